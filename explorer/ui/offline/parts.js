// The file's data, and a few helpers. The film player's script comes before this one.
const one = (selector) => document.querySelector(selector)
const [CONTENT, POOL] = ["#content", "#pool"].map((selector) => JSON.parse(one(selector).textContent))

const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

// A part that is set anew would lose its focus and its scroll position, so one that is the same stays.
function setHtml(target, html) {
  if (target.shown !== html) target.innerHTML = target.shown = html
}

// A mark of the pool, unpacked when it is first needed.
function cueAt(number) {
  const cue = POOL[number]
  if (!cue.x) {
    for (const [name, text] of Object.entries(cue.packed)) cue[name] = unpack(text)
    if (cue.picture) cue.image = Object.assign(new Image(), {src: cue.picture})
  }
  return cue
}

// One sample's number in a column of the pool, with as many digits as were kept.
function numberAt(number, row) {
  const column = POOL[number]
  column.values ??= column.double ? new Float64Array(unpack(column.packed).buffer) : unpack(column.packed)
  const value = column.values[row]
  return Number.isFinite(value) ? String(Number(value.toPrecision(column.double ? 12 : 6))).replaceAll("-", "−") : "–"
}

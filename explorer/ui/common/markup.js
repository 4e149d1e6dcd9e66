// Shows HTML that the server has escaped, and reports clicks on anything with a data-action.
const CHUNK = 2 ** 21
const AFTER_PAINT = 120  // milliseconds

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1))
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

// In pieces, because one large message would close the connection.
async function upload(model, input) {
  const [file] = input.files
  if (!file) return
  const about = {action: input.dataset.upload, name: file.name, size: file.size}
  const size = file.size > Number(input.dataset.limit) ? 0 : file.size
  for (let start = 0; start === 0 || start < size; start += CHUNK) {
    const data = start < size ? await base64(file.slice(start, start + CHUNK)) : ""
    model.send_msg({...about, start, data, last: start + CHUNK >= size})
  }
  input.value = ""
}

// New HTML is patched into the old, so that focus, open folds, a drag and a half-made click all survive.
function patch(parent, fresh) {
  const [olds, news] = [[...parent.childNodes], [...fresh.childNodes]]
  news.forEach((node, index) => {
    const old = olds[index]
    if (!old) parent.append(node)
    else if (old.nodeName !== node.nodeName || old.dataset?.key !== node.dataset?.key) old.replaceWith(node)
    else if (old.attributes) update(old, node)
    else if (old.data !== node.data) old.data = node.data
  })
  for (const old of olds.slice(news.length)) old.remove()
}

function update(old, node) {
  const {value, checked} = node
  for (const name of new Set([...old.getAttributeNames(), ...node.getAttributeNames()])) {
    if (name === "open" || old.getAttribute(name) === node.getAttribute(name)) continue
    if (node.hasAttribute(name)) old.setAttribute(name, node.getAttribute(name))
    else old.removeAttribute(name)
  }
  patch(old, node)
  if (old.matches("input:not([type=file]), select") && !old.inHand) Object.assign(old, {value, checked})
}

// Text that changes its height with each step would make the plots beside it jump, and paint twice.
// So it keeps the room that it had, unless that is too much by more than a few lines.
function holdHeight(box, model) {
  let kept = 0, tidying
  const keep = (height) => { box.style.minHeight = (kept = height) ? `${height}px` : "" }
  const tidy = () => {
    const before = kept, spare = model.spare_lines * parseFloat(getComputedStyle(box).lineHeight)
    const passing = box.querySelector("[data-passing]")
    const filled = [...box.children].reduce((sum, part) => sum + part.offsetHeight, 0)
    if (passing || filled < before - spare) keep(0)  // only then, since the plots are laid out again for it
    const needed = passing ? 0 : box.getBoundingClientRect().height
    keep(needed < before - spare ? needed : Math.max(needed, before))
  }
  model.on("content", () => {
    clearTimeout(tidying)
    tidying = setTimeout(tidy, AFTER_PAINT)  // measuring earlier would delay the picture
  })
}

export function render({model}) {
  const box = document.createElement("div")
  box.className = "markup"
  const fill = () => {
    const [focused, fresh] = [box.getRootNode().activeElement, document.createElement("div")]
    const {action, value} = focused?.dataset ?? {}
    fresh.innerHTML = model.content
    patch(box, fresh)
    for (const control of action ? box.querySelectorAll("[data-action]") : []) {
      if (control.dataset.action === action && control.dataset.value === value) control.focus({preventScroll: true})
    }
  }
  model.on("content", fill)
  fill()

  // A field with a data-value sends it before its own, as "name=value".
  const report = (field, action) => {
    const value = field.type === "checkbox" ? field.checked : field.value
    model.send_msg({action, value: field.dataset.value ? `${field.dataset.value}=${value}` : value})
  }
  let waiting = null
  box.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-action]")
    if (!button) return
    button.closest("details:has(> .menu)")?.removeAttribute("open")
    if (button.dataset.action === "link") navigator.clipboard?.writeText(location.href).catch(() => {})
    model.send_msg({action: button.dataset.action, value: button.dataset.value ?? ""})
  })
  box.addEventListener("input", ({target}) => {
    target.inHand = true
    if (!target.dataset.drag || waiting) return
    const {pace} = target.closest("[data-pace]").dataset  // milliseconds between two reports of a held slider
    waiting = setTimeout(() => { waiting = null; report(target, target.dataset.drag) }, pace)
  })
  box.addEventListener("change", ({target}) => {
    waiting = clearTimeout(waiting)
    target.inHand = target.type === "range"  // the arrow keys go on from here, not from the rounded value
    target.closest("details:has(> .menu)")?.removeAttribute("open")
    if (target.dataset.upload) upload(model, target)
    else if (target.dataset.action) report(target, target.dataset.action)
  })
  box.addEventListener("focusout", ({target}) => { target.inHand = false })
  if (model.spare_lines) holdHeight(box, model)
  return box
}

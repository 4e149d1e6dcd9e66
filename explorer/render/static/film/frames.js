// What surrounds a panel's marks: its title, legend and axes, and the room that is left between them.
const LINE = 1.35  // of the text size

const seenAt = (time) => (item) => item.start <= time && time < item.stop

// The title and one entry a label, in as many lines as the width needs.
function heading(pen, panel, time, width, look) {
  const named = new Map(panel.cues.filter(seenAt(time)).filter((cue) => cue.label).map((cue) => [cue.label, cue]))
  const cues = [...named.values()].sort((a, b) => Boolean(a.scale) - Boolean(b.scale))
  const entries = [...(panel.title ? [{text: panel.title, swatch: 0}] : []), ...cues.map((cue) => {
    const [low, high] = cue.scale?.ends ?? []
    return {cue, text: low ? `${cue.label}: ${low} to ${high}` : cue.label, swatch: (cue.scale ? 2.8 : 1.5) * look.size}
  })]
  let [left, line] = [0, 0]
  for (const entry of entries) {
    pen.font = `${entry.cue ? "" : "600 "}${look.size}px ${look.family}`
    const needed = entry.swatch + pen.measureText(entry.text).width
    if (left > 0 && left + needed > width) [left, line] = [0, line + 1]
    Object.assign(entry, {left, line, font: pen.font})
    left += needed + 0.9 * look.size
  }
  return {entries, lines: entries.length ? line + 1 : 0}
}

function paintSwatch(pen, cue, left, middle, look) {
  const [right, half] = [left + 1.15 * look.size, 0.35 * look.size]
  if (cue.scale) {
    const width = 2.4 * look.size / cue.scale.shades.length
    cue.scale.shades.forEach((shade, index) => {
      pen.fillStyle = shade
      pen.fillRect(left + index * width, middle - half, width + 0.5, 2 * half)
    })
  } else if (cue.type !== "Texts") {
    const pixels = {
      Points: {x: [(left + right) / 2], y: [middle]},
      Line: {x: [left, right], y: [middle, middle]},
      Area: {x: [left, right, right, left], y: [-half, -half, half, half].map((offset) => middle + offset)},
    }[cue.type]
    paintMark(pen, {...cue, sizes: [8], width: Math.min(cue.width, 3)}, pixels, look)
  }
}

function paintHeading(pen, panel, time, box, look) {
  pen.textAlign = "left"
  for (const {cue, text, swatch, left, line, font} of heading(pen, panel, time, box.width - 8, look).entries) {
    const middle = box.top + (line + 0.6) * LINE * look.size
    if (cue) paintSwatch(pen, cue, box.left + 4 + left, middle, look)
    Object.assign(pen, {font, fillStyle: cue ? look.muted : look.ink})
    pen.fillText(text, box.left + 4 + left + swatch, middle, box.width - 8 - swatch)
  }
}

// The rectangle for the marks, below a heading of so many lines.
function frameIn(pen, panel, box, lines, aspect, look) {
  pen.font = `${look.size}px ${look.family}`
  const [x, y] = panel.axes ?? []
  const numbers = y ? Math.max(2 * look.size, ...y.ticks.map(([, text]) => pen.measureText(text).width)) : 0
  const left = y ? numbers + (y.label ? 2 : 0.8) * look.size : 2
  const [top, bottom] = [(lines * LINE + 0.45) * look.size, x ? (x.label ? 3 : 1.7) * look.size : 2]
  const room = [Math.max(box.width - left - (x ? look.size : 2), 1), Math.max(box.height - top - bottom, 1)]
  const width = aspect ? Math.min(room[0], room[1] * aspect) : room[0]
  const height = aspect ? width / aspect : room[1]
  return {left: box.left + left + (room[0] - width) / 2, top: box.top + top + (room[1] - height) / 2, width, height, numbers}
}

function paintAxes(pen, panel, frame, look) {
  const [x, y] = panel.axes
  const bottom = frame.top + frame.height
  Object.assign(pen, {font: `${look.size}px ${look.family}`, fillStyle: look.muted, strokeStyle: look.grid, lineWidth: 1})
  pen.beginPath()
  let free = -Infinity  // a number that would touch the last one is left out
  pen.textAlign = "center"
  for (const [share, text] of x.ticks) {
    const [at, half] = [frame.left + share * frame.width, pen.measureText(text).width / 2 + 3]
    trace(pen, [at, at], [frame.top, bottom])
    if (at - half < free) continue
    pen.fillText(text, at, bottom + 0.9 * look.size)
    free = at + half
  }
  free = Infinity
  pen.textAlign = "right"
  for (const [share, text] of y.ticks) {
    const at = bottom - share * frame.height
    trace(pen, [frame.left, frame.left + frame.width], [at, at])
    if (Math.abs(at - free) < 0.9 * look.size) continue
    pen.fillText(text, frame.left - 0.4 * look.size, at)
    free = at
  }
  if (panel.grid) pen.stroke()
  Object.assign(pen, {strokeStyle: look.faint, fillStyle: look.ink, textAlign: "center"})
  pen.strokeRect(frame.left, frame.top, frame.width, frame.height)
  pen.fillText(x.label, frame.left + frame.width / 2, bottom + 2.2 * look.size, frame.width + 2 * look.size)
  pen.save()
  pen.translate(frame.left - frame.numbers - 1.25 * look.size, frame.top + frame.height / 2)
  pen.rotate(-Math.PI / 2)
  pen.fillText(y.label, 0, 0, frame.height + 3 * look.size)
  pen.restore()
}

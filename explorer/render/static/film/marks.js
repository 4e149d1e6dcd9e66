// Paints one mark on a canvas. x and y are in pixels, and a NaN breaks a line.
// `look` holds the film's colours, the text size, and `zoom`, by which sizes grow on a large screen.

function trace(pen, x, y, from = 0, to = x.length) {
  let down = false
  for (let row = from; row < to; row++) {
    const known = Number.isFinite(x[row] + y[row])
    if (known) down ? pen.lineTo(x[row], y[row]) : pen.moveTo(x[row], y[row])
    down = known
  }
}

const around = (radii, turn = 0) => radii.map((radius, index) => {
  const angle = 2 * Math.PI * (index + turn) / radii.length
  return [radius * Math.sin(angle), -radius * Math.cos(angle)]
})
const CORNERS = {
  square: around([1.3, 1.3, 1.3, 1.3], 0.5),
  diamond: around([1, 0.75, 1, 0.75]),
  triangle: around([1.15, 1.15, 1.15]),
  star: around([1.1, 0.45, 1.1, 0.45, 1.1, 0.45, 1.1, 0.45, 1.1, 0.45]),
  x: around([1, 1, 1, 1], 0.5),
  plus: around([1, 1, 1, 1]),
}

function marker(pen, name, x, y, radius) {
  const corners = CORNERS[name]?.map(([right, down]) => [x + radius * right, y + radius * down])
  if (!corners) {
    pen.moveTo(x + radius, y)
    pen.arc(x, y, radius, 0, 2 * Math.PI)
  } else if (name === "x" || name === "plus") {
    for (const index of [0, 1]) {
      pen.moveTo(...corners[index])
      pen.lineTo(...corners[index + 2])
    }
  } else {
    pen.moveTo(...corners.at(-1))
    for (const corner of corners) pen.lineTo(...corner)
  }
}

// A few words on a card beside their point, kept inside the frame.
function card(pen, cue, x, y, look, frame) {
  pen.font = `600 ${1.1 * look.size}px ${look.family}`
  const [width, height, gap] = [pen.measureText(cue.texts[0]).width + look.size, 1.9 * look.size, 1.1 * look.size]
  const within = (value, low, high) => Math.max(low + 2, Math.min(value, high - 2))
  const left = within(cue.align === "left" ? x + gap : x - gap - width, frame.left, frame.left + frame.width - width)
  const above = y - gap - height > frame.top
  const top = within(above ? y - gap - height : y + gap, frame.top, frame.top + frame.height - height)
  pen.roundRect(left, top, width, height, 5)
  Object.assign(pen, {fillStyle: look.paper, lineWidth: 1.5, textAlign: "center"})
  pen.fill()
  pen.stroke()
  pen.fillStyle = look.ink
  pen.fillText(cue.texts[0], left + width / 2, top + height / 2 + 1)
}

const PAINTERS = {
  Points(pen, cue, {x, y}, look) {
    for (let row = 0; row < x.length; row++) {
      const size = cue.sizes[row] ?? cue.sizes[0]
      if (Number.isFinite(x[row] + y[row])) marker(pen, cue.marker, x[row], y[row], look.zoom * size / 2)
    }
    if (["x", "plus", "ring"].includes(cue.marker)) {
      pen.lineWidth = look.zoom * Math.max(1.4, cue.sizes[0] / 6)
      return pen.stroke()
    }
    Object.assign(pen, {strokeStyle: look.paper, lineWidth: 2})
    if (cue.rimmed) pen.stroke()
    pen.fill()
  },
  Line(pen, cue, {x, y}, look) {
    pen.lineWidth = look.zoom * cue.width
    pen.setLineDash(cue.dashed ? [5 * look.zoom, 4 * look.zoom] : [])
    trace(pen, x, y)
    pen.stroke()
  },
  Area(pen, cue, {x, y}) {
    trace(pen, x, y)
    pen.fill()
  },
  Field(pen, cue, {x, y}) {
    if (cue.image.complete) pen.drawImage(cue.image, x[0], y[1], x[1] - x[0], y[0] - y[1])
  },
  Shapes(pen, cue, {x, y}, look) {
    Object.assign(pen, {strokeStyle: look.muted, lineWidth: 0.4})
    let from = 0
    cue.lengths.forEach((length, index) => {
      pen.beginPath()
      trace(pen, x, y, from, from += length)
      pen.fillStyle = cue.shades[index]
      pen.fill()
      pen.stroke()
    })
  },
  Bars(pen, cue, {x, y, near, widths = cue.widths}, look) {
    const order = widths.map((_, index) => index)
    if (near) order.sort((a, b) => near[2 * a] + near[2 * a + 1] - near[2 * b] - near[2 * b + 1])
    pen.lineCap = "round"
    for (const bar of order) {
      pen.beginPath()
      trace(pen, x, y, 2 * bar, 2 * bar + 2)
      Object.assign(pen, {strokeStyle: cue.shades[bar], lineWidth: look.zoom * widths[bar]})
      pen.stroke()
    }
  },
  Texts(pen, cue, {x, y}, look, frame) {
    if (cue.boxed) return card(pen, cue, x[0], y[0], look, frame)
    pen.textAlign = cue.align
    cue.texts.forEach((text, row) => pen.fillText(text, x[row], y[row]))
  },
}

function paintMark(pen, cue, pixels, look, frame, alpha = 1) {
  pen.save()
  pen.beginPath()
  Object.assign(pen, {fillStyle: cue.color, strokeStyle: cue.color, globalAlpha: alpha * cue.alpha, lineJoin: "round"})
  PAINTERS[cue.type](pen, cue, pixels, look, frame)
  pen.restore()
}

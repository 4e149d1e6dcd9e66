// Turns a relief on a canvas, painting from back to front. The projection is that of scenes/solid.py.
import {markScaleOf, plotTextSizeOf} from "../common/markup.js"
const DEGREES_A_PIXEL = 0.45
const KEYS = {ArrowLeft: [-8, 0], ArrowRight: [8, 0], ArrowUp: [0, -5], ArrowDown: [0, 5]}
const HIDDEN_ALPHA = 0.45  // marks behind a hill shine through, or a pit would hide its samples
const LIFT = 0.04  // toward the eye, so that the face on which a dot rests does not cover it
const polygon = (count, radius) => Array.from({length: count}, (_, i) => {
  const angle = 2 * Math.PI * i / count
  return [radius(i) * Math.sin(angle), -radius(i) * Math.cos(angle)]
})
const OUTLINES = {
  star: polygon(10, (i) => (i % 2 ? 0.45 : 1.1)),
  diamond: polygon(4, (i) => (i % 2 ? 0.7 : 1)),
  triangle: polygon(3, () => 1.1),
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
}
const STROKES = {x: [[-0.7, -0.7, 0.7, 0.7], [-0.7, 0.7, 0.7, -0.7]], plus: [[-1, 0, 1, 0], [0, -1, 0, 1]]}

// From shares of the box to pixels, and nearness to the eye. The size is the same at every azimuth.
function camera([azimuth, elevation], width, height, {tall, text}) {
  const [a, e] = [azimuth * Math.PI / 180, elevation * Math.PI / 180]
  const [sinA, cosA, sinE, cosE] = [Math.sin(a), Math.cos(a), Math.sin(e), Math.cos(e)]
  const scale = Math.min((width - 7 * text) / Math.SQRT2, (height - 5 * text) / (tall * cosE + Math.SQRT2 * sinE))
  return (x, y, z) => {
    const [right, away, up] = [(x - 0.5) * cosA - (y - 0.5) * sinA, (x - 0.5) * sinA + (y - 0.5) * cosA, (z - 0.5) * tall]
    return [width / 2 + text + scale * right, height / 2 - text / 2 - scale * (up * cosE + away * sinE), up * sinE - away * cosE]
  }
}

function trace(pen, points) {
  pen.beginPath()
  for (const [x, y] of points) pen.lineTo(x, y)
}

function* faces({side, heights, shades, palette}, see, steps) {
  const corners = heights.map((z, i) => z >= 0 && see(i % side / (side - 1), Math.floor(i / side) / (side - 1), z / steps))
  for (const [face, shade] of shades.entries()) {
    const first = face + Math.floor(face / (side - 1))
    const points = [first, first + 1, first + side + 1, first + side].map((i) => corners[i])
    if (shade >= 0 && points.every(Boolean)) yield {near: (points[0][2] + points[2][2]) / 2, points, fill: palette[shade]}
  }
}

function paintFace(pen, {points, fill}) {
  trace(pen, points)
  pen.closePath()
  pen.globalAlpha = pen.lineWidth = 1
  pen.fillStyle = pen.strokeStyle = fill  // the stroke closes the seams between faces
  pen.fill()
  pen.stroke()
}

function paintDot(pen, {at: [x, y], radius, mark}, alpha, paper) {
  pen.globalAlpha = alpha
  pen.fillStyle = pen.strokeStyle = mark.color
  pen.lineWidth = 1.5
  trace(pen, (OUTLINES[mark.marker] ?? []).map(([u, v]) => [x + radius * u, y + radius * v]))
  for (const [u0, v0, u1, v1] of STROKES[mark.marker] ?? []) {
    pen.moveTo(x + radius * u0, y + radius * v0)
    pen.lineTo(x + radius * u1, y + radius * v1)
  }
  if (mark.marker === "circle" || mark.marker === "ring") pen.arc(x, y, radius, 0, 2 * Math.PI)
  if (mark.marker === "ring" || mark.marker in STROKES) return pen.stroke()
  pen.closePath()
  pen.strokeStyle = paper
  if (mark.layer >= 6) pen.stroke()
  pen.fill()
}

function paintLine(pen, mark, points) {
  Object.assign(pen, {globalAlpha: mark.alpha, strokeStyle: mark.color, lineWidth: mark.width})
  pen.setLineDash(mark.dashed ? [5, 4] : [])
  pen.beginPath()
  points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](point[0], point[1]))
  pen.stroke()
  pen.setLineDash([])
}

// The floor, the two variables along its near edges, and the objective up its leftmost corner.
function paintAxes(pen, see, {axes, colors, text}) {
  const floor = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]
  const [x, y] = floor.reduce((left, each) => (see(...each, 0)[0] < see(...left, 0)[0] ? each : left))
  const nearer = (edge) => (see(...edge(0.5, 0), 0)[2] > see(...edge(0.5, 1), 0)[2] ? -0.09 : 1.09)
  const write = (words, [left, top], color, align) => {
    Object.assign(pen, {fillStyle: color, textAlign: align})
    const width = pen.measureText(words).width
    pen.fillText(words, Math.max(left, align === "right" ? width : width / 2), top)
  }
  Object.assign(pen, {globalAlpha: 1, lineWidth: 1, strokeStyle: colors.faint, textBaseline: "middle"})
  trace(pen, floor.map((corner) => see(...corner, 0)))
  pen.moveTo(...see(x, y, 0).slice(0, 2))
  pen.lineTo(...see(x, y, 1).slice(0, 2))
  pen.stroke()
  return () => {
    pen.globalAlpha = 1
    ;[(along, off) => [along, off], (along, off) => [off, along]].forEach((edge, axis) => {
      const [[name, low, high], off] = [axes[axis], nearer(edge)]
      if (!name) return
      write(name, see(...edge(0.5, 0.5 + 1.12 * (off - 0.5)), 0), colors.ink, "center")
      write(low, see(...edge(0.04, off), 0), colors.muted, "center")
      write(high, see(...edge(0.96, off), 0), colors.muted, "center")
    })
    const [[name, low, high], [left, top], [, bottom]] = [axes[2], see(x, y, 1), see(x, y, 0)]
    write(name, [left, top - 1.4 * text], colors.ink, "center")
    write(high, [left - 4, top], colors.muted, "right")
    write(low, [left - 4, bottom - text / 2], colors.muted, "right")
  }
}

function paint(canvas, {sheets, marks, frame}, angles) {
  // For a projector, a smaller picture is painted and magnified.
  const scale = markScaleOf(canvas), width = canvas.clientWidth / scale, height = canvas.clientHeight / scale
  if (!width || !height || !frame.axes) return
  const [pen, see, {steps, colors}] = [canvas.getContext("2d"), camera(angles, width, height, frame), frame]
  Object.assign(canvas, {width: canvas.clientWidth * devicePixelRatio, height: canvas.clientHeight * devicePixelRatio})
  pen.scale(scale * devicePixelRatio, scale * devicePixelRatio)
  Object.assign(pen, {font: `${frame.text}px ${getComputedStyle(canvas).fontFamily}`, lineJoin: "bevel"})
  const places = (mark) => mark.x.map((x, i) => x >= 0 && see(x / steps, mark.y[i] / steps, mark.z[i] / steps))
  const dots = marks.filter((mark) => mark.marker).sort((a, b) => a.layer - b.layer)
    .flatMap((mark) => places(mark).map((at, i) => ({at, near: at[2] + LIFT, radius: mark.sizes[i] / 2, mark})))
  const solids = [...sheets.flatMap((sheet) => [...faces(sheet, see, steps)]), ...dots]
  const paintNames = paintAxes(pen, see, frame)
  for (const each of solids.sort((a, b) => a.near - b.near)) {
    if (each.mark) paintDot(pen, each, each.mark.alpha, colors.paper)
    else paintFace(pen, each)
  }
  for (const mark of marks) if (!mark.marker) paintLine(pen, mark, places(mark))
  for (const dot of dots) paintDot(pen, dot, dot.mark.layer >= 5 ? 1 : HIDDEN_ALPHA, colors.paper)
  paintNames()
  canvas.setAttribute("aria-label", `${frame.title}. The arrow keys turn it.`)
  canvas.dataset.angles = angles.map(Math.round).join(" ")
}

// `model` holds the surfaces, marks, frame and first angles, and says when they change.
export function render({model}) {
  const canvas = Object.assign(document.createElement("canvas"), {tabIndex: 0, role: "img", ariaLabel: "3-D view"})
  let [angles, waiting, held] = [null, false, null]
  const repaint = () => {
    if (!waiting) requestAnimationFrame(() => {
      waiting = false
      const text = plotTextSizeOf(canvas) / markScaleOf(canvas)
      if (model.frame) paint(canvas, {sheets: model.surfaces, marks: model.marks, frame: {...model.frame, text}}, angles ??= [...model.angles])
    })
    waiting = true
  }
  const turn = (across, down) => {
    if (angles) angles = [(angles[0] + across) % 360, Math.min(Math.max(angles[1] + down, 0), 90)]
    repaint()
  }
  const report = () => angles && model.send_msg({action: "turned", value: angles.join(" ")})
  canvas.onpointerdown = (event) => {
    held = event
    canvas.setPointerCapture(event.pointerId)
  }
  canvas.onpointermove = (event) => {
    if (held?.pointerId !== event.pointerId) return
    turn(DEGREES_A_PIXEL * (event.clientX - held.clientX), DEGREES_A_PIXEL * (event.clientY - held.clientY))
    held = event
  }
  canvas.onlostpointercapture = () => {
    held = null
    report()
  }
  canvas.onkeydown = (event) => {
    if (!(event.key in KEYS) || !canvas.matches(":focus-visible")) return
    event.preventDefault()
    event.stopPropagation()  // elsewhere these keys step the run
    turn(...KEYS[event.key])
  }
  canvas.onkeyup = (event) => event.key in KEYS && report()
  const sizes = new ResizeObserver(repaint)
  sizes.observe(canvas)
  for (const name of ["surfaces", "marks", "frame"]) model.on(name, repaint)
  model.on("remove", () => sizes.disconnect())
  return canvas
}

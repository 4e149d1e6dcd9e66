// One plot on a canvas, under its heading. Positions are shares of the whole axes; `zoom` says which are seen.
const WHOLE_AXIS = [0, 1]
const MOST_TICKS = 6
const FADED = 0.2  // the opacity of the marks at which a lesson does not point
const REACH = 12  // pixels within which the pointer finds a sample

const along = ([low, high], share) => low + share * (high - low)
const shareOf = ([low, high], value) => (value - low) / (high - low)

function roundTicks(range, whole) {
  const [low, high] = range
  const power = 10 ** Math.floor(Math.log10((high - low) / MOST_TICKS))
  const step = Math.max(power * [1, 2, 5, 10].find((factor) => high - low <= 1.01 * MOST_TICKS * power * factor), Number(whole))
  const ticks = []
  for (let count = Math.ceil(low / step); count * step <= high && ticks.length <= 2 * MOST_TICKS; count++) {
    ticks.push([shareOf(range, count * step), String(Number((count * step).toPrecision(13))).replace("-", "−")])
  }
  return ticks
}

class PlotView {
  constructor(zoom) {
    this.zoom = zoom
    this.heading = element("div")
    this.canvas = element("canvas", {role: "img"})
    this.element = element("div", {className: "plot"}, this.heading, element("div", {className: "canvas"}, this.canvas))
    new ResizeObserver(() => this.paint()).observe(this.canvas)
    zoom.attach(this)
  }

  // `label` names the marks that stay bright, and `places` are a prediction's.
  show(plot, label = "", places = []) {
    Object.assign(this, {plot, label, places, cues: plot?.cues.map(cueAt) ?? []})
    this.element.hidden = !plot
    if (!plot) return
    setHtml(this.heading, POOL[plot.heading])
    this.canvas.ariaLabel = plot.title
    for (const {image} of this.cues) if (image && !image.complete) image.addEventListener("load", () => this.paint())
    this.paint()
  }

  // The shares of each axis that are in view. A curve's height is its own, and a chart does not zoom.
  get seen() {
    const [across, up] = this.zoom.window
    return [this.plot.unit ? across : WHOLE_AXIS, this.plot.kind === "space" ? up : WHOLE_AXIS]
  }

  axes() {
    return POOL[this.plot.axes]?.map((axis, side) => {
      const [range, seen] = [this.plot.ranges[side], this.seen[side]]
      if (!range || seen[1] - seen[0] === 1) return axis
      return {...axis, ticks: roundTicks(seen.map((share) => along(range, share)), this.plot.whole[side])}
    })
  }

  pixels({x, y}) {
    const [{left, top, width, height}, [across, up]] = [this.frame, this.seen]
    return {x: x.map((share) => left + width * shareOf(across, share)), y: y.map((share) => top + height * (1 - shareOf(up, share)))}
  }

  // Where a pointer is, as shares of the frame.
  inFrame({clientX, clientY}) {
    const [box, {left, top, width, height}] = [this.canvas.getBoundingClientRect(), this.frame]
    return [(clientX - box.left - left) / width, 1 - (clientY - box.top - top) / height]
  }

  inUnitSquare(event) {
    return this.inFrame(event).map((share, side) => along(this.plot.unit[side], along(this.seen[side], share)))
  }

  // With one variable a place has no height, and is drawn near the floor.
  placeCues() {
    const {unit} = this.plot
    return unit ? this.places.map(({points, ...look}) => ({
      type: "Points", alpha: 1, ...look,
      x: points.map(([x]) => shareOf(unit[0], x)), y: points.map(([, y]) => (y === undefined ? 0.06 : shareOf(unit[1], y))),
    })) : []
  }

  paint() {
    const {canvas, plot} = this
    const [width, height] = [canvas.clientWidth, canvas.clientHeight]
    if (!plot || !width || !height) return
    Object.assign(canvas, {width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio)})
    const [pen, style] = [canvas.getContext("2d"), getComputedStyle(canvas)]
    const size = 0.86 * parseFloat(style.fontSize)
    const look = {...CONTENT.colors, size, zoom: Math.max(0.75, Math.min(size / 12, width / 420)), family: style.fontFamily}
    pen.scale(devicePixelRatio, devicePixelRatio)
    pen.textBaseline = "middle"
    const panel = {axes: this.axes(), grid: plot.kind !== "space"}
    const frame = this.frame = frameIn(pen, panel, {left: 0, top: 0, width: width - size / 2, height}, 0, plot.aspect, look)
    if (panel.axes) paintAxes(pen, panel, frame, look)
    pen.beginPath()
    pen.rect(frame.left, frame.top, frame.width, frame.height)
    pen.clip()
    const pointing = this.cues.some((cue) => cue.label && cue.label === this.label)
    for (const cue of [...this.cues, ...this.placeCues()]) {
      const faded = pointing && cue.label && cue.label !== this.label
      paintMark(pen, cue, this.pixels(cue), cue.type === "Shapes" ? {...look, muted: look.paper} : look, frame, faded ? FADED : 1)
    }
    canvas.dataset.seen = this.seen.flat().join(" ")
  }

  // The rows of the tooltip for the sample nearest to the pointer; none if there is none.
  sampleAt(event) {
    const box = this.canvas.getBoundingClientRect()
    let [nearest, rows] = [REACH, []]
    for (const cue of this.cues.filter((each) => each.hover.length)) {
      const {x, y} = this.pixels(cue)
      x.forEach((left, row) => {
        const distance = Math.hypot(left + box.left - event.clientX, y[row] + box.top - event.clientY)
        if (!(distance < nearest)) return
        nearest = distance
        rows = [...cue.hover.map(([name, column]) => [name, numberAt(column, row)]), ["origin", cue.label || "design"]]
      })
    }
    return rows
  }
}

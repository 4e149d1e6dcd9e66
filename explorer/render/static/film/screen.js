// Draws a film at a given time. It knows nothing of buttons or clocks.
const WIDE = 1.25  // width over height from which the panels take their usual places
const SHORT_LINE = 16  // a line of up to this many points is drawn from its start when it appears

const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer)

function unpackFilm(film, onPicture) {
  for (const panel of film.panels) {
    for (const cue of panel.cues) {
      for (const [name, text] of Object.entries(cue.packed)) cue[name] = unpack(text)
      for (const [name, text] of Object.entries(cue.shifts)) cue.shifts[name] = unpack(text)
      if (cue.picture) cue.image = Object.assign(new Image(), {onload: onPicture, src: cue.picture})
      Object.assign(cue, {slot: String(panel.place), kind: [panel.place, cue.type, cue.label, cue.color].join()})
    }
  }
  return Object.assign(film, {times: unpack(film.times), signals: unpack(film.signals)})
}

function countUpTo(sorted, value) {
  let [low, high] = [0, sorted.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (sorted[middle] <= value) low = middle + 1
    else high = middle
  }
  return low
}

function signalsAt({times, signals}, time) {
  const count = signals.length / times.length
  const before = Math.max(countUpTo(times, time) - 1, 0)
  const after = Math.min(before + 1, times.length - 1)
  const share = after > before ? (time - times[before]) / (times[after] - times[before]) : 0
  return Array.from({length: count}, (_, column) =>
    (1 - share) * signals[before * count + column] + share * signals[after * count + column])
}

function shifted(cue, axis, signals) {
  const shifts = cue.shifts[axis]  // triples of point, signal and weight
  if (!shifts) return cue[axis]
  const values = cue[axis].slice()
  for (let at = 0; at < shifts.length; at += 3) values[shifts[at]] += signals[shifts[at + 1]] * shifts[at + 2]
  return values
}

// A parallel projection that holds the panel's marks at every azimuth, so that turning keeps their size.
function projection(panel, angles) {
  const [azimuth, elevation] = angles.map((degrees) => degrees * Math.PI / 180)
  const [cos, sin] = [Math.cos(elevation), Math.sin(elevation)]
  let [radius, low, high] = [0, Infinity, -Infinity]
  for (const cue of panel.cues) {
    cue.x.forEach((x, row) => {
      const out = Math.hypot(x, cue.depth[row])
      if (Number.isNaN(out)) return
      radius = Math.max(radius, out)
      low = Math.min(low, cue.y[row] * cos - out * Math.abs(sin))
      high = Math.max(high, cue.y[row] * cos + out * Math.abs(sin))
    })
  }
  const padded = (share) => 0.04 + 0.92 * share
  const project = ({x, y, depth}) => {
    const away = x.map((value, row) => value * Math.sin(azimuth) + depth[row] * Math.cos(azimuth))
    return {
      x: x.map((value, row) => padded(0.5 + (value * Math.cos(azimuth) - depth[row] * Math.sin(azimuth)) / (2 * radius))),
      y: y.map((value, row) => padded((value * cos + away[row] * sin - low) / (high - low))),
      near: y.map((value, row) => value * sin - away[row] * cos),
    }
  }
  return {project, aspect: 2 * radius / (high - low)}
}

// Where a cue's points are at this time, as shares of the frame.
function pose(cue, time, signals, solid) {
  const [x, y, depth] = ["x", "y", "depth"].map((axis) => shifted(cue, axis, signals))
  if (solid) return {...solid.project({x, y, depth}), widths: cue.widths}
  const count = cue.drawnAt ? countUpTo(cue.drawnAt, time) : x.length
  return {x: x.subarray(0, count), y: y.subarray(0, count), widths: cue.widths}
}

const mixed = (from, to, share) =>
  to?.map((value, row) => (Number.isFinite(from[row]) ? from[row] + share * (value - from[row]) : value))

// How a cue that has just come looks when `share` of its entrance is over: its pose and its opacity.
function entering(cue, goal, from, share) {
  if (from) {
    const alike = from.x.length === goal.x.length
    const between = (name) => [name, mixed(from[name], goal[name], share)]
    return [alike ? {...goal, ...Object.fromEntries(["x", "y", "widths"].map(between))} : goal, 1]
  }
  if (cue.type === "Line" && goal.x.length <= SHORT_LINE && !cue.dashed) {
    const grown = (values) => values.map((value) => values[0] + share * (value - values[0]))
    return [{x: grown(goal.x), y: grown(goal.y)}, share]
  }
  return [goal, share]
}

class Screen {
  constructor(canvas) {
    Object.assign(this, {canvas, film: null, angles: null, poses: new Map(), earlier: new Map(), lines: new Map()})
  }

  load(film) {
    this.film = film
    this.lines.clear()
    this.angles ??= film.panels.find((panel) => panel.angles)?.angles
  }

  // What is on the screen now is what the next entrance starts from.
  cut() {
    this.earlier = this.poses
  }

  fit() {
    const {canvas} = this
    const [width, height] = [canvas.clientWidth, canvas.clientHeight]
    const pixels = [width, height].map((length) => Math.round(length * devicePixelRatio))
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) {
      [canvas.width, canvas.height] = pixels
      this.lines.clear()
    }
    const pen = canvas.getContext("2d")
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
    pen.clearRect(0, 0, width, height)
    pen.textBaseline = "middle"
    const size = Math.max(10.5, Math.min(width / 50, height / 34, 19 * (Number(getComputedStyle(canvas).getPropertyValue("--mark-scale")) || 1)))
    return {pen, width, height, look: {...this.film.colors, size, zoom: size / 12, family: getComputedStyle(canvas).fontFamily}}
  }

  // The most lines that a heading in this place ever needs, so that the picture below it stands still.
  headingLines(pen, place, width, look) {
    if (!this.lines.has(place)) {
      const panels = this.film.panels.filter((panel) => String(panel.place) === place)
      const counts = panels.flatMap((panel) => [...new Set([0, panel.start, ...panel.cues.map((cue) => cue.start)])]
        .map((time) => heading(pen, panel, time, width - 8, look).lines))
      this.lines.set(place, Math.max(...counts))
    }
    return this.lines.get(place)
  }

  draw(time, entrance) {
    const {pen, width, height, look} = this.fit()
    const signals = signalsAt(this.film, time)
    this.poses = new Map()
    for (const panel of this.film.panels.filter(seenAt(time))) {
      const place = width > WIDE * height ? panel.place : panel.upright
      const box = {left: place[0] * width, top: place[1] * height, width: place[2] * width, height: place[3] * height}
      const solid = panel.angles && projection(panel, this.angles)
      const lines = this.headingLines(pen, String(panel.place), box.width, look)
      const frame = frameIn(pen, panel, box, lines, solid ? solid.aspect : panel.aspect, look)
      paintHeading(pen, panel, time, box, look)
      if (panel.axes) paintAxes(pen, panel, frame, look)
      const clip = panel.axes ? frame : box
      pen.save()
      pen.beginPath()
      pen.rect(clip.left, clip.top, clip.width, clip.height)
      pen.clip()
      const goals = new Map(panel.cues.filter(seenAt(time)).map((cue) => [cue, pose(cue, time, signals, solid)]))
      for (const [cue, shares, alpha] of this.staged(goals, String(panel.place), entrance)) {
        const x = shares.x.map((share) => frame.left + share * frame.width)
        const y = shares.y.map((share) => frame.top + (1 - share) * frame.height)
        paintMark(pen, cue, {...shares, x, y}, look, frame, alpha)
        if (goals.has(cue)) this.poses.set(cue, shares)
      }
      pen.restore()
    }
  }

  // Each cue with its pose and opacity, in the order of painting. Those that have gone fade beneath the rest.
  staged(goals, slot, entrance) {
    if (entrance >= 1) return [...goals].map(([cue, goal]) => [cue, goal, 1])
    const gone = [...this.earlier.keys()].filter((cue) => cue.slot === slot && !goals.has(cue))
    const present = [...goals].map(([cue, goal]) => {
      if (this.earlier.has(cue)) return [cue, goal, 1]
      const match = cue.glides ? gone.findIndex((other) => other.kind === cue.kind) : -1
      const from = match < 0 ? null : this.earlier.get(gone.splice(match, 1)[0])
      return [cue, ...entering(cue, goal, from, entrance)]
    })
    const leaving = gone.map((cue) => [cue, this.earlier.get(cue), cue.type === "Field" ? 1 : 1 - entrance])
    return [...leaving, ...present]
  }
}

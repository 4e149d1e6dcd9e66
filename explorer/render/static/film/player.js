// A film with its caption and controls: mount `element`, then `load` the data of render/film_data.py.
const ENTRANCE = 450  // milliseconds in which marks appear, go or glide
const FRAME = 30  // milliseconds between pictures at least, which leaves the page time for the next step
const NUDGE = 0.1  // seconds that one press moves a film that has no events
const SPEEDS = [1, 2, 4, 0.25, 0.5]
const ICONS = {
  back: "M15 4 7 12l8 8 1.8-1.8L10.6 12l6.2-6.2z",
  next: "M9 4l8 8-8 8-1.8-1.8 6.2-6.2-6.2-6.2z",
  play: "M7 4v16l13-8z",
  pause: "M6 4h4v16H6zm8 0h4v16h-4z",
}
const icon = (name) => `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`
const LAYOUT = `
  <div class="picture"><canvas role="img"></canvas></div>
  <p class="sentence"></p>
  <div class="controls">
    <button name="back">${icon("back")}</button><button name="play">${icon("play")}</button><button name="next">${icon("next")}</button>
    <input type="range" min="0" aria-label="Place in the film"><span class="clock"></span>
    <button name="speed"></button><button name="close">Close</button>
  </div>`
const wantsStillness = () => matchMedia("(prefers-reduced-motion: reduce)").matches

class FilmPlayer {
  constructor(onClose) {
    this.element = Object.assign(document.createElement("div"), {className: "film", innerHTML: LAYOUT, hidden: true, tabIndex: -1})
    this.part = (selector) => this.element.querySelector(selector)
    this.screen = new Screen(this.part("canvas"))
    Object.assign(this, {onClose, film: null, time: 0, held: 0, speed: 1, playing: false, cutAt: -Infinity, drawnAt: 0, request: 0})
    this.part("[name=close]").hidden = !onClose
    this.listen()
    this.listenForTurning()
    this.resizes = new ResizeObserver(() => this.wake())
    this.resizes.observe(this.part("canvas"))
  }

  load(data) {
    const earlier = this.film
    this.film = data && unpackFilm(data, () => this.wake())
    this.element.hidden = !data
    if (!data) return this.screen.poses.clear()
    const {film} = this
    this.screen.load(film)
    if (!film.reel || film.reel !== earlier?.reel) {
      this.playing = !wantsStillness() && film.end > 0
      this.time = this.playing ? 0 : film.poster
    }
    const unit = film.holds.length ? "event" : "instant"
    this.part("[name=back]").ariaLabel = `Previous ${unit}`
    this.part("[name=next]").ariaLabel = `Next ${unit}`
    Object.assign(this.part("input"), {max: film.end, step: film.holds.length ? 1 : "any"})
    this.part(".controls").hidden = film.end === 0
    this.part("canvas").classList.toggle("turns", film.panels.some((panel) => panel.angles))
    this.go(this.time, true)
  }

  go(time, cut = this.film.holds.length > 0) {
    Object.assign(this, {time: Math.max(0, Math.min(time, this.film.end)), held: 0})
    if (cut && !wantsStillness()) {
      this.screen.cut()
      this.cutAt = performance.now()
    }
    this.wake()
  }

  press(name) {
    const stride = this.film.holds.length ? 1 : NUDGE
    if (name === "close") return this.onClose?.()
    if (name === "speed") this.speed = SPEEDS[(SPEEDS.indexOf(this.speed) + 1) % SPEEDS.length]
    else this.playing = name === "play" && !this.playing
    if (name === "back" || name === "next") this.go(this.time + (name === "next" ? stride : -stride))
    else if (this.playing && this.time >= this.film.end) this.go(0)
    this.wake()
  }

  advance(seconds) {
    const {holds, end, loops} = this.film
    if (!holds.length) this.time = loops && this.time >= end ? 0 : Math.min(this.time + seconds, end)
    else if ((this.held += seconds) >= holds[this.time]) this.go(this.time + 1)
    if (this.time >= end && !loops) this.playing = false
  }

  wake() {
    if (this.request) return
    this.drawnAt = performance.now() - FRAME
    this.request = requestAnimationFrame(() => this.tick())
  }

  // Out of sight it stops asking for frames; the change of size wakes it when it comes back.
  tick() {
    const now = performance.now()
    if (!this.film || !this.part("canvas").clientWidth) return (this.request = 0)
    let entrance = 0
    if (now - this.drawnAt >= FRAME) {
      const waiting = this.film.holds.length && this.settled
      const before = this.time
      if (this.playing) this.advance(this.speed * Math.min(now - this.drawnAt, 250) / 1000)
      entrance = Math.max(0, Math.min((now - this.cutAt) * Math.max(this.speed, 1) / ENTRANCE, 1))
      const unchanged = waiting && this.playing && entrance === 1 && before === this.time && this.size === this.sizeNow()
      if (!unchanged) this.screen.draw(this.time, 1 - (1 - entrance) ** 3)
      Object.assign(this, {drawnAt: now, settled: entrance === 1, size: this.sizeNow()})
      this.describe()
    }
    this.request = this.playing || entrance < 1 ? requestAnimationFrame(() => this.tick()) : 0
  }

  sizeNow() {
    return `${this.part("canvas").clientWidth} ${this.part("canvas").clientHeight}`
  }

  describe() {
    const {film, time, playing} = this
    const write = (selector, name, value) => {
      if (this.part(selector)[name] !== value) this.part(selector)[name] = value
    }
    const sentence = film.captions.findLast(([start]) => start <= time)?.[1] ?? ""
    write(".sentence", "ariaLive", playing ? "off" : "polite")
    write(".sentence", "textContent", sentence)
    write("canvas", "ariaLabel", film.panels.filter(seenAt(time)).map((panel) => panel.title || "Design space").join("; "))
    write(".clock", "textContent", film.holds.length ? `${time + 1} of ${film.end + 1}` : film.timed ? `${time.toFixed(1)} s` : "")
    write("[name=speed]", "textContent", `${this.speed}×`)
    write("[name=speed]", "ariaLabel", `Speed of the film: ${this.speed}×`)
    this.part("[name=play] path").setAttribute("d", ICONS[playing ? "pause" : "play"])
    write("[name=play]", "ariaLabel", playing ? "Pause the film" : "Play the film")
    this.part("input").value = time
    Object.assign(this.element.dataset, {time, playing})
  }

  listen() {
    this.part(".controls").addEventListener("click", ({target}) => {
      const button = target.closest("button")
      if (button) this.press(button.name)
    })
    this.part("input").addEventListener("input", ({target}) => {
      this.playing = false
      this.go(Number(target.value))
    })
    // The page takes the focus from a control that was clicked, and the keys would go with it.
    this.element.addEventListener("click", ({detail}) => {
      if (detail && this.onClose && this.film) this.element.focus()
    })
    // Only a film that can be closed takes the keys; otherwise they go on stepping the run.
    this.element.addEventListener("keydown", (event) => {
      const name = {ArrowLeft: "back", ArrowRight: "next", " ": "play", Escape: "close"}[event.key]
      const pressing = event.key === " " && event.target.matches("button")
      if (!this.onClose || !name || pressing || event.altKey || event.ctrlKey || event.metaKey) return
      event.preventDefault()
      event.stopPropagation()
      this.press(name)
    })
  }

  listenForTurning() {
    const canvas = this.part("canvas")
    let grip = null
    canvas.addEventListener("pointerdown", (event) => {
      if (!canvas.classList.contains("turns")) return
      grip = {x: event.clientX, y: event.clientY, angles: this.screen.angles}
      canvas.setPointerCapture(event.pointerId)
    })
    canvas.addEventListener("pointermove", ({clientX, clientY}) => {
      if (!grip) return
      const elevation = Math.max(0, Math.min(grip.angles[1] + (clientY - grip.y) / 2, 90))
      this.screen.angles = [grip.angles[0] + (clientX - grip.x) / 2, elevation]
      this.wake()
    })
    canvas.addEventListener("lostpointercapture", () => { grip = null })
  }

  dispose() {
    this.resizes.disconnect()
    this.film = null
  }
}

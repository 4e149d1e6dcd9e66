// Where we are in the file, and the buttons and keys that change it.
const STEP_TIME = 600  // milliseconds, in play
const STEP_KEYS = {ArrowLeft: "back", ArrowRight: "step", PageUp: "back", PageDown: "step", " ": "play", Home: "first", End: "end"}
const ZOOM_BUTTONS = {in: 0.5, out: 2, whole: Infinity}

class Player {
  constructor() {
    this.stage = new Stage()
    this.timer = 0
    this.listen()
    this.open(0)
  }

  // Until a prediction is answered, the steps that would give it away are left out.
  get pages() {
    return this.stage.reel.pages.filter((page) => !isOpen(this.stop) || page.step <= this.stop.page.step)
  }

  open(index) {
    const stop = this.stop = CONTENT.stops[index]
    this.view = stop.view
    this.play(false)
    this.stage.load(CONTENT.reels[stop.reel])
    this.stage.zoom.move(Infinity)
    showStop(stop)
    one("#side").scrollTop = 0
    this.go(stop.page.step)
  }

  go(step) {
    const {stop, stage, pages} = this
    const common = pages.find((page) => page.step === step)
    if (!common) return
    const own = step === stop.page.step
    const page = own ? {...stop.page, large: {...common.large, ...stop.page.large}} : common
    const names = Object.keys(page.large).map((name) => [name, CONTENT.views[name]])
    if (own && stop.film !== null) names.push(["film", stop.filmName])
    const view = names.some(([name]) => name === this.view) ? this.view : "map"
    this.step = step
    stage.showTabs(names, view)
    stage.show(page, view, {film: stop.film, label: own ? stop.label : "", places: placesOf(stop)})
    stage.showStrip(step, pages.at(-1).step)
    for (const name of ["first", "back"]) one(`#transport [name=${name}]`).disabled = step === pages[0].step
    for (const name of ["step", "end"]) one(`#transport [name=${name}]`).disabled = step === pages.at(-1).step
    if (step === pages.at(-1).step) this.play(false)
    document.body.dataset.step = step
  }

  neighbour(offset) {
    const {pages} = this
    return pages[pages.findIndex((page) => page.step === this.step) + offset]?.step
  }

  play(on) {
    clearInterval(this.timer)
    this.timer = on ? setInterval(() => this.go(this.neighbour(1)), STEP_TIME) : 0
    one("#transport [name=play]").textContent = on ? "Pause" : "Play"
  }

  press(name) {
    const [{pages}, starting] = [this, name === "play" && !this.timer]
    const onward = this.neighbour(1) ?? pages[0].step  // at the end, play starts again
    this.play(starting)
    this.go({first: pages[0].step, back: this.neighbour(-1), step: this.neighbour(1), end: pages.at(-1).step, play: starting && onward}[name])
  }

  // The line's next step in the file, or else its first.
  goToLine(line) {
    const steps = this.pages.filter((page) => page.lit === line).map((page) => page.step)
    this.go(steps.find((step) => step > this.step) ?? steps[0])
  }

  answer(answer) {
    this.stop.answer = answer
    showStop(this.stop)
    this.go(this.stop.prediction.reveal)
    one("#lesson [name=next]").focus({preventScroll: true})
    one("#lesson .task").scrollIntoView({block: "nearest"})
  }

  pressInLesson({name, value}) {
    if (name === "choice" || name === "reveal") this.answer(name === "choice" ? Number(value) : "shown")
    else this.open(CONTENT.stops.indexOf(this.stop) + (name === "next" ? 1 : -1))
  }

  listen() {
    const onButton = (selector, act) => one(selector).addEventListener("click", ({target}) => {
      const button = target.closest("button")
      if (button) act(button)
    })
    onButton("#transport", ({name}) => this.press(name))
    onButton("#strip", ({value}) => this.go(Number(value)))
    onButton("#outline", ({dataset}) => this.goToLine(Number(dataset.value)))
    onButton("#zoom", ({name}) => this.stage.zoom.move(ZOOM_BUTTONS[name]))
    onButton("#lesson", (button) => this.pressInLesson(button))
    onButton(".tabs", ({value}) => {
      this.view = value
      this.go(this.step)
    })
    this.stage.zoom.onPick = (place) => document.body.matches(".picking") && this.answer(place)
    document.addEventListener("keydown", (event) => {
      const taken = event.target.matches("input") || (event.key === " " && event.target.matches("button, a"))
      if (!(event.key in STEP_KEYS) || taken || event.altKey || event.ctrlKey || event.metaKey) return
      event.preventDefault()
      this.press(STEP_KEYS[event.key])
    })
  }
}

const player = new Player()

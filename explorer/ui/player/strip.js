// One tile an iteration. Only the tiles in sight exist, and the server is asked only for those.
const TILE = '<span class="pictures"></span><span class="label"></span><span class="fork"></span><span class="flag"></span>'
const PARTS = `<div class="window"><div class="film"><span class="more" title="Step on to see more">…</span></div></div>
  <div class="track"><span></span><input type="range" min="0" aria-label="Step of the run"></div>`
const MOST_KEPT = 600

// A tile is out of date when the run is another, or when it was the last and has gained a step.
const stamp = (reel, index) => `${reel.token}:${index === reel.count - 1 ? reel.last : ""}`
const make = (tag, fields) => Object.assign(document.createElement(tag), fields)

function dress(button, tile, fork, place) {
  const warning = place?.warning ?? tile.warning
  const [pictures, label, letter, flag] = button.children
  if (button.tile !== tile) pictures.replaceChildren(...tile.pictures.map((src) => make("img", {src, alt: ""})))
  button.tile = tile
  label.textContent = tile.label
  letter.textContent = fork?.letter ?? ""
  flag.textContent = warning ? "!" : ""
  button.title = [tile.label, fork && `Branch ${fork.label}`, warning].filter(Boolean).join("\n")
}

class Strip {
  tiles = new Map()  // what the server has sent, by index
  buttons = new Map()
  asking = false
  dragging = false
  pitch = 80  // pixels from one tile to the next

  constructor(model) {
    this.model = model
    this.element = make("div", {className: "markup strip", role: "group", ariaLabel: "Iterations", innerHTML: PARTS})
    const part = (selector) => this.element.querySelector(selector)
    Object.assign(this, {view: part(".window"), film: part(".film"), more: part(".more"), ticks: part(".track span"), scrub: part("input")})
  }

  // The tile of the step on show, which the browser can change without the server.
  get current() {
    const {step, reel} = this.model
    return step ? reel.ends.findIndex((end) => end >= step) : -1
  }

  buttonFor(index) {
    if (!this.buttons.has(index)) {
      const button = make("button", {innerHTML: TILE, onclick: () => this.model.screen.go(this.model.reel.ends[index])})
      button.style.setProperty("--index", index)
      const next = [...this.film.children].find((other) => other === this.more || other.style.getPropertyValue("--index") > index)
      this.buttons.set(index, this.film.insertBefore(button, next))
    }
    return this.buttons.get(index)
  }

  draw() {
    const {view, pitch, tiles, buttons, current, model: {reel}} = this, missing = []
    const first = Math.max(Math.floor(view.scrollLeft / pitch) - 1, 0)
    const last = Math.min(first + Math.ceil(view.clientWidth / pitch) + 2, reel.count - 1)
    for (const [index, button] of buttons) if (index < first || index > last) buttons.delete(index) && button.remove()
    for (let index = first; index <= last; index++) {
      const [button, tile] = [this.buttonFor(index), tiles.get(index)]
      const here = (marks) => marks.find((mark) => mark.index === index)
      button.className = index > current ? "later" : ""
      button.ariaCurrent = index === current ? "true" : null
      button.ariaLabel = tile ? null : `Picture ${index + 1}`
      if (tile) dress(button, tile, here(reel.forks), here(reel.places))
      if (tile?.stamp !== stamp(reel, index)) missing.push(index)
    }
    const warned = [...tiles.values()].filter((tile) => tile.warning && tile.token === reel.token)
    this.ticks.replaceChildren(...[...reel.forks, ...reel.places, ...warned].map(({step, warning}) =>
      make("i", {className: warning ? "warned" : "", style: `left: ${100 * step / reel.last}%`})))
    if (missing.length && !this.asking) this.model.send_msg({action: "tiles", value: missing.join()})
    this.asking ||= missing.length > 0
  }

  show() {
    const {element, view, scrub, model: {step}} = this, {count, last, ended, pictures} = this.model.reel
    if (count === undefined || !view.clientWidth) return
    const {current} = this
    element.style.setProperty("--count", count)
    element.style.setProperty("--pictures", pictures)
    this.more.hidden = ended
    const pitch = this.pitch = this.film.getBoundingClientRect().width / (count + 1)
    element.classList.toggle("long", count * pitch > view.clientWidth)
    scrub.max = last
    if (!this.dragging) scrub.value = step
    view.scrollLeft = Math.min(Math.max(view.scrollLeft, (current + 2) * pitch - view.clientWidth), (current - 1) * pitch)
    this.draw()
  }

  receive({reel, found}) {
    const {tiles} = this
    if (tiles.size > MOST_KEPT) for (const [index, tile] of tiles) if (!tile.warning) tiles.delete(index)
    for (const tile of found) tiles.set(tile.index, {...tile, token: reel.token, stamp: stamp(reel, tile.index)})
    this.asking = false
    this.draw()
  }
}

export function render({model}) {
  const strip = new Strip(model), {view, scrub} = strip
  model.on("answer", () => strip.receive(model.answer))
  // After the large picture has been painted, which must not wait for the strip.
  const soon = () => requestAnimationFrame(() => setTimeout(() => strip.show()))
  model.on("reel", soon)
  model.on("step", soon)
  new ResizeObserver(soon).observe(view)
  view.addEventListener("scroll", () => strip.draw())
  view.addEventListener("wheel", (event) => { view.scrollLeft += event.deltaY }, {passive: true})
  scrub.addEventListener("input", () => model.screen.go(Number(scrub.value)))
  scrub.addEventListener("pointerdown", () => { strip.dragging = true })
  for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, () => { strip.dragging = false })
  return strip.element
}

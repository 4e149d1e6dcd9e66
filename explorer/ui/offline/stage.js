// Shows one step: the large view, the charts, the words, the outline and the strip.
const MOST_LARGE = 3  // kriging's three maps

// The page's 3-D view, which takes its data from a stand-in for the server's model.
class ReliefView {
  constructor() {
    const listeners = this.listeners = {}
    this.model = {sheets: [], marks: [], frame: {}, angles: [], on: (name, act) => { listeners[name] = act }, send_msg() {}}
    one("#relief .canvas").append(makeTurntable(this.model))
  }

  show({heading, sheets, marks, frame}, angles) {
    setHtml(one("#relief > div"), POOL[heading])
    const text = 0.86 * parseFloat(getComputedStyle(document.body).fontSize)
    Object.assign(this.model, {sheets: POOL[sheets], marks: POOL[marks], frame: {...POOL[frame], text}, angles})
    this.listeners.marks()
  }
}

class Stage {
  constructor() {
    this.zoom = new Zoom()
    this.large = Array.from({length: MOST_LARGE}, () => new PlotView(this.zoom))
    this.charts = [new PlotView(this.zoom), new PlotView(this.zoom)]
    this.relief = new ReliefView()
    this.films = new FilmPlayer(null)
    one("#large").append(...this.large.map((view) => view.element))
    one("#screen").append(this.films.element)
    one("#chart").append(this.charts[0].element)
    one("#progress").append(this.charts[1].element)
  }

  load(reel) {
    this.reel = reel
    const card = ([title, sentence]) => element("div", {className: "card"}, element("h2", {}, title), element("p", {}, sentence))
    one("#cards").replaceChildren(...reel.cards.map(card))
    setHtml(one("#outline"), reel.outline)
    one("#remark").textContent = reel.remark
    one("#strip").replaceChildren(...reel.tiles.map(({step, picture, label, fork, warned}) => element(
      "button", {value: step, title: label},
      element("img", {src: POOL[picture], alt: ""}), element("span", {}, label),
      element("i", {className: "fork", title: "A branch starts here"}, fork),
      element("i", {className: "flag", title: "A warning appears here"}, warned ? "!" : ""),
    )))
  }

  showTabs(names, view) {
    const tab = ([value, name]) => `<button value="${value}" aria-pressed="${value === view}">${name}</button>`
    const focused = one(".tabs").contains(document.activeElement)
    setHtml(one(".tabs"), names.length > 1 ? names.map(tab).join("") : "")
    if (focused) one(".tabs [aria-pressed=true]")?.focus()
  }

  showLarge(page, view, {film, label, places}) {
    const plots = Array.isArray(page.large[view]) ? page.large[view] : []
    one("#large").dataset.count = plots.length
    one("#relief").hidden = view !== "3d"
    one("#zoom").style.visibility = view === "map" ? "" : "hidden"
    this.large.forEach((each, index) => each.show(plots[index], label, places))
    if (view === "3d") this.relief.show(page.large[view], this.reel.angles)
    const playing = view === "film" ? film : null
    // The player unpacks what it is given, so it gets a copy.
    if (playing !== this.playing) this.films.load(playing === null ? null : structuredClone(POOL[playing]))
    this.playing = playing
  }

  // The tiles after `last` would give a prediction away.
  showStrip(step, last) {
    const tiles = [...one("#strip").children]
    const current = step ? tiles.find((tile) => Number(tile.value) >= step) : null
    for (const tile of tiles) {
      tile.hidden = Number(tile.value) > last
      tile.ariaCurrent = tile === current ? "step" : null
      tile.classList.toggle("later", tile !== current && Number(tile.value) > step)
    }
    const strip = one("#strip")
    if (current) strip.scrollLeft = current.offsetLeft - (strip.clientWidth - current.offsetWidth) / 2
  }

  show(page, view, pointers) {
    showTip([])
    setHtml(one("#caption > div"), page.caption.map((piece) => POOL[piece]).join(""))
    setHtml(one("#answer"), POOL[page.answer])
    setHtml(one("#notes"), POOL[page.notes])
    document.querySelectorAll("#outline li").forEach((line, index) => { line.ariaCurrent = index === page.lit ? "step" : null })
    one("#transport [role=status]").textContent = page.status
    this.showLarge(page, view, pointers)
    this.charts.forEach((each, index) => each.show(page.charts[index], pointers.label))
  }
}

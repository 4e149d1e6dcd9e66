// One tile an iteration. Only the tiles in sight exist, and the server is asked only for those.
const TILE = '<span class="pictures"></span><span class="label"></span><span class="fork"></span><span class="flag"></span>'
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

export function render({model}) {
  const strip = make("div", {className: "markup strip", role: "group", ariaLabel: "Iterations"})
  strip.innerHTML = `<div class="window"><div class="film"><span class="more" title="Step on to see more">…</span></div></div>
    <div class="track"><span></span><input type="range" min="0" aria-label="Step of the run"></div>`
  const [view, film, more, ticks, scrub] = [".window", ".film", ".more", ".track span", "input"].map((part) => strip.querySelector(part))
  const [tiles, buttons] = [new Map(), new Map()]
  let asking = false, dragging = false, pitch = 80

  const buttonFor = (index) => {
    if (!buttons.has(index)) {
      const button = make("button", {innerHTML: TILE, onclick: () => model.send_msg({action: "tile", value: index})})
      button.style.setProperty("--index", index)
      const next = [...film.children].find((other) => other === more || other.style.getPropertyValue("--index") > index)
      buttons.set(index, film.insertBefore(button, next))
    }
    return buttons.get(index)
  }

  const draw = () => {
    const reel = model.reel, missing = []
    const first = Math.max(Math.floor(view.scrollLeft / pitch) - 1, 0)
    const last = Math.min(first + Math.ceil(view.clientWidth / pitch) + 2, reel.count - 1)
    for (const [index, button] of buttons) if (index < first || index > last) buttons.delete(index) && button.remove()
    for (let index = first; index <= last; index++) {
      const [button, tile] = [buttonFor(index), tiles.get(index)]
      button.className = index > reel.current ? "later" : ""
      button.ariaCurrent = index === reel.current ? "true" : null
      button.ariaLabel = tile ? null : `Picture ${index + 1}`
      if (tile) dress(button, tile, ...[reel.forks, reel.places].map((marks) => marks.find((mark) => mark.index === index)))
      if (tile?.stamp !== stamp(reel, index)) missing.push(index)
    }
    const warned = [...tiles.values()].filter((tile) => tile.warning && tile.token === reel.token)
    ticks.replaceChildren(...[...reel.forks, ...reel.places, ...warned].map(({step, warning}) =>
      make("i", {className: warning ? "warned" : "", style: `left: ${100 * step / reel.last}%`})))
    if (missing.length && !asking) model.send_msg({action: "tiles", value: missing.join()})
    asking ||= missing.length > 0
  }

  const show = () => {
    const {count, current, step, last, ended, pictures} = model.reel
    if (count === undefined || !view.clientWidth) return
    strip.style.setProperty("--count", count)
    strip.style.setProperty("--pictures", pictures)
    more.hidden = ended
    pitch = film.getBoundingClientRect().width / (count + 1)
    strip.classList.toggle("long", count * pitch > view.clientWidth)
    scrub.max = last
    if (!dragging) scrub.value = step
    view.scrollLeft = Math.min(Math.max(view.scrollLeft, (current + 2) * pitch - view.clientWidth), (current - 1) * pitch)
    draw()
  }

  model.on("answer", () => {
    const {reel, found} = model.answer
    if (tiles.size > MOST_KEPT) for (const [index, tile] of tiles) if (!tile.warning) tiles.delete(index)
    for (const tile of found) tiles.set(tile.index, {...tile, token: reel.token, stamp: stamp(reel, tile.index)})
    asking = false
    draw()
  })
  // After the large picture has been painted, which must not wait for the strip.
  const soon = () => requestAnimationFrame(() => setTimeout(show))
  model.on("reel", soon)
  new ResizeObserver(soon).observe(view)
  view.addEventListener("scroll", draw)
  view.addEventListener("wheel", (event) => { view.scrollLeft += event.deltaY }, {passive: true})
  scrub.addEventListener("input", () => model.send_msg({action: "go", value: scrub.value}))
  scrub.addEventListener("pointerdown", () => { dragging = true })
  for (const end of ["pointerup", "pointercancel"]) scrub.addEventListener(end, () => { dragging = false })
  return strip
}

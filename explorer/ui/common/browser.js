// What only the browser can do: the address bar, the theme, downloads, and where the focus goes.
import {keepForReload, storedDrafts} from "./form.js"
import {focusedElement} from "./markup.js"

const ADDRESS_DELAY = 60  // milliseconds; browsers limit how often the address may change
const PICTURE_LINGERS = 3000  // milliseconds for which a phone keeps the picture in sight after a drag
const DOWNLOAD_KEPT = 60000  // milliseconds in which the browser can write a file out
const root = document.documentElement
const make = (tag, fields) => Object.assign(document.createElement(tag), fields)

function dressPage(model) {
  document.head.append(
    make("style", {textContent: model.page_css + "html, body { height: 100%; margin: 0; background: var(--paper); }"}),
    make("meta", {name: "viewport", content: "width=device-width, initial-scale=1"}),
  )
  // Panel's containers take no role, so the one that is tagged gets it here.
  const main = [...window.Bokeh.index.all_views()].find((view) => view.model.tags.includes("main"))?.el
  main?.setAttribute("role", "main")
  main?.setAttribute("tabindex", "-1")
  main?.style.setProperty("outline", "none")
  model.on("page", () => {
    main?.scrollTo(0, 0)
    // The button that had the focus may have gone with its page.
    if (!focusedElement()?.matches("[role=tab]")) main?.focus({preventScroll: true})
  })

  const dress = () => Object.assign(root.dataset, {colors: model.colors, present: model.present})
  model.on("colors", dress)
  model.on("present", dress)
  dress()
}

// The server counts the entries that the browser's history should have. Ours are marked by their state.
function keepAddress(model) {
  let pending, entries = 0
  const write = () => {
    history[entries === model.entries ? "replaceState" : "pushState"]({ours: true}, "", model.address)
    entries = model.entries
  }
  for (const name of ["address", "entries"]) model.on(name, () => {
    clearTimeout(pending)
    pending = setTimeout(write, ADDRESS_DELAY)
  })
  window.addEventListener("popstate", ({state}) => {
    clearTimeout(pending)
    if (state?.ours) model.send_msg({action: "revisit", value: location.search + location.hash})
    else location.reload()  // another long link was pasted
  })
}

// Each piece becomes a Blob at once, which the browser may keep outside the tab's memory.
function receiveDownloads(model) {
  const pieces = []
  model.on("piece", () => {
    const {name, start, data, last} = model.piece
    if (!name) return
    const letters = atob(data), bytes = new Uint8Array(letters.length)
    for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index)
    if (!start) pieces.length = 0
    pieces.push(new Blob([bytes]))
    model.send_msg({action: "received"})
    if (!last) return
    const link = make("a", {href: URL.createObjectURL(new Blob(pieces.splice(0))), download: name})
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_KEPT)
  })
}

// After a mouse click, the arrow keys and the space bar should step the run, not work the control again.
function freeTheKeys() {
  let pointing = false
  document.addEventListener("pointerdown", () => { pointing = true }, true)
  document.addEventListener("keydown", () => { pointing = false }, true)
  const release = (selector) => (event) => {
    const control = event.composedPath().find((element) => element.matches?.(selector))
    if (pointing && control) setTimeout(() => control.blur())
  }
  document.addEventListener("click", release("button, summary, [type=checkbox]"), true)
  document.addEventListener("pointerup", release("[type=range]"), true)
  document.addEventListener("input", release("select"), true)
}

// Chromium lets go of a slider's thumb when Bokeh lays the page out again, as a redraw during the drag can make it do.
function dragSlider(down) {
  const [slider] = down.composedPath()
  if (down.button !== 0 || !slider.matches?.("[type=range]:is([data-drag], .track *)")) return
  down.preventDefault()
  slider.focus({preventScroll: true})
  const {left, width, height: thumb} = slider.getBoundingClientRect(), dragging = new AbortController()
  const tell = (kind) => slider.dispatchEvent(new Event(kind, {bubbles: true, composed: true}))
  const move = ({clientX}) => {
    const before = slider.value
    slider.value = slider.max * (clientX - left - thumb / 2) / (width - thumb)
    if (slider.value !== before) tell("input")
  }
  const release = () => {
    dragging.abort()
    if (slider.inHand) tell("change")
    slider.blur()
  }
  window.addEventListener("mousemove", move, {signal: dragging.signal, capture: true})
  window.addEventListener("mouseup", release, {signal: dragging.signal, capture: true})
  move(down)
}

function holdPictureWhileDragging() {
  let lingering
  document.addEventListener("input", (event) => {
    if (!event.composedPath()[0].dataset?.drag || !matchMedia("(max-width: 860px)").matches) return
    root.style.setProperty("--picture-position", "sticky")
    clearTimeout(lingering)
    lingering = setTimeout(() => root.style.removeProperty("--picture-position"), PICTURE_LINGERS)
  })
}

// An exported lesson has sliders too.
export function easeControls() {
  freeTheKeys()
  document.addEventListener("mousedown", dragSlider, true)
  holdPictureWhileDragging()
}

export function render({model}) {
  dressPage(model)
  keepAddress(model)
  model.on("earlier", () => keepForReload("earlier", model.earlier))
  receiveDownloads(model)
  easeControls()
  if (matchMedia("(prefers-color-scheme: dark)").matches) model.send_msg({action: "dark"})
  model.send_msg({action: "drafts", value: JSON.stringify(storedDrafts())})
  model.send_msg({action: "ready", value: location.hash.slice(1)})
  return make("span")
}

// The play controls, their keys, and the progress of a slow step.
import {Playback} from "./playback.js"
/** @import {Model} from "./types.js" */

/** @type {Record<string, string>} */
const ICONS = {
  first: "M2 2h2v12H2zM14 2v12L5 8z",
  back: "M11.5 1.5 13 3 8 8l5 5-1.5 1.5L5 8z",
  play: "M4 2v12l10-6z",
  pause: "M3 2h4v12H3zM9 2h4v12H9z",
  step: "M4.5 1.5 3 3l5 5-5 5 1.5 1.5L11 8z",
  end: "M12 2h2v12h-2zM2 2v12l9-6z",
}
/** @type {Record<string, string>} */
const KEYS = {ArrowLeft: "back", ArrowRight: "step", PageUp: "back", PageDown: "step", " ": "play", Home: "first", End: "end"}
const RATES = [0.5, 1, 2, 5, 20]  // steps per second
const ADDRESS_DELAY = 200  // milliseconds; browsers limit how often the address may change
const STEP_IN_ADDRESS = /(?<=[?&#]step=)\d+/

const icon = (/** @type {string} */ name) => `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`
/** @type {(name: string, label: string, key: string) => string} */
const button = (name, label, key) => `<button name="${name}" aria-label="${label}" title="${label} (${key})">${icon(name)}</button>`
const CONTROLS = `
  <div class="row keys">${button("first", "First", "Home")}${button("back", "Back", "←")}${button("play", "Play", "space")}
    ${button("step", "Step", "→")}${button("end", "Run to end", "End")}</div>
  <div class="row extras">
    <select aria-label="Speed">${RATES.map((rate) => `<option value="${rate}">${rate} per second</option>`).join("")}</select>
    <button name="warning" aria-label="Run until a warning">Until a warning</button></div>
  <div class="status" role="status"></div>
  <div class="busy"><div class="row"><progress max="1" aria-label="Progress"></progress><button name="cancel">Cancel</button></div><span></span></div>`

/** @type {(model: Model, bar: HTMLElement, press: (name: string) => void) => void} */
function listenForKeys(model, bar, press) {
  const onKey = (/** @type {KeyboardEvent} */ event) => {
    const target = /** @type {Element} */ (event.composedPath()[0])  // the real one, inside its shadow root
    const typing = target.matches?.("input, select, textarea, [contenteditable]")
    const pressing = event.key === " " && target.matches?.("button, summary, a")
    const reading = event.key.startsWith("Page") && target.matches?.("div[tabindex]") && target.scrollHeight > target.clientHeight
    const hidden = bar.getClientRects().length === 0
    if (!(event.key in KEYS) || typing || pressing || reading || hidden || event.altKey || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    press(KEYS[event.key])
  }
  // In a notebook the keys belong to the cells, unless the controls have the focus.
  const listener = model.global_keys ? document.documentElement : bar
  listener.addEventListener("keydown", onKey)
  model.on("remove", () => listener.removeEventListener("keydown", onKey))
}

/** The server writes the address. While it is away, the step in it must still follow, for the reload. */
function stepInAddress(/** @type {Playback} */ playback) {
  const isUnheard = playback.lastFromStore > (playback.latest?.heard ?? 0)
  if (isUnheard) history.replaceState(history.state, "", location.href.replace(STEP_IN_ADDRESS, String(playback.step)))
}

/** @param {{model: Model}} part */
export function render({model}) {
  const bar = Object.assign(document.createElement("div"), {className: "markup transport", innerHTML: CONTROLS})
  /** @type {(selector: string) => any} */
  const part = (selector) => bar.querySelector(selector)
  const [speed, play] = [part("select"), part("[name=play]")]
  let writingAddress = 0

  const showButtons = () => {
    const playing = playback.playingFrom > 0
    if (play.dataset.playing !== String(playing)) play.innerHTML = icon(playing ? "pause" : "play")
    play.dataset.playing = playing
    play.ariaLabel = playing ? "Pause" : "Play"
    for (const name of ["first", "back"]) part(`[name=${name}]`).disabled = playback.step === 0
    for (const name of ["play", "step", "end", "warning"]) part(`[name=${name}]`).disabled = playback.atEnd
    part("[name=warning]").hidden = !playback.latest?.watches
  }
  const onShow = (/** @type {string} */ status) => {
    showButtons()
    part(".status").textContent = status
    clearTimeout(writingAddress)
    if (model.in_address) writingAddress = setTimeout(() => stepInAddress(playback), ADDRESS_DELAY)
  }
  /** @type {Playback} */
  const playback = new Playback(model, onShow, () => { Object.assign(bar.dataset, {epoch: playback.latest?.epoch, painted: playback.step}) })
  const showWork = () => {
    const {text, fraction} = model.work
    part(".busy").hidden = !text
    part(".status").hidden = part(".extras").hidden = Boolean(text)
    part(".busy span").textContent = text ?? ""
    if (fraction) part("progress").value = fraction
    else part("progress").removeAttribute("value")
  }
  const press = (/** @type {string} */ name) => {
    playback.press(name)
    showButtons()
  }
  // After the rest of the server's message, so that the picture has the last word in its parts.
  const receive = () => model.position && queueMicrotask(() => playback.receive(model.position))

  play.classList.add("primary")
  speed.value = String(playback.rate)
  speed.addEventListener("change", () => { playback.rate = Number(speed.value) })
  bar.addEventListener("click", ({target}) => {
    const pressed = /** @type {Element} */ (target).closest("button")
    if (pressed) press(pressed.name)
  })
  listenForKeys(model, bar, press)
  model.screen.go = (step) => playback.go(step)
  model.on("position", receive)
  model.on("work", showWork)
  receive()
  showWork()
  showButtons()
  return bar
}

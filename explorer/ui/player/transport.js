// The play controls. They also report each painted frame, by which the server paces play.
const ICONS = {
  first: "M2 2h2v12H2zM14 2v12L5 8z",
  back: "M11.5 1.5 13 3 8 8l5 5-1.5 1.5L5 8z",
  play: "M4 2v12l10-6z",
  pause: "M3 2h4v12H3zM9 2h4v12H9z",
  step: "M4.5 1.5 3 3l5 5-5 5 1.5 1.5L11 8z",
  end: "M12 2h2v12h-2zM2 2v12l9-6z",
}
const KEYS = {ArrowLeft: "back", ArrowRight: "step", PageUp: "back", PageDown: "step", " ": "play", Home: "first", End: "end"}
const PATIENCE = 1500  // milliseconds after which a step counts as painted

const icon = (name) => `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`
const button = (name, label, key) => `<button name="${name}" aria-label="${label}" title="${label} (${key})">${icon(name)}</button>`
const CONTROLS = `
  <div class="row keys">${button("first", "First", "Home")}${button("back", "Back", "←")}${button("play", "Play", "space")}
    ${button("step", "Step", "→")}${button("end", "Run to end", "End")}</div>
  <div class="row extras">
    <select aria-label="Speed">${[0.5, 1, 2, 5, 20].map((rate) => `<option value="${rate}">${rate} a second</option>`).join("")}</select>
    <button name="warning" aria-label="Run until a warning">Until a warning</button></div>
  <div class="status" role="status"></div>
  <div class="busy"><div class="row"><progress max="1" aria-label="Progress"></progress><button name="cancel">Cancel</button></div><span></span></div>`

// Bokeh can leave a view's promise open for good although the view goes on painting. It is waited for only once.
const overdue = new WeakSet()

async function painted() {
  await null  // the rest of the server's message is applied first
  const waiting = new Set([...window.Bokeh?.index.all_views() ?? []].filter((view) => !overdue.has(view)))
  const settle = (view) => view.ready.finally(() => [waiting, overdue].forEach((views) => views.delete(view)))
  const patience = new Promise((resolve) => setTimeout(resolve, PATIENCE))
  await Promise.race([Promise.allSettled([...waiting].map(settle)), patience])
  for (const view of waiting) overdue.add(view)
  await new Promise(requestAnimationFrame)
}

function listenForKeys(model, bar, send) {
  const onKey = (event) => {
    const [target] = event.composedPath()  // the real one, inside its shadow root
    const typing = target.matches?.("input, select, textarea, [contenteditable]")
    const pressing = event.key === " " && target.matches?.("button, summary")
    const hidden = bar.getClientRects().length === 0
    if (!(event.key in KEYS) || typing || pressing || hidden || event.altKey || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    send(KEYS[event.key])
  }
  // In a notebook the keys belong to the cells, unless the controls have the focus.
  const listener = model.global_keys ? document : bar
  listener.addEventListener("keydown", onKey)
  model.on("remove", () => listener.removeEventListener("keydown", onKey))
}

export function render({model}) {
  const bar = document.createElement("div")
  bar.className = "markup transport"
  bar.innerHTML = CONTROLS
  const part = (selector) => bar.querySelector(selector)
  const [speed, play] = [part("select"), part("[name=play]")]
  const send = (action, value = "") => model.send_msg({action, value})
  play.classList.add("primary")
  speed.value = "2"

  const show = () => {
    const {step = 0, last = 0, ended, playing, status = "", serial = 0, watches} = model.position
    if (play.dataset.playing !== String(playing)) play.innerHTML = icon(playing ? "pause" : "play")
    play.dataset.playing = playing
    play.setAttribute("aria-label", playing ? "Pause" : "Play")
    for (const name of ["first", "back"]) part(`[name=${name}]`).disabled = step === 0
    for (const name of ["play", "step", "end", "warning"]) part(`[name=${name}]`).disabled = ended && step === last
    part("[name=warning]").hidden = !watches
    part(".status").textContent = status
    painted().then(() => {
      if (serial !== (model.position.serial ?? 0)) return  // a later picture reports for both
      Object.assign(bar.dataset, {serial, painted: step})
      send("painted", serial)
    })
  }
  const showWork = () => {
    const {text, fraction} = model.work
    part(".busy").hidden = !text
    part(".status").hidden = part(".extras").hidden = Boolean(text)
    part(".busy span").textContent = text ?? ""
    if (fraction) part("progress").value = fraction
    else part("progress").removeAttribute("value")
  }
  model.on("position", show)
  model.on("work", showWork)
  show()
  showWork()

  bar.addEventListener("click", (event) => {
    const pressed = event.target.closest("button")
    if (pressed) send(pressed.name)
  })
  speed.addEventListener("change", () => send("speed", speed.value))

  listenForKeys(model, bar, send)
  return bar
}

// Says when the server is out of reach, and loads the address again once it is back.
// Waiting is counted in ticks, not by the clock, which runs on while a laptop sleeps.
const TICK = 1000  // milliseconds
const ASK_EVERY = 5, WARN_AFTER = 5, GIVE_UP_AFTER = 20, NEWS_STAYS = 6  // ticks
const SPREAD = 2000  // milliseconds over which the tabs of a class come back
const NOTE = "explorer-reconnected"
const LOST = "The connection to the server is lost. This page will come back by itself, at the same step."

// Any answer counts, a login's refusal too; but not a proxy's word that the server is down.
const serverIsUp = () =>
  fetch("static/js/bokeh.min.js", {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5 * TICK)})
    .then((reply) => reply.status < 500, () => false)

// Storage can be switched off; the page then comes back without a word.
function swapNote(note) {
  try {
    const old = sessionStorage.getItem(NOTE)
    sessionStorage.setItem(NOTE, note)
    return old
  } catch {
    return null
  }
}

export function render({model}) {
  const box = Object.assign(document.createElement("div"), {className: "markup"})
  const say = (text, closable = false) => {
    if (box.querySelector("p")?.textContent === text) return
    box.innerHTML = text && `<div class="message" role="alert"><p></p>${closable ? "<button>Dismiss</button>" : ""}</div>`
    if (text) box.querySelector("p").textContent = text
  }
  const unsay = (text) => box.querySelector("p")?.textContent === text && say("")
  box.onclick = ({target}) => target.matches("button") && say("")

  let closed = false, probing = false, quiet = 0  // ticks since the server was last heard
  const comeBack = async () => {
    probing = true
    await new Promise((resolve) => setTimeout(resolve, Math.random() * SPREAD))
    if (await serverIsUp() && (closed || quiet > ASK_EVERY)) {
      swapNote(JSON.stringify(model.unlinked))
      return location.reload()
    }
    probing = false
  }
  // A network that changes leaves the socket open but dead, so the server is asked now and then.
  const tick = () => {
    if (document.hidden) return
    if (++quiet === ASK_EVERY && !closed) model.send_msg({action: "ping"})
    if (quiet > ASK_EVERY + WARN_AFTER) say(LOST)
    if (!probing && (closed || quiet > ASK_EVERY + GIVE_UP_AFTER)) comeBack()
  }
  setInterval(tick, TICK)
  model.on("pulse", () => {
    quiet = 0
    unsay(LOST)
  })
  window.Bokeh.documents[0].on_event("connection_lost", () => {
    closed = true
    say(LOST)
  })

  const note = swapNote("")
  if (note) {
    const lost = JSON.parse(note), news = "Connected again."
    if (lost.length) say(`${news} The address could not bring back ${lost.join("; ")}.`, true)
    else say(news)
    setTimeout(() => unsay(news), NEWS_STAYS * TICK)
  }
  return box
}

// HTML whose named fields belong to the user. Their values are kept in the browser as they are typed, so they
// come back after a reload or a lost connection, and the server hears of each change.
import {beforeAction, render as renderMarkup} from "./markup.js"
/** @import {Model} from "../player/types.js" */

const TYPING_RESTS = 300  // milliseconds after which the server is told
const PREFIX = "explorer-draft "

/** A tab's own drafts come last, and so win over those of other tabs. Storage can be switched off, or full. */
function withStorage(/** @type {(storage: Storage) => void} */ act) {
  for (const name of /** @type {const} */ (["localStorage", "sessionStorage"])) {
    try {
      act(window[name])
    } catch {
      // The form works all the same.
    }
  }
}

/** For what belongs to this tab alone. @type {(name: string, values: object) => void} */
export const keepForReload = (name, values) =>
  withStorage((storage) => storage === sessionStorage && storage.setItem(PREFIX + name, JSON.stringify(values)))

/** The values of each form that the user has changed, by the form's name. */
export function storedDrafts() {
  /** @type {Record<string, object>} */
  const drafts = {}
  withStorage((storage) => {
    for (const [key, text] of Object.entries(storage)) if (key.startsWith(PREFIX)) drafts[key.slice(PREFIX.length)] = JSON.parse(text)
  })
  return drafts
}

/** @param {{model: Model}} part */
export function render({model}) {
  const box = renderMarkup({model})
  /** @type {Record<string, string>} */
  const values = {}
  /** @type {Record<string, string>} */
  let unsent = {}
  let lastPut = -1, resting = 0

  const keep = () => withStorage((storage) => storage.setItem(PREFIX + model.draft, JSON.stringify(values)))
  const show = () => {
    for (const field of /** @type {Iterable<HTMLInputElement>} */ (box.querySelectorAll("[name]"))) {
      if (field.value !== (values[field.name] ?? "")) field.value = values[field.name] ?? ""
    }
  }
  // The server numbers the values that it puts in, so that an old one never replaces what was typed since.
  const put = () => {
    const before = lastPut
    for (const [name, [number, value]] of Object.entries(/** @type {Record<string, [number, string]>} */ (model.put))) {
      if (number > before) values[name] = value
      lastPut = Math.max(lastPut, number)
    }
    if (lastPut > 0) keep()
    show()
  }
  const send = () => {
    clearTimeout(resting)
    if (Object.keys(unsent).length) model.send_msg({action: "typed", values: unsent})
    unsent = {}
  }
  box.addEventListener("input", ({target}) => {
    const {name, value} = /** @type {HTMLInputElement} */ (target)
    if (!name) return
    values[name] = unsent[name] = value
    keep()
    clearTimeout(resting)
    resting = setTimeout(send, TYPING_RESTS)
  })
  box.addEventListener("change", send, true)
  beforeAction.add(send)
  model.on("content", show)
  model.on("put", put)
  put()
  return box
}

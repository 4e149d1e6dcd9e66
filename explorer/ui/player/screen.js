// Builds the tree of parts that common/parts.py describes, and keeps it up to date.
import {Receiver} from "./unpack.js"
import {Zoom} from "./zoom.js"
/** @import {Message, Model, Script, Slots, State} from "./types.js" */

/** @type {Map<string, CSSStyleSheet>} */
const sheets = new Map()

/** @param {string} text */
function sheetOf(text) {
  const sheet = sheets.get(text) ?? new CSSStyleSheet()
  if (!sheets.has(text)) sheet.replaceSync(text)
  sheets.set(text, sheet)
  return sheet
}

/** An element with style sheets of its own. A script fills it, or else it holds other parts. */
class Part {
  host = document.createElement("div")
  inside = this.host.attachShadow({mode: "open"})
  /** @type {[string, () => void][]} */
  listeners = []
  /** @type {Set<string>} */
  changed = new Set()

  /**
   * @param {Screen} screen
   * @param {string} id
   */
  constructor(screen, id) {
    /** @type {Model} */
    this.model = {
      screen,
      on: (property, listener) => { this.listeners.push([property, listener]) },
      send_msg: (message) => screen.send({...message, part: id}),
    }
  }

  /** @param {State} state */
  set(state) {
    for (const [name, value] of Object.entries(state)) {
      if (this.model[name] !== value) this.changed.add(name)
      this.model[name] = value
    }
  }

  /** Shows what `set` has changed. */
  show() {
    const {model, host, inside, listeners} = this, {screen} = model, changed = this.changed
    this.changed = new Set()
    if (changed.has("sheets")) inside.adoptedStyleSheets = model.sheets.map(sheetOf)
    if (changed.has("styles") || changed.has("layout")) host.style.cssText = model.styles + model.layout
    if (changed.has("classes")) host.className = model.classes
    if (changed.has("visible")) host.hidden = !model.visible
    if (changed.has("pointed")) host.toggleAttribute("data-pointed", model.pointed === true)
    if (changed.has("subject")) host.scrollTop = 0
    if (changed.has("children")) inside.replaceChildren(...model.children.map((/** @type {string} */ id) => screen.part(id).host))
    if (changed.has("script")) inside.append(screen.scripts[model.script].render({model}))
    else for (const [property, listener] of listeners) if (changed.has(property)) listener()
  }
}

export class Screen {
  receiver = new Receiver()
  zoom = new Zoom()
  /** @type {Map<string, Part>} */
  parts = new Map()
  /** @type {Slots} What the picture on show has put into the named parts. */
  slots = {}
  /** @type {Set<Promise<unknown>>} The plots that are still being drawn. */
  drawing = new Set()
  /** @type {(step: number) => void} Goes to a step. The play controls supply it. */
  go = () => {}
  serial = -1
  root = ""

  /**
   * @param {Record<string, Script>} scripts
   * @param {(message: Message) => void} send
   */
  constructor(scripts, send) {
    this.scripts = scripts
    this.send = send
  }

  get element() {
    return this.part(this.root).host
  }

  /** @param {string} id */
  part(id) {
    const part = this.parts.get(id) ?? new Part(this, id)
    this.parts.set(id, part)
    return part
  }

  /**
   * A message builds on the one before it. A view that came late skips them until a whole one arrives.
   * @param {ArrayBuffer} message
   */
  receive(message) {
    const {serial, whole, root, parts} = this.receiver.unpack(message)
    if (!whole && serial !== this.serial + 1) return
    Object.assign(this, {serial, root})
    this.update(parts)
  }

  /** @param {Record<string, State>} states by the parts' ids */
  update(states) {
    for (const [id, state] of Object.entries(states)) this.part(id).set(state)
    this.fill(this.slots)
  }

  /** @param {Slots} slots */
  fill(slots) {
    this.slots = slots
    for (const part of this.parts.values()) part.set(slots[part.model.name] ?? {})
    for (const part of this.parts.values()) part.show()
  }

  remove() {
    for (const part of this.parts.values()) {
      for (const [property, listener] of part.listeners) if (property === "remove") listener()
    }
  }
}

// Shows HTML that the server has escaped, and reports what the user does with anything that has a data-action.
import {explainTerms, markTerms} from "./terms.js"
import {typeset} from "./typeset.js"
import morphdom from "./vendor/morphdom-esm.js"
/** @import {Model} from "../player/types.js" */

const CHUNK = 2 ** 21  // bytes of an upload in one message; a whole large file would close the connection
const AFTER_PAINT = 120  // milliseconds
const TEXT_SHARE = 0.86, LARGEST_TEXT = 15  // of the page's text; and in pixels, so that a plot's axes leave room

/** The factor by which Present enlarges lines and dots. page.css sets it. @param {Element} element */
export const markScaleOf = (element) => Number(getComputedStyle(element).getPropertyValue("--mark-scale")) || 1

/** In pixels. @param {Element} element */
export const plotTextSizeOf = (element) =>
  Math.round(Math.min(TEXT_SHARE * parseFloat(getComputedStyle(element).fontSize), LARGEST_TEXT * markScaleOf(element)))

/** @type {(blob: Blob) => Promise<string>} */
const base64 = (blob) => new Promise((resolve, reject) => {
  const reader = new FileReader()
  reader.onload = () => resolve(String(reader.result).slice(String(reader.result).lastIndexOf(",") + 1))
  reader.onerror = reject
  reader.readAsDataURL(blob)
})

/** @type {(model: Model, input: HTMLInputElement) => Promise<void>} */
async function upload(model, input) {
  const file = input.files?.[0]
  if (!file) return
  const about = {action: String(input.dataset.upload), name: file.name, size: file.size}
  const size = file.size > Number(input.dataset.limit) ? 0 : file.size  // the server says why it is refused
  for (let start = 0; start === 0 || start < size; start += CHUNK) {
    const data = start < size ? await base64(file.slice(start, start + CHUNK)) : ""
    model.send_msg({...about, start, data, last: start + CHUNK >= size})
  }
  input.value = ""
}

/**
 * What belongs to the user stays: an open fold, a field in hand, a typed text and a chosen file.
 * @type {(old: HTMLElement, fresh: HTMLElement) => boolean}
 */
function mayUpdate(old, fresh) {
  if (old instanceof HTMLDetailsElement) fresh.toggleAttribute("open", old.open)
  if (old instanceof HTMLInputElement && old.inHand) Object.assign(fresh, {value: old.value, checked: old.checked})
  return !old.matches("textarea, [type=file]")
}

/** @type {Set<() => void>} Each sends what has been typed into one form, so that an action comes after it. */
export const beforeAction = new Set()

/** The element itself, inside whatever shadow roots. */
export function focusedElement() {
  let focused = document.activeElement
  while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  return focused
}

/** Browsers offer the clipboard's newer interface only over HTTPS. @returns {boolean} whether it was copied */
function copyAddress() {
  const put = (/** @type {ClipboardEvent} */ event) => {
    event.clipboardData?.setData("text/plain", location.href)
    event.preventDefault()
  }
  document.addEventListener("copy", put)
  const copied = document.execCommand("copy")
  document.removeEventListener("copy", put)
  return copied
}

/** @type {WeakMap<HTMLElement, string>} */
const shown = new WeakMap()

/**
 * Patches new HTML into the old, so that the focus, a drag and a half-made click all survive.
 * @param {HTMLElement} box
 * @param {string} html
 * @param {import("./terms.js").Term[]} [terms] those of the glossary, if they are to be marked
 * @returns {boolean} whether anything was new
 */
export function fill(box, html, terms) {
  if (shown.get(box) === html) return false
  shown.set(box, html)
  const focused = /** @type {ShadowRoot} */ (box.getRootNode()).activeElement
  const {action, value} = focused instanceof HTMLElement ? focused.dataset : {}
  const fresh = Object.assign(document.createElement("div"), {innerHTML: html})
  if (terms) markTerms(fresh, terms)
  typeset(fresh)
  morphdom(box, fresh, {
    childrenOnly: true,
    getNodeKey: (node) => node instanceof HTMLElement && node.dataset.key && `${node.tagName} ${node.dataset.key}`,
    onBeforeElUpdated: mayUpdate,
  })
  for (const control of /** @type {Iterable<HTMLElement>} */ (action ? box.querySelectorAll("[data-action]") : [])) {
    if (control.dataset.action === action && control.dataset.value === value) control.focus({preventScroll: true})
  }
  return true
}

/**
 * Text that changes its height with each step would make the plots beside it jump, and paint twice.
 * So it keeps the room that it had, unless that is too much by more than a few lines.
 * @param {HTMLElement} box
 * @param {number} spareLines
 * @returns {() => void} to be called whenever the text has changed
 */
export function holdHeight(box, spareLines) {
  let kept = 0, tidying = 0, width = 0
  const keep = (/** @type {number} */ height) => {
    kept = height
    box.style.minHeight = height ? `${height}px` : ""
  }
  const tidy = () => {
    const before = kept, spare = spareLines * parseFloat(getComputedStyle(box).lineHeight)
    const passing = box.querySelector("[data-passing]")
    const filled = [...box.children].reduce((sum, part) => sum + part.getBoundingClientRect().height, 0)
    if (passing || filled < before - spare) keep(0)  // only then, since the plots are laid out again for it
    const needed = passing ? 0 : box.getBoundingClientRect().height
    keep(needed < before - spare ? needed : Math.max(needed, before))
  }
  const tidySoon = () => {
    clearTimeout(tidying)
    tidying = setTimeout(tidy, AFTER_PAINT)  // measuring earlier would delay the picture
  }
  // At another width, as after Present, the room that the text had means nothing.
  new ResizeObserver(([{contentRect}]) => {
    if (width !== (width = contentRect.width) && kept) setTimeout(() => { keep(0); tidySoon() })
  }).observe(box)
  return tidySoon
}

/** @type {(box: HTMLElement, model: Model) => void} */
function reportActions(box, model) {
  // A field with a data-value sends it before its own, as "name=value".
  const report = (/** @type {HTMLInputElement} */ field, /** @type {string} */ action) => {
    const value = field.type === "checkbox" ? field.checked : field.value
    model.send_msg({action, value: field.dataset.value ? `${field.dataset.value}=${value}` : value})
  }
  /** @type {(kind: string, act: (target: HTMLInputElement) => void) => void} */
  const on = (kind, act) => box.addEventListener(kind, ({target}) => act(/** @type {HTMLInputElement} */ (target)))
  const closeMenu = (/** @type {Element} */ control) => control.closest("details:has(> .menu)")?.removeAttribute("open")
  let waiting = 0
  box.addEventListener("click", ({target, detail: clicks}) => {
    const button = /** @type {Element} */ (target).closest("button[data-action]")
    // A double click acts once, except on a button that is meant to be pressed many times.
    if (!(button instanceof HTMLElement) || (clicks > 1 && !("repeats" in button.dataset))) return
    closeMenu(button)
    for (const send of beforeAction) send()
    const {action = "", value = ""} = button.dataset
    model.send_msg({action, value: action === "link" ? copyAddress() : value})
  })
  on("input", (field) => {
    field.inHand = true
    const {drag} = field.dataset
    if (!drag || waiting) return
    const pace = Number(field.closest("[data-pace]")?.getAttribute("data-pace"))  // milliseconds between two reports
    waiting = setTimeout(() => { waiting = 0; report(field, drag) }, pace)
  })
  on("change", (field) => {
    clearTimeout(waiting)
    waiting = 0
    field.inHand = field.type === "range"  // the arrow keys go on from here, not from the rounded value
    if (field.dataset.upload) {
      closeMenu(field)
      upload(model, field)
    } else if (field.dataset.action) report(field, field.dataset.action)
  })
  on("focusout", (field) => { field.inHand = false })
}

/** @type {FontFace | undefined} */
let mathFont

/** A font cannot be declared inside a shadow root, so it is added to the document. @param {Uint8Array<ArrayBuffer>} bytes */
function useMathFont(bytes) {
  if (!mathFont) document.fonts.add(mathFont = new FontFace("Explorer Math", bytes))
}

/** The content is one text, or the pieces of `html_pieces` in render/packing.py. @param {{model: Model}} part */
export function render({model}) {
  const box = Object.assign(document.createElement("div"), {className: "markup"})
  const changed = model.spare_lines ? holdHeight(box, model.spare_lines) : () => {}
  const hideMeaning = model.terms ? explainTerms(box) : () => {}
  const show = () => {
    const pieces = [model.content].flat()
    if (pieces.at(-1) instanceof Uint8Array) useMathFont(pieces.pop())
    if (!fill(box, pieces.join(""), model.terms)) return
    hideMeaning()
    changed()
  }
  model.on("content", show)
  show()
  reportActions(box, model)
  return box
}

// The text of a lesson's page, in the app and offline. It lights the algorithm's lines, and reads a typed number.
import {render as renderMarkup} from "../common/markup.js"
/** @import {Model} from "../player/types.js" */

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/
const POWER_OF_TEN = /^(?:(.+)[x×*·])?10\^\(?([+-]?\d+)\)?$/
const GROUPED = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/

/**
 * Reads 0.75, 0,75, 3/4, 75 %, 7.5e-1 and 7.5 × 10^-1, with or without the question's unit.
 * @param {string} typed
 * @param {string} unit
 * @returns {number | string} the number, or else what to tell the student
 */
export function readNumber(typed, unit) {
  const plain = (/** @type {string} */ text) => text.normalize("NFKC").replace(/\s/g, "").replace(/[−–]/g, "-").toLowerCase()
  let text = plain(typed.replace(/[⁻⁰¹²³⁴-⁹]+$/, (power) => (typed.endsWith(unit) && unit ? power : `^${power}`)))
  if (unit && text.endsWith(plain(unit))) text = text.slice(0, -plain(unit).length)
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) return `Write ${text.replace(",", "")} or ${text.replace(",", ".")}: the comma could mean either.`
  const decimal = (/** @type {string} */ part) => {
    const digits = GROUPED.test(part) ? part.replaceAll(",", "") : part.replace(",", ".")
    return DECIMAL.test(digits) ? Number(digits) : NaN
  }
  const factor = (/** @type {string} */ part) => {
    const power = POWER_OF_TEN.exec(part)
    return power ? decimal(power[1] ?? "1") * Number(`1e${power[2]}`) : decimal(part)
  }
  const [above, below = "1", ...more] = text.replace(/%$/, "").split("/")
  const value = factor(above) / factor(below) / (text.endsWith("%") ? 100 : 1)
  return Number.isFinite(value) && !more.length ? value : "Type one number, such as 0.25, 1/4 or 2.5e-3."
}

/** @type {(box: HTMLElement, model: Model) => void} */
function takeNumbers(box, model) {
  const send = () => {
    const field = /** @type {HTMLInputElement} */ (box.querySelector(".number input"))
    const value = readNumber(field.value, field.dataset.unit ?? "")
    field.setCustomValidity(typeof value === "string" ? value : "")
    if (field.reportValidity()) model.send_msg({action: "number", value})
  }
  // It is no form, because a sandboxed frame on a course site may not submit one.
  box.addEventListener("click", ({target}) => /** @type {Element} */ (target).matches(".number button") && send())
  box.addEventListener("keydown", ({target, key}) => key === "Enter" && /** @type {Element} */ (target).matches(".number input") && send())
  box.addEventListener("input", ({target}) => /** @type {HTMLInputElement} */ (target).setCustomValidity(""))
}

/** @param {{model: Model}} part */
export function render({model}) {
  const box = renderMarkup({model})
  const light = () => {
    for (const line of /** @type {Iterable<HTMLElement>} */ (box.querySelectorAll("[data-phases]"))) {
      const isLit = line.dataset.phases?.split(",").some((phase) => model.phases?.includes(phase))
      line.ariaCurrent = isLit ? "step" : null
    }
  }
  const showGiven = () => {
    const given = box.querySelector(".given")
    if (given) given.textContent = typeof model.given === "number" ? String(Number(model.given.toPrecision(8))).replace("-", "−") : ""
  }
  // The reason appears under the question, where it may be out of sight.
  const showReason = () => box.querySelector(".verdict")?.scrollIntoView({block: "nearest"})
  let wasAsking = ""
  const changed = () => {
    light()
    showGiven()
    const page = box.querySelector(".stop")?.getAttribute("data-key") ?? ""
    if (page === wasAsking) showReason()
    wasAsking = box.querySelector(".verdict") ? "" : page
  }
  model.on("content", changed)
  model.on("phases", light)
  model.on("given", showGiven)
  changed()
  takeNumbers(box, model)
  return box
}

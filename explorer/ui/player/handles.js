// The sliders and the sentence under a Why view. The picture holds the plots for every position of the sliders.
import {explainTerms, markTerms} from "../common/terms.js"
/** @import {Handle, Model, Sketch} from "./types.js" */

/** @type {<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, fields?: object) => HTMLElementTagNameMap[Tag]} */
const element = (tag, fields = {}) => Object.assign(document.createElement(tag), fields)

/** One slider, with its name, its value and a button that puts it back. */
class Slider {
  name = element("span")
  reading = element("b")
  reset = element("button", {className: "link", textContent: "↺"})
  input = element("input", {type: "range", min: "0"})
  element = element("div", {className: "handle"})

  /** @param {(position: number | null, released: boolean) => void} move null puts it back */
  constructor(move) {
    this.element.append(this.name, this.reading, this.reset, this.input)
    this.input.addEventListener("input", () => move(this.input.valueAsNumber, false))
    this.input.addEventListener("change", () => move(this.input.valueAsNumber, true))
    this.reset.addEventListener("click", () => {
      this.input.focus()  // the button is about to be hidden
      move(null, true)
    })
  }

  /** @type {(handle: Handle, position: number) => void} */
  show({label, readings, start, own}, position) {
    const reading = readings[position] + (own && position === start ? ", as in the run" : "")
    this.name.textContent = label
    this.reading.textContent = reading
    Object.assign(this.input, {max: readings.length - 1, ariaLabel: label, ariaValueText: reading})
    this.input.valueAsNumber = position
    Object.assign(this.reset, {ariaLabel: `Reset ${label}`, title: `Back to ${readings[start]}`, hidden: position === start})
  }
}

export class Handles {
  row = element("div", {className: "handles"})
  sentence = element("p")
  hideMeaning = explainTerms(this.sentence)
  element = element("div", {className: "why"})
  /** @type {Slider[]} */
  sliders = []
  /** @type {Map<string, number>} The positions of the handles that the user has moved, which outlast a step. */
  moved = new Map()

  /**
   * @param {Model} model
   * @param {() => void} redraw
   */
  constructor(model, redraw) {
    this.model = model
    this.redraw = redraw
    this.element.append(this.row, this.sentence)
  }

  /** @type {(index: number, position: number | null, released: boolean) => void} */
  move(index, position, released) {
    const {label, start} = this.model.why.handles[index]
    if (position === null || position === start) this.moved.delete(label)
    else this.moved.set(label, position)
    this.redraw()
    if (released) this.model.send_msg({action: "handles", value: JSON.stringify([...this.moved])})  // for an export
  }

  /** Shows the handles, and returns the sketch at their positions. @returns {Sketch | undefined} */
  show() {
    const {why} = this.model
    this.element.hidden = !why
    if (!why) return undefined
    let index = 0
    why.handles.forEach((/** @type {Handle} */ handle, /** @type {number} */ at) => {
      const slider = this.sliders[at] ??= new Slider((position, released) => this.move(at, position, released))
      const position = Math.min(this.moved.get(handle.label) ?? handle.start, handle.readings.length - 1)
      if (!slider.element.parentNode) this.row.append(slider.element)
      slider.show(handle, position)
      index = index * handle.readings.length + position
    })
    this.sliders.forEach((slider, at) => { slider.element.hidden = at >= why.handles.length })
    const {text} = why.sketches[index]
    if (this.sentence.textContent !== text) {
      this.hideMeaning()
      this.sentence.textContent = text
      markTerms(this.sentence, why.terms)
    }
    return why.sketches[index]
  }
}

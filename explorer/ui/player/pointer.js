// What the pointer does on one plot: hover, click, select, pan, zoom and pinch.
import {along, shareOf} from "./zoom.js"
/** @import {PlotBox} from "./plots.js" */
/** @import {Column} from "./types.js" */

const WHEEL = 0.0016  // the logarithm of the zoom, for each pixel scrolled
const WHEEL_RESTS = 150  // milliseconds after which the server is asked for the new window's picture
const CLICK = 5  // pixels; a pointer that moves farther drags
const REACH = 8  // pixels within which the pointer finds a sample

/** @type {(a: MouseEvent, b: MouseEvent) => number} */
const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY)

/** With as many digits as the column has kept. @type {(column: Column, row: number) => string} */
const reading = (column, row) =>
  (Number.isFinite(column[row]) ? String(Number(column[row].toPrecision(column instanceof Float64Array ? 12 : 6))) : "–").replaceAll("-", "−")

export class Pointer {
  /** Lies over the figure, so that Bokeh's own tools hear nothing. */
  element = Object.assign(document.createElement("div"), {className: "touch"})
  outline = this.element.appendChild(Object.assign(document.createElement("div"), {className: "selection", hidden: true}))
  /** @type {Map<number, PointerEvent>} */
  held = new Map()
  /** @type {PointerEvent | null} */
  pressed = null
  dragged = false
  resting = 0

  /** @param {PlotBox} box */
  constructor(box) {
    this.box = box
    const {element} = this
    element.addEventListener("wheel", (event) => this.wheel(event), {passive: false})
    element.addEventListener("pointerdown", (event) => this.press(event))
    element.addEventListener("pointermove", (event) => (this.held.has(event.pointerId) ? this.drag(event) : this.hover(event)))
    element.addEventListener("pointerup", (event) => this.release(event, true))
    element.addEventListener("pointercancel", (event) => this.release(event, false))
    element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && box.showTip([], event))
  }

  /** As shares of the frame. @param {MouseEvent} event */
  inFrame({clientX, clientY}) {
    const {left, right, top, bottom} = this.box.frame
    return [shareOf([left, right], clientX), shareOf([bottom, top], clientY)]
  }

  /** @param {MouseEvent} event */
  isInside(event) {
    return this.inFrame(event).every((share) => share >= 0 && share <= 1)
  }

  /** In the units of the axes. @param {MouseEvent} event */
  onAxes(event) {
    const {plot, ranges} = this.box
    return this.inFrame(event).map((share, side) =>
      (plot.axes[side].log ? Math.exp(along(ranges[side].map(Math.log), share)) : along(ranges[side], share)))
  }

  /** Shows the numbers of the nearest sample. @param {MouseEvent} event */
  hover(event) {
    const {plot, ranges, frame} = this.box, [x, y] = this.onAxes(event)
    const [across, up] = [frame.width, frame.height].map((pixels, side) => pixels / (ranges[side][1] - ranges[side][0]))
    let nearest = this.isInside(event) && plot.spans.length ? REACH : 0
    /** @type {string[][]} */
    let rows = []
    for (const mark of plot.marks) {
      for (let row = 0; mark.hover?.length && row < mark.x.length; row++) {
        const distance = Math.hypot(across * (mark.x[row] - x), up * (mark.y[row] - y))
        if (!(distance < nearest)) continue
        nearest = distance
        rows = [...mark.hover.map(([name, column]) => [name, reading(column, row)]), ["origin", mark.origin]]
      }
    }
    this.box.showTip(rows, event)
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    const {plot, zoom} = this.box
    // In an offline file, scrolling down over the whole picture goes on scrolling the page that holds it.
    if (!plot.spans.length || !this.isInside(event) || (zoom.offline && event.deltaY > 0 && zoom.isWhole(plot))) return
    event.preventDefault()
    zoom.inHand = true
    zoom.move(plot, Math.exp(WHEEL * event.deltaY), this.inFrame(event))
    clearTimeout(this.resting)
    this.resting = setTimeout(() => this.reportZoom(), WHEEL_RESTS)
  }

  reportZoom() {
    const {plot, zoom, model} = this.box
    zoom.inHand = false
    model.send_msg({action: "zoom", value: zoom.seen(plot).flat().join(" ")})
  }

  /** @param {PointerEvent} event */
  press(event) {
    if (event.button !== 0 || !this.isInside(event)) return
    this.dragged = this.held.size > 0
    this.held.set(event.pointerId, this.pressed = event)
    this.element.setPointerCapture(event.pointerId)
  }

  /** @param {PointerEvent} event */
  drag(event) {
    const {held, pressed, box: {plot, zoom, model}} = this, before = held.get(event.pointerId)
    if (!pressed || !before || !(this.dragged ||= apart(event, pressed) > CLICK) || !plot.spans.length) return
    const other = [...held.values()].find((each) => each !== before)
    held.set(event.pointerId, event)
    if (model.selecting) return this.drawSelection(pressed, event)
    zoom.inHand = true
    if (other) zoom.move(plot, (apart(before, other) || 1) / (apart(event, other) || 1), this.inFrame(other))
    else zoom.move(plot, 1, this.inFrame(before), this.inFrame(event))
  }

  /** @type {(from: MouseEvent, to: MouseEvent) => void} */
  drawSelection(from, to) {
    const {left, top} = this.element.getBoundingClientRect()
    this.outline.hidden = false
    this.outline.style.cssText = `
      left: ${Math.min(from.clientX, to.clientX) - left}px; width: ${Math.abs(from.clientX - to.clientX)}px;
      top: ${Math.min(from.clientY, to.clientY) - top}px; height: ${Math.abs(from.clientY - to.clientY)}px`
  }

  /** @type {(event: PointerEvent, completed: boolean) => void} */
  release(event, completed) {
    const {pressed, box: {plot, zoom, model}} = this
    if (!this.held.delete(event.pointerId) || this.held.size || !pressed) return
    const selected = !this.outline.hidden
    this.outline.hidden = true
    if (zoom.inHand && this.dragged) this.reportZoom()
    if (!completed) return
    if (selected) model.send_msg({action: "select", value: [...this.onAxes(pressed), ...this.onAxes(event)].join(" ")})
    if (this.dragged || !(plot.spans.length || model.clickable)) return
    this.hover(event)
    model.send_msg({action: plot.spans.length === 1 ? "pick-along" : "pick", value: this.onAxes(event).join(" ")})
  }
}

// A grid of plots, each under its title and legend.
import {fill, holdHeight, markScaleOf, plotTextSizeOf} from "../common/markup.js"
import {withBellAt} from "./bell.js"
import {SUBSCRIPTED, typeset} from "../common/typeset.js"
import {Figure, structureOf} from "./figure.js"
import {Handles} from "./handles.js"
import {Pointer} from "./pointer.js"
import {along} from "./zoom.js"
/** @import {Mark, Model, Plot} from "./types.js" */

const TIP_GAP = 14  // pixels from the pointer
const NEAR_THE_FLOOR = 0.06  // of the height, for a place on a plot of one variable

/** @type {(className: string, ...children: (Node | string)[]) => HTMLDivElement} */
function div(className, ...children) {
  const made = Object.assign(document.createElement("div"), {className})
  made.append(...children)
  return made
}

export class PlotBox {
  heading = div("")
  pointer = new Pointer(this)
  /** Bokeh cannot set a subscript, so a label with one is written over the figure. */
  axisLabels = [div("axis-label across"), div("axis-label up")]
  fitted = div("fitted", ...this.axisLabels, this.pointer.element)
  element = div("plot", this.heading, div("holder", this.fitted))
  /** @type {Map<string, Figure>} Each is kept, since a chart can change to a log scale and back. */
  figures = new Map()
  /** @type {Figure | undefined} */
  figure
  headingChanged = holdHeight(this.heading, 1)

  /**
   * @param {Model} model
   * @param {HTMLElement} tip
   * @param {Plot} plot
   */
  constructor(model, tip, plot) {
    this.model = model
    this.tip = tip
    this.plot = plot
    this.zoom = model.screen.zoom
    this.pointer.element.role = "img"
  }

  get ranges() {
    return this.zoom.ranges(this.plot)
  }

  get frame() {
    return this.figure?.frame ?? new DOMRect()
  }

  /** Marks that the browser adds, at places in the unit square. @returns {Mark[]} */
  get places() {
    const {spans} = this.plot
    return (spans.length ? this.model.places ?? [] : []).map((/** @type {any} */ {points, ...mark}) => ({
      ...mark,
      x: Float64Array.from(points, (/** @type {number[]} */ [x]) => along(spans[0], x)),
      y: Float64Array.from(points, (/** @type {number[]} */ [, y]) => (y === undefined ? along(this.ranges[1], NEAR_THE_FLOOR) : along(spans[1], y))),
    }))
  }

  /** The axes, without the labels that are written here. @returns {Plot["axes"]} */
  labelledAxes() {
    const [x, y] = this.plot.axes.map((axis, side) => {
      const label = SUBSCRIPTED.test(axis.label) ? axis.label : "", written = this.axisLabels[side]
      if (written.textContent !== label) {
        written.textContent = label
        typeset(written)
      }
      return label ? {...axis, label: " "} : axis
    })
    return [x, y]
  }

  /** @type {(textSize: number, markScale: number) => void} */
  draw(textSize, markScale) {
    const {plot, figures, fitted, model} = this, structure = structureOf(plot, textSize, markScale)
    const figure = this.figure = figures.get(structure) ?? new Figure(plot, textSize, markScale)
    if (!figures.has(structure)) fitted.prepend(figure.element)
    figures.set(structure, figure)
    for (const each of figures.values()) each.element.hidden = each !== figure
    if (fill(this.heading, plot.heading)) this.headingChanged()
    this.pointer.element.ariaLabel = plot.title
    this.element.dataset.role = plot.role
    this.element.toggleAttribute("data-pointed", model.pointed === plot.role)
    // A finger scrolls the page, unless there is something to pan to or to select.
    fitted.classList.toggle("holds-touch", plot.spans.length > 0 && (model.selecting || !this.zoom.isWhole(plot)))
    // Bokeh could only widen the ranges, so plots.css gives the frame its equal scales.
    const {left, right, top, bottom} = figure.borders
    // On a projector a map gives them up, since a square could fill only half of the screen.
    this.element.classList.toggle("equal-scales", plot.aspect !== null && !(markScale > 1 && plot.spans.length > 0))
    fitted.style.cssText = `--aspect: ${plot.aspect}; --across: ${left + right}px; --down: ${top + bottom}px; --left: ${left}px; --bottom: ${bottom}px; font-size: ${textSize}px`
    const drawing = figure.show({...plot, axes: this.labelledAxes(), marks: [...plot.marks, ...this.places]}, this.ranges)
    model.screen.drawing.add(drawing)
    drawing.finally(() => model.screen.drawing.delete(drawing))
  }

  /** @type {(rows: string[][], at: {clientX: number, clientY: number}) => void} */
  showTip(rows, {clientX, clientY}) {
    const {tip} = this
    tip.hidden = rows.length === 0
    if (tip.hidden) return
    tip.replaceChildren(...rows.flatMap(([name, value]) => [div("muted", `${name}:`), div("reading", value)]))
    typeset(tip)
    tip.style.left = `${Math.max(0, Math.min(clientX + TIP_GAP, innerWidth - tip.offsetWidth - 4))}px`
    tip.style.top = `${Math.max(0, clientY - tip.offsetHeight - TIP_GAP)}px`
  }
}

/** @param {{model: Model}} part */
export function render({model}) {
  const tip = Object.assign(div("tip"), {hidden: true, role: "tooltip"}), grid = div("markup plots", tip)
  /** @type {PlotBox[]} */
  const boxes = []
  let textSize = 0, markScale = 1
  const measureText = () => {
    markScale = markScaleOf(grid)
    return plotTextSizeOf(grid)
  }

  const draw = () => {
    tip.hidden = true
    if (!(textSize ||= measureText())) return  // it is not in the page yet
    const sketch = handles.show(), plots = sketch?.plots ?? model.plots
    plots.forEach((/** @type {{plot: Plot, place: string}} */ {plot, place}, /** @type {number} */ index) => {
      const box = boxes[index] ??= new PlotBox(model, tip, plot)
      if (!box.element.parentNode) handles.element.before(box.element)
      Object.assign(box.element, {hidden: false, style: place})
      box.plot = index === 0 && sketch?.bell && pointedAt !== null ? withBellAt(plot, sketch.bell, pointedAt) : plot
      box.draw(textSize, markScale)
    })
    for (const box of boxes.slice(plots.length)) box.element.hidden = true
  }
  // One step changes several properties, and a drag moves the window many times between two frames.
  let due = false
  const drawSoon = () => {
    if (!due) queueMicrotask(() => { due = false; draw() })
    due = true
  }
  const handles = new Handles(model, drawSoon)
  grid.append(handles.element)
  /** @type {number | null} Where the pointer last was on the horizontal axis of a Why view. */
  let pointedAt = null
  model.on("why", () => { pointedAt = null })
  const follow = (/** @type {PointerEvent} */ event) => {
    const box = model.why?.sketches[0].bell && boxes.find(({pointer}) => pointer.element === event.target)
    if (!box) return
    pointedAt = box.pointer.onAxes(event)[0]
    drawSoon()
  }
  for (const kind of /** @type {const} */ (["pointermove", "pointerdown"])) grid.addEventListener(kind, follow)
  for (const property of ["plots", "why", "places", "pointed", "selecting"]) model.on(property, drawSoon)
  model.screen.zoom.listeners.add(drawSoon)
  // This element is one letter wide, so it tells when the page's text changes its size.
  const sizes = new ResizeObserver(() => {
    if (textSize !== (textSize = measureText())) drawSoon()
  })
  sizes.observe(grid.appendChild(div("letter")))
  drawSoon()

  grid.addEventListener("click", ({target}) => {
    const box = /** @type {Element} */ (target).closest(".enlarge")?.closest(".plot")
    if (box instanceof HTMLElement) model.send_msg({action: "enlarge", value: box.dataset.role})
  })
  model.on("remove", () => {
    sizes.disconnect()
    for (const box of boxes) for (const figure of box.figures.values()) figure.remove()
  })
  return grid
}

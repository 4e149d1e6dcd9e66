// One plot as a BokehJS figure, which is built once and then gets new data. The server never hears of it.
// Bokeh calls its JavaScript interface experimental, so only this module and its glyphs use it.
import {glide} from "./glide.js"
import {FONT, kindOf, make} from "./glyphs.js"
/** @import {Axis, Mark, Plot} from "./types.js" */

const MANY_NAMES = 7  // on one axis; more are set smaller
const ZOOMED_TICKS = 5

/** Bokeh reads $$, \( and \[ as the start of TeX; a zero-width space keeps users' text as text. */
const plain = (/** @type {string} */ text) => text.replace(/[$\\]/g, "$&\u200b")
const isBare = (/** @type {Axis} */ axis) => axis.named && axis.ticks.length === 0

/**
 * What cannot be changed on a figure once it is built.
 * @param {Plot} plot
 * @param {number} textSize in pixels
 * @param {number} markScale
 */
export const structureOf = ({axes, colors}, textSize, markScale) =>
  JSON.stringify([textSize, markScale, colors, axes.map((axis) => [axis.log, axis.named, axis.grid, isBare(axis)])])

/**
 * Python's ticks belong to the plot's own range. While the user zooms, Bokeh finds round numbers.
 * @param {Axis} axis
 * @param {number[]} range
 * @returns {[number, string][]}
 */
function ticksWithin(axis, range) {
  if (range === axis.range || axis.named) return axis.ticks
  const ticker = make("BasicTicker", {desired_num_ticks: ZOOMED_TICKS, min_interval: Number(axis.whole)})
  const text = (/** @type {number} */ at) => String(Number(at.toPrecision(13))).replaceAll("-", "−")
  return ticker.get_ticks(...range).major.map((/** @type {number} */ at) => [at, text(at)])
}

export class Figure {
  element = document.createElement("div")
  /** @type {Map<string, {renderer: any, mark: Mark}>} By style. A glyph that a step does not need is hidden. */
  drawn = new Map()
  /** @type {Map<number, string>[]} The texts of each axis's ticks. */
  texts = [new Map(), new Map()]
  /** @type {any} */
  view = null
  /** @type {Promise<void> | null} */
  built = null

  /**
   * @param {Plot} plot
   * @param {number} textSize
   * @param {number} markScale by which lines and dots are enlarged
   */
  constructor(plot, textSize, markScale) {
    const [x, y] = plot.axes, scale = (/** @type {Axis} */ axis) => make(axis.log ? "LogScale" : "LinearScale")
    this.textSize = `${textSize}px`
    this.markScale = markScale
    // In pixels, and wide enough for the axes, so that the frame's size is known.
    this.borders = {left: isBare(y) ? 4 : 5 * textSize, right: isBare(y) ? 4 : 14, top: 6, bottom: isBare(x) ? 4 : Math.round(3.5 * textSize)}
    this.model = make("Plot", {
      x_range: make("Range1d"), y_range: make("Range1d"), x_scale: scale(x), y_scale: scale(y),
      sizing_mode: "stretch_both", title: null, toolbar_location: null, lod_threshold: null,
      background_fill_color: null, border_fill_color: null, outline_line_color: plot.colors.faint, outline_line_alpha: 0.5,
      ...Object.fromEntries(Object.entries(this.borders).map(([side, width]) => [`min_border_${side}`, width])),
    })
    this.axes = [0, 1].map((side) => this.addAxis(plot, side))
  }

  /**
   * @param {Plot} plot
   * @param {number} side
   */
  addAxis({axes, colors}, side) {
    const formatter = make("BasicTickFormatter")
    formatter.doFormat = (/** @type {number[]} */ ticks) => ticks.map((at) => this.texts[side].get(at) ?? "")
    const axis = make("LinearAxis", {
      ticker: make("FixedTicker"), formatter,
      // A narrow plot can do without some of its numbers, but every name is needed.
      major_label_policy: make(axes[side].named ? "AllLabels" : "NoOverlap"),
      axis_line_color: null, minor_tick_line_color: null, major_tick_in: 0, major_tick_out: 4,
      major_tick_line_color: axes[side].named ? null : colors.faint,
      axis_label_text_font: FONT, axis_label_text_font_size: this.textSize, axis_label_text_color: colors.ink,
      axis_label_text_font_style: "normal", axis_label_standoff: 3,
      major_label_text_font: FONT, major_label_text_color: colors.muted, major_label_standoff: 3,
    })
    this.model.add_layout(axis, side ? "left" : "below")
    if (axes[side].grid) this.model.add_layout(make("Grid", {dimension: side, axis, grid_line_color: colors.grid}))
    return axis
  }

  /**
   * @param {Plot} plot
   * @param {number[][]} ranges
   */
  setAxes({axes}, ranges) {
    axes.forEach((axis, side) => {
      const [start, end] = ranges[side], ticks = ticksWithin(axis, ranges[side]), model = this.axes[side]
      const renamed = ticks.some(([at, text]) => this.texts[side].get(at) !== text)
      this.texts[side] = new Map(ticks)
      if (renamed) model.formatter.change.emit()
      model.ticker.ticks = ticks.map(([at]) => at)
      model.setv({axis_label: plain(axis.label), major_label_text_font_size: axis.named && ticks.length > MANY_NAMES ? `${10 * this.markScale}px` : this.textSize})
      this.model[side ? "y_range" : "x_range"].setv({start, end})
    })
  }

  /** @param {Mark} mark */
  rendererFor(mark) {
    const {glyph, columns} = kindOf(mark)
    return make("GlyphRenderer", {
      glyph: glyph(mark, this.textSize, this.markScale), data_source: make("ColumnDataSource", {data: columns(mark, 0, this.markScale)}),
      selection_glyph: null, nonselection_glyph: null, muted_glyph: null,
    })
  }

  /** @param {Mark[]} marks */
  setMarks(marks) {
    const {drawn} = this, known = drawn.size, wanted = new Set()
    for (const mark of marks) {
      let key = JSON.stringify(mark.style)
      while (wanted.has(key)) key += "'"
      wanted.add(key)
      const old = drawn.get(key), renderer = old?.renderer ?? this.rendererFor(mark), source = renderer.data_source
      if (old && old.mark !== mark) {
        const columns = kindOf(mark).columns(mark, source.get_length(), this.markScale)
        if (typeof mark.style.glide === "string" && renderer.visible) glide(source, columns)
        else source.setv({data: columns}, {check_eq: false})
      }
      drawn.set(key, {renderer, mark})
    }
    for (const [key, {renderer}] of drawn) renderer.visible = wanted.has(key)
    if (drawn.size === known) return
    this.model.renderers = [...drawn.values()].sort((a, b) => a.mark.style.layer - b.mark.style.layer).map(({renderer}) => renderer)
  }

  async build() {
    this.view = await window.Bokeh.require("core/build_views").build_view(this.model)
    this.view.build(this.element)
    window.Bokeh.index.add(this.view)
  }

  /**
   * Resolves once the plot is painted.
   * @param {Plot} plot
   * @param {number[][]} ranges
   */
  async show(plot, ranges) {
    if (this.built && !this.view) await this.built  // a figure under construction would miss the changes
    this.setAxes(plot, ranges)
    this.setMarks(plot.marks)
    await (this.built ??= this.build())
    // Bokeh takes in new data asynchronously, but within this task. Its own paint would wait for a later frame.
    await new Promise((resolve) => setTimeout(resolve))
    this.view.repaint()
  }

  /** Where the area inside the axes is in the window. */
  get frame() {
    const {left, top} = this.element.getBoundingClientRect(), inner = this.view?.frame.bbox
    return inner ? new DOMRect(left + inner.left, top + inner.top, inner.width, inner.height) : new DOMRect()
  }

  remove() {
    this.built?.then(() => {
      window.Bokeh.index.delete(this.view)
      this.view.remove()
    })
  }
}

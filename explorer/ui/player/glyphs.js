// For each kind of mark: the Bokeh glyph that draws it, and the columns that this glyph reads.
/** @import {Mark} from "./types.js" */

export const FONT = "'Segoe UI', -apple-system, Roboto, 'Liberation Sans', system-ui, sans-serif"
/** @type {Record<string, string>} */
const MARKERS = {ring: "circle", plus: "cross"}
const OPEN_MARKER_WIDTH = 1.6  // pixels
const DASHES = [5, 4]

/** @type {(name: string, fields?: object) => any} */
export const make = (name, fields = {}) => new (window.Bokeh.Models.get(name))(fields)
/** @type {(...names: string[]) => object} */
const fields = (...names) => Object.fromEntries(names.map((name) => [name, {field: name}]))
/** @type {(mark: Mark) => string[]} */
const shades = ({levels, palette}) => Array.from(levels, (/** @type {number} */ level) => palette[level])
/** @type {(column: ArrayLike<number>, end: number) => number[]} */
const ends = (column, end) => Array.from(column).filter((_, row) => row % 2 === end)

/**
 * Bokeh indexes new polygons a moment late, and fails if it must paint fewer than its old index holds.
 * So the rows that are no longer needed stay, empty.
 * @param {Mark} mark
 * @param {number} rows
 */
function polygons(mark, rows) {
  const xs = [], ys = [], fill_color = shades(mark)
  for (let row = 0, start = 0; row < Math.max(rows, mark.lengths.length); row++) {
    const length = mark.lengths[row] ?? 0
    xs.push(mark.x.subarray(start, start + length))
    ys.push(mark.y.subarray(start, start += length))
    fill_color[row] ??= "#00000000"
  }
  return {xs, ys, fill_color}
}

// `scale` enlarges every width and size for a projector.
/** @type {Record<string, {glyph: (mark: Mark, textSize: string, scale: number) => any, columns: (mark: Mark, rows: number, scale: number) => object}>} */
const KINDS = {
  Points: {
    glyph: ({style: {marker, open, color, alpha, outline}}, _, scale) => make("Scatter", {
      ...fields("x", "y", "size"),
      marker: MARKERS[marker] ?? marker,
      ...open
        ? {fill_color: null, line_color: color, line_width: scale * OPEN_MARKER_WIDTH, line_alpha: alpha}
        : {fill_color: color, fill_alpha: alpha, line_color: outline},
    }),
    columns: ({x, y, sizes}, _, scale) => ({x, y, size: new Float32Array(x.length).map((_, row) => scale * (sizes[row] ?? sizes[0]))}),
  },
  Line: {
    glyph: ({style: {color, width, alpha, dashed}}, _, scale) =>
      make("Line", {...fields("x", "y"), line_color: color, line_width: scale * width, line_alpha: alpha, line_dash: dashed ? DASHES.map((dash) => Math.round(scale * dash)) : []}),
    columns: ({x, y}) => ({x, y}),
  },
  Area: {
    glyph: ({style}) => make("Patch", {...fields("x", "y"), fill_color: style.color, fill_alpha: style.alpha, line_color: null}),
    columns: ({x, y}) => ({x, y}),
  },
  Field: {
    glyph: ({palette}) => make("Image", {
      ...fields("image", "x", "y", "dw", "dh"),
      color_mapper: make("LinearColorMapper", {palette, low: -0.5, high: palette.length - 0.5}),
    }),
    columns: ({levels, shape, x, y}) => ({
      image: [new (window.Bokeh.require("core/util/ndarray").Uint8NDArray)(levels, shape)],
      x: [x[0]], y: [y[0]], dw: [x[1] - x[0]], dh: [y[1] - y[0]],
    }),
  },
  Shapes: {
    glyph: ({style}, _, scale) => make("Patches", {...fields("xs", "ys", "fill_color"), line_color: style.outline, line_width: scale * 0.5}),
    columns: polygons,
  },
  Bars: {
    glyph: () => make("Segment", {...fields("x0", "y0", "x1", "y1", "line_color", "line_width"), line_cap: "round"}),
    columns: (mark, _, scale) => ({
      x0: ends(mark.x, 0), x1: ends(mark.x, 1), y0: ends(mark.y, 0), y1: ends(mark.y, 1),
      line_color: shades(mark), line_width: Array.from(mark.widths, (/** @type {number} */ width) => scale * width),
    }),
  },
  Texts: {
    glyph: ({style}, textSize) => make("Text", {
      ...fields("x", "y", "text"),
      text_color: style.color, text_align: style.align, text_font: {value: FONT}, text_font_size: textSize, text_baseline: "middle",
    }),
    columns: ({x, y, texts}) => ({x, y, text: texts}),
  },
}

/** @param {Mark} mark */
export function kindOf({style: {kind}}) {
  if (!(kind in KINDS)) throw new Error(`The player cannot draw a mark of the kind ${kind}.`)
  return KINDS[kind]
}

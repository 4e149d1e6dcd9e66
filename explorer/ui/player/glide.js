// Marks that persist from step to step, row for row, move smoothly to their new places.
const MILLISECONDS = 320

/**
 * Gives a Bokeh source new columns, whose x and y start from where the old ones are on the screen.
 * @param {any} source
 * @param {any} columns
 */
export function glide(source, columns) {
  const from = source.data
  if (matchMedia("(prefers-reduced-motion: reduce)").matches || document.hidden || from.x.length !== columns.x.length) {
    source.data = columns
    return
  }
  const moving = {...columns, x: Float64Array.from(from.x), y: Float64Array.from(from.y)}
  source.setv({data: moving}, {check_eq: false})
  const began = performance.now()
  const advance = () => {
    if (source.data !== moving) return  // the next step has come, and glides on from here
    const time = Math.min((performance.now() - began) / MILLISECONDS, 1), share = 1 - (1 - time) ** 3
    for (const name of ["x", "y"]) {
      columns[name].forEach((/** @type {number} */ end, /** @type {number} */ row) => {
        const start = from[name][row]
        moving[name][row] = time < 1 && Number.isFinite(start) ? start + share * (end - start) : end
      })
    }
    source.change.emit()
    if (time < 1) requestAnimationFrame(advance)
  }
  requestAnimationFrame(advance)
}

// Called when a source gets new data: moves its x and y there from where they are on the screen.
// The columns are changed in place, which Bokeh does not report to the server.
const MILLISECONDS = 320
const shown = new WeakMap()

export default ({first}, source) => {
  const data = source.data
  // Calls can queue up while this script loads. A second would take the moving marks for their goal.
  if (shown.get(source) === data) return
  const from = shown.get(source) ?? first
  const to = {x: Array.from(data.x), y: Array.from(data.y)}
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches || document.hidden
  if (still || from.x.length !== to.x.length || to.x.length === 0) {
    shown.set(source, to)
    return
  }
  shown.set(source, data)
  const [x, y] = [Array.from(from.x), Array.from(from.y)]
  const place = (share) => {
    const between = (start, end) => (share < 1 && Number.isFinite(start) ? start + share * (end - start) : end)
    for (let row = 0; row < x.length; row++) {
      data.x[row] = between(x[row], to.x[row])
      data.y[row] = between(y[row], to.y[row])
    }
    source.change.emit()
  }
  const began = performance.now()
  const advance = () => {
    if (source.data !== data) return  // the next step has come, and glides on from here
    const time = Math.min((performance.now() - began) / MILLISECONDS, 1)
    place(1 - (1 - time) ** 3)
    if (time < 1) requestAnimationFrame(advance)
  }
  advance()
}

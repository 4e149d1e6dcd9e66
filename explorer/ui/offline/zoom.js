// What the pointer does on the plots of designs, which share one window: zoom, drag, pinch, hover and pick.
const CLOSEST = 1e-4  // of an axis: closer, the rounding of positions would show
const WHEEL = 0.002  // the logarithm of the zoom, for each pixel scrolled
const CLICK = 5  // pixels; a pointer that moves farther drags

function showTip(rows, {clientX, clientY} = {}) {
  const tip = one("#tip")
  tip.hidden = rows.length === 0
  if (tip.hidden) return
  tip.replaceChildren(...rows.flatMap(([name, value]) => [element("span", {}, name), element("b", {}, value)]))
  tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 4))}px`
  tip.style.top = `${Math.max(0, clientY - tip.offsetHeight - 14)}px`
}

class Zoom {
  constructor() {
    Object.assign(this, {window: [WHOLE_AXIS, WHOLE_AXIS], views: [], onPick: () => {}})
  }

  // Scale the window by `factor`, so that what was at one place of the frame comes to another.
  move(factor, from = [0.5, 0.5], to = from) {
    this.window = this.window.map((seen, side) => {
      const width = Math.max(CLOSEST, Math.min((seen[1] - seen[0]) * factor, 1))
      const low = Math.max(0, Math.min(along(seen, from[side]) - width * to[side], 1 - width))
      return [low, low + width]
    })
    const zoomed = this.window[0][1] - this.window[0][0] < 1
    document.body.classList.toggle("zoomed", zoomed)
    for (const name of ["out", "whole"]) one(`#zoom [name=${name}]`).disabled = !zoomed
    showTip([])
    for (const view of this.views) if (view.plot?.unit) view.paint()
  }

  drag(view, held, event) {
    const [before, other] = [held.get(event.pointerId), [...held.values()].find((each) => each.pointerId !== event.pointerId)]
    const apart = (each) => Math.hypot(each.clientX - other.clientX, each.clientY - other.clientY) || 1
    held.set(event.pointerId, event)
    if (other) this.move(apart(before) / apart(event), view.inFrame(other))
    else this.move(1, view.inFrame(before), view.inFrame(event))
  }

  attach(view) {
    const held = new Map()
    let pressed = null
    const inside = (event) => view.inFrame(event).every((share) => share >= 0 && share <= 1)
    const listen = (name, act) => view.canvas.addEventListener(name, (event) => view.plot?.unit && act(event), {passive: false})
    this.views.push(view)
    listen("wheel", (event) => {
      // Scrolling down over the whole picture goes on scrolling the page that holds it.
      if (!inside(event) || (event.deltaY > 0 && !document.body.matches(".zoomed"))) return
      event.preventDefault()
      this.move(Math.exp(WHEEL * event.deltaY), view.inFrame(event))
    })
    listen("pointerdown", (event) => {
      held.set(event.pointerId, pressed = event)
      view.canvas.setPointerCapture(event.pointerId)
    })
    listen("pointermove", (event) => {
      if (held.has(event.pointerId)) this.drag(view, held, event)
      else showTip(inside(event) ? view.sampleAt(event) : [], event)
    })
    listen("lostpointercapture", (event) => held.delete(event.pointerId))
    listen("pointerleave", (event) => event.pointerType === "mouse" && showTip([]))
    listen("click", (event) => {
      if (!inside(event) || Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > CLICK) return
      showTip(view.sampleAt(event), event)
      this.onPick(view.inUnitSquare(event))
    })
  }
}

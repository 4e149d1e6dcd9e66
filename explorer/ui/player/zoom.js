// The window in the unit square that all of a screen's maps share while the user zooms or pans.
// On a server it lasts until the picture of that window arrives. In an offline file it simply stays.
/** @import {Pair, Plot} from "./types.js" */

const WHOLE = [-0.015, 1.015]  // the unit interval, with the margin of scenes/plane.py
const LIMITS = {
  server: {narrowest: 1e-10, bounds: [-100, 100]},  // those of a link
  offline: {narrowest: 1e-4, bounds: WHOLE},  // any closer, and the rounding of positions would show
}

/** @type {(range: number[], share: number) => number} */
export const along = ([low, high], share) => low + share * (high - low)
/** @type {(range: number[], value: number) => number} */
export const shareOf = ([low, high], value) => (value - low) / (high - low)

export class Zoom {
  /** @type {Pair[]} By axis; empty while each plot shows its own ranges. */
  window = []
  /** @type {Set<() => void>} */
  listeners = new Set()
  offline = false
  inHand = false

  /**
   * The ranges of a plot's axes under this zoom.
   * @param {Plot} plot
   * @returns {number[][]}
   */
  ranges({axes, spans}) {
    return axes.map(({range}, side) => (spans[side] && this.window[side]?.map((share) => along(spans[side], share))) ?? range)
  }

  /** @param {Plot} plot */
  seen(plot) {
    return plot.spans.map((span, side) => this.ranges(plot)[side].map((value) => shareOf(span, value)))
  }

  /** @param {Plot} plot */
  isWhole(plot) {
    return this.seen(plot).every(([low, high]) => low <= 0 && high >= 1)
  }

  /**
   * Scales the window by `factor`, so that what was at one place of the plot's frame comes to another.
   * @param {Plot} plot
   * @param {number} factor
   */
  move(plot, factor, from = [0.5, 0.5], to = from) {
    const {narrowest, bounds: [least, most]} = this.offline ? LIMITS.offline : LIMITS.server
    this.seen(plot).forEach((seen, side) => {
      const width = Math.max(narrowest, Math.min((seen[1] - seen[0]) * factor, most - least))
      const low = Math.max(least, Math.min(along(seen, from[side]) - width * to[side], most - width))
      this.window[side] = [low, low + width]
    })
    for (const listener of this.listeners) listener()
  }

  reset() {
    if (this.inHand || !this.window.length) return
    this.window = []
    for (const listener of this.listeners) listener()
  }
}

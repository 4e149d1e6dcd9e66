// The normal density that follows the pointer in kriging's Why view. `Bell` in scenes/why.py draws its first position.
/** @import {Bell, Mark, Plot} from "./types.js" */

const REACH = 3.5, POINTS = 57  // the standard scores that are drawn
const WIDTH = 0.13  // of the horizontal axis
const SCORES = Array.from({length: POINTS}, (_, row) => REACH * (2 * row / (POINTS - 1) - 1))

/**
 * The plot with its last two marks moved to the place that is nearest to the pointer.
 * @param {Plot} plot
 * @param {Bell} bell
 * @param {number} pointer on the horizontal axis
 * @returns {Plot}
 */
export function withBellAt(plot, {x: places, means, errors, level}, pointer) {
  const distances = Array.from(places, (place) => Math.abs(place - pointer)), at = distances.indexOf(Math.min(...distances))
  const x = places[at], mean = means[at], error = errors[at], end = places[places.length - 1]
  const room = WIDTH * (end - places[0]), width = x + room > end ? -room : room
  /** @type {(mark: Mark, scores: number[]) => Mark} */
  const outline = (mark, scores) => {
    const heights = scores.map((score) => mean + error * score)
    return {
      ...mark,
      x: Float64Array.of(...scores.map((score) => x + width * Math.exp(-score * score / 2)), x, x),
      y: Float64Array.of(...heights, heights[heights.length - 1], heights[0]),
    }
  }
  const highest = Math.max((level - mean) / error, -REACH), [shaded, line] = plot.marks.slice(-2)
  const moved = [outline(shaded, SCORES.map((score) => Math.min(score, highest))), outline(line, SCORES)]
  return {...plot, marks: [...plot.marks.slice(0, -2), ...moved]}
}

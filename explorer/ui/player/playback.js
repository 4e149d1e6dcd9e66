// Which step is on show. A step that has been seen is shown from the browser's own store at once, and the
// server is only told. Any other step is asked for.
/** @import {Model, Position} from "./types.js" */

const MOST_PICTURES = 500, MOST_BYTES = 2 ** 26  // in the store; parts that pictures share are counted for each
const MOST_AHEAD = 6  // key presses add up, but no further than this many steps beyond the picture

export class Playback {
  /** @type {Map<number, Position>} By step, the one that was shown longest ago first. */
  store = new Map()
  /** @type {Position | undefined} The server's latest. */
  latest
  step = 0  // on show
  goal = 0  // asked for
  moves = 0  // how many have been sent; the server says which it has heard
  lastFromStore = 0  // the last of the moves that the store could answer
  playingFrom = 0  // the move with which Play began, or 0
  rate = 2  // steps per second
  steppedAt = 0
  timer = 0
  pictures = 0

  /**
   * @param {Model} model
   * @param {(status: string) => void} onShow
   * @param {() => void} onPainted
   */
  constructor(model, onShow, onPainted) {
    this.model = model
    this.onShow = onShow
    this.onPainted = onPainted
  }

  get atEnd() {
    return Boolean(this.latest?.ended) && this.step === this.latest?.last
  }

  /** @param {Position} position */
  keep(position) {
    const {store} = this
    store.delete(position.step)
    store.set(position.step, position)
    let bytes = [...store.values()].reduce((sum, {size}) => sum + size, 0)
    for (const [step, {size}] of store) {
      if (store.size <= MOST_PICTURES && bytes <= MOST_BYTES) break
      store.delete(step)
      bytes -= size
    }
  }

  /** A new epoch means another run or another view, so the stored pictures no longer hold. @param {Position} position */
  async receive(position) {
    const isNewEpoch = position.epoch !== this.latest?.epoch
    this.latest = position
    if (isNewEpoch) {
      this.store.clear()
      this.model.screen.zoom.reset()
    }
    if (position.final) this.keep(position)
    if (position.halted >= this.playingFrom) this.playingFrom = 0
    if (position.heard === this.moves) this.goal = position.goal
    if (isNewEpoch || position.heard >= this.lastFromStore) await this.show(position)
    this.model.send_msg({action: "painted", value: position.serial})
  }

  /** @param {Position} position */
  async show({step, slots, status}) {
    const picture = ++this.pictures, {screen} = this.model
    this.step = step
    if (this.atEnd) this.playingFrom = 0
    screen.fill({...slots, strip: {step}})
    this.onShow(status)
    await null  // the plots start to draw
    await Promise.allSettled(screen.drawing)
    if (!document.hidden) await new Promise(requestAnimationFrame)
    if (picture !== this.pictures) return  // a later picture reports for both
    this.onPainted()
    // Play waits for each painted picture, so that steps never pile up.
    clearTimeout(this.timer)
    if (this.playingFrom && this.goal === step) {
      this.timer = setTimeout(() => this.playingFrom && this.forward(), this.steppedAt + 1000 / this.rate - performance.now())
    }
  }

  /** @type {(action: string, step?: number) => void} */
  move(action, step) {
    this.model.send_msg({action, value: step ?? "", move: ++this.moves})
    if (step === undefined || !this.latest) return
    this.goal = step
    const stored = step <= this.latest.last && this.store.get(step)
    if (!stored) return
    this.lastFromStore = this.moves
    this.keep(stored)
    this.show(stored)
  }

  forward() {
    this.steppedAt = performance.now()
    if (!this.atEnd) this.move("step", Math.min(this.goal + 1, this.step + MOST_AHEAD))
  }

  /** @param {number} step */
  go(step) {
    this.playingFrom = 0
    this.move("go", Math.max(step, 0))
  }

  /** @param {string} name of a button */
  press(name) {
    const wasPlaying = this.playingFrom > 0
    this.playingFrom = name === "play" && !wasPlaying && !this.atEnd ? this.moves + 1 : 0
    if (name === "first") this.go(0)
    else if (name === "back") this.go(Math.min(this.goal, this.step) - 1)
    else if (name === "play" && wasPlaying) this.go(this.step)
    else if (name === "play" || name === "step") this.forward()
    else this.move(name)
  }
}

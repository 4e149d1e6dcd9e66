// Stands in for the server in an exported page: it answers the player from the pictures that were exported.
// A reel may hold only some of a run's steps, so the player's "step" is a place in that list.
import {Screen} from "../player/screen.js"
import {Store} from "./store.js"
/** @import {Message, Script, State} from "../player/types.js" */

/**
 * What is to be shown: a page of the lesson, the positions of its sliders, and a place in the reel.
 * Without the last two, it is the page's own run at its own step.
 * @typedef {{index: number, positions?: number[], at?: number}} Wish
 */

/** @type {Record<string, number>} */
const ZOOM_FACTORS = {in: 0.5, out: 2, whole: Infinity}
const ZOOM_BUTTONS = `<div class="row tools"><button data-action="scale" data-value="in" aria-label="Zoom in">+</button>
  <button data-action="scale" data-value="out" aria-label="Zoom out">−</button><button data-action="scale" data-value="whole">Whole box</button></div>`
const LOADING_NOTICED = 400  // milliseconds after which a wait is explained

/** @param {string} text */
function tell(text) {
  Object.assign(document.getElementById("notice") ?? {}, {textContent: text})
}

export class OfflineRun {
  /** @type {Wish} */
  wish = {index: 0}
  /** @type {Wish & {stop?: any, reel?: any, at: number, last: number, views?: any, refusal?: string}} What has been loaded for the last wish that was met. */
  shown = {index: -1, at: 0, last: 0}
  view = "map"
  epoch = 0
  heard = 0
  halted = 0
  waiting = 0

  /**
   * @param {Record<string, Script>} scripts
   * @param {ArrayBuffer} packed what export.py has written
   */
  constructor(scripts, packed) {
    this.store = new Store(packed)
    this.content = this.store.content
    this.screen = new Screen(scripts, (message) => queueMicrotask(() => this.receive(message)))
    this.screen.zoom.offline = true
    this.screen.root = this.content.root
    this.screen.update(this.content.parts)
  }

  /** @param {Record<string, State>} states by the names under which export.py lists the parts */
  set(states) {
    this.screen.update(Object.fromEntries(Object.entries(states).map(([name, state]) => [this.content.ids[name], state])))
  }

  /** The reel that a wish is about, the place in it that is meant, and the last that may be seen. @param {Wish} wish */
  async locate(wish) {
    const stop = await this.store.load(this.content.stops[wish.index])
    const reel = await this.store.load(this.content.reels[stop.reel])
    return {stop, reel, at: wish.at ?? stop.at, last: reel.pages.length - 1}
  }

  /** @param {Wish} wish */
  async load(wish) {
    const found = await this.locate(wish), {stop, reel, last} = found
    const at = Math.max(Math.min(found.at, last), 0), isOwn = at === stop.at && !wish.positions
    return {...wish, ...found, at, isOwn, views: isOwn ? stop.views : await this.store.load(reel.pages[at].views)}
  }

  /** Pictures can take a while to arrive, and only the latest wish is met. @param {Wish} wish */
  async show(wish) {
    this.wish = wish
    this.waiting ||= setTimeout(() => tell("Loading…"), LOADING_NOTICED)
    const found = await this.load(wish).catch(() => null)
    if (wish !== this.wish) return
    clearTimeout(this.waiting)
    this.waiting = 0
    if (!found) return this.fail()
    const before = this.shown
    this.shown = found
    tell("")
    if (found.index !== before.index || found.positions !== before.positions || found.last !== before.last) this.changeReel(before.index)
    this.paint(found.isOwn)
    // While she steps through the run, the next step is loaded ahead.
    if (wish.at !== undefined) this.store.load(found.reel.pages[Math.min(found.at + 1, found.last)].views).catch(() => {})
  }

  /** Goes back to what was shown, or else to the first page, which the file itself holds. */
  async fail() {
    const {index, positions, at} = this.shown
    this.halted = this.heard
    await this.show(index < 0 ? {index: 0, at: this.content.stops[0].at} : {index, positions, at})
    tell(`These pictures could not be loaded. Check your connection, or reload the page. It needs the folder ${this.content.folder} beside it.`)
  }

  /** @param {number} before the page that was shown until now */
  changeReel(before) {
    const {index, stop, reel: {strip, remark}, last} = this.shown
    const ends = strip.ends.filter((/** @type {number} */ end) => end < last).concat(last ? [last] : [])
    if (index !== before) this.view = stop.view
    this.halted = this.heard
    this.set({remark: {content: remark}, strip: {reel: {...strip, ends, last, count: ends.length, token: ++this.epoch}}})
  }

  /** What goes into the named parts. @param {boolean} isOwn whether it is the page's own step */
  slots(isOwn) {
    const {stop, views} = this.shown
    const names = Object.keys(views).map((name) => [name, this.content.views[name]])
    if (isOwn && stop.film) names.push(["film", stop.filmName])
    const view = names.some(([name]) => name === this.view) ? this.view : "map"
    const tab = (/** @type {string[]} */ [name, label]) =>
      `<button role="tab" data-action="view" data-value="${name}" aria-selected="${name === view}">${label}</button>`
    const tabs = names.length > 1 ? `<div class="tabs" role="tablist">${names.map(tab).join("")}</div>` : ""
    return {
      ...views[view] ?? views.map,
      bar: {content: `<div class="row bar">${tabs}<span class="grow"></span>${view === "map" ? ZOOM_BUTTONS : ""}</div>`},
      film: {film: view === "film" ? stop.film : ""},
    }
  }

  /** @param {boolean} isOwn */
  paint(isOwn) {
    const {shown: {reel, at, last}, epoch, heard, halted} = this, {status, step} = reel.pages[at]
    const position = {step: at, goal: at, last, ended: true, status, slots: this.slots(isOwn), epoch, heard, halted, size: 0, final: true}
    this.set({transport: {position}})
    document.body.dataset.step = step
  }

  get map() {
    return this.shown.views.map.large.plots[0].plot
  }

  /** A move that was meant for the reel on show is dropped while another reel is on its way. @param {number} at */
  go(at) {
    const {wish, shown} = this
    if (wish.index === shown.index && wish.positions === shown.positions) this.show({...wish, at})
  }

  /** The line's next step in the reel, or else its first. @param {number} line */
  goToLine(line) {
    const {reel, at, last} = this.shown
    const lit = reel.pages.flatMap((/** @type {any} */ page, /** @type {number} */ place) => (page.lit === line && place <= last ? [place] : []))
    if (lit.length) this.screen.go(lit.find((/** @type {number} */ place) => place > at) ?? lit[0])
  }

  /** The strip may have asked for tiles of the reel before this one. @param {string} indices */
  sendTiles(indices) {
    const {reel} = this.screen.part(this.content.ids.strip).model
    this.set({strip: {answer: {reel, found: indices.split(",").flatMap((index) => this.shown.reel.tiles[index] ?? [])}}})
  }

  /** @param {Message} message */
  receive({action, value, move}) {
    const text = String(value)
    this.heard = Number(move ?? this.heard)
    if (!this.shown.reel) return
    if (action === "go" || action === "step") this.go(Number(value))
    else if (action === "end") this.go(Infinity)
    else if (action === "line") this.goToLine(Number(value))
    else if (action === "tiles") this.sendTiles(text)
    else if (action === "scale") this.screen.zoom.move(this.map, ZOOM_FACTORS[text])
    else if (action === "view") {
      Object.assign(this, {view: text, epoch: this.epoch + 1})
      this.go(this.shown.at)
    }
  }
}

/** @type {(scripts: Record<string, Script>, packed: ArrayBuffer, parent: Element) => void} */
export function start(scripts, packed, parent) {
  const run = new OfflineRun(scripts, packed)
  parent.append(run.screen.element)
  run.show({index: 0})
}

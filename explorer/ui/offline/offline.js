// Stands in for the server in an exported file: it answers the player from the pictures that the file holds.
// A file may hold only some of a run's steps, so the player's "step" is a place in that list.
import {Screen} from "../player/screen.js"
import {Receiver} from "../player/unpack.js"
import {shareOf} from "../player/zoom.js"
/** @import {Message, Script, State} from "../player/types.js" */

/** @type {Record<string, number>} */
const ZOOM_FACTORS = {in: 0.5, out: 2, whole: Infinity}
const ZOOM_BUTTONS = `<div class="row tools"><button data-action="scale" data-value="in" aria-label="Zoom in">+</button>
  <button data-action="scale" data-value="out" aria-label="Zoom out">−</button><button data-action="scale" data-value="whole">Whole box</button></div>`

export class OfflineFile {
  /** @type {Map<object, {verdict: string, place?: number[]}>} The student's answers, by page of the lesson. */
  answers = new Map()
  /** @type {any} */
  stop
  view = "map"
  at = 0
  epoch = 0
  heard = 0
  halted = 0

  /**
   * @param {Record<string, Script>} scripts
   * @param {ArrayBuffer} packed what export.py has written
   * @param {Element} parent
   */
  constructor(scripts, packed, parent) {
    const content = this.content = new Receiver().unpack(packed)
    this.screen = new Screen(scripts, (message) => queueMicrotask(() => this.receive(message)))
    this.screen.zoom.offline = true
    this.screen.root = content.root
    this.screen.update(content.parts)
    parent.append(this.screen.element)
    this.open(0)
  }

  get reel() {
    return this.content.reels[this.stop.reel]
  }

  get isAsking() {
    return Boolean(this.stop.prediction) && !this.answers.has(this.stop)
  }

  /** Until a prediction is answered, the steps that would give it away are left out. */
  get last() {
    return this.isAsking ? this.stop.at : this.reel.pages.length - 1
  }

  get page() {
    const common = this.reel.pages[this.at]
    return this.at === this.stop.at ? {...common, views: {...common.views, ...this.stop.views}} : common
  }

  /** @param {Record<string, State>} states by the names under which export.py lists the parts */
  set(states) {
    this.screen.update(Object.fromEntries(Object.entries(states).map(([name, state]) => [this.content.ids[name], state])))
  }

  /** @param {number} index */
  open(index) {
    const stop = this.stop = this.content.stops[index]
    this.view = stop.view
    for (const [name, id] of Object.entries(this.content.pointable)) {
      this.screen.update({[String(id)]: {pointed: name === "charts" ? stop.part : name === stop.part}})
    }
    this.set({cards: {content: this.reel.cards}, remark: {content: this.reel.remark}, words: {subject: index}})
    this.showTask(stop.at)
  }

  /** @param {number} at where the run goes */
  showTask(at) {
    const {stop, reel: {strip}, last} = this, answer = this.answers.get(stop), [right, own] = this.content.placeMarks
    const marked = answer && stop.prediction.places.length > 0
    const ends = strip.ends.filter((/** @type {number} */ end) => end < last).concat(last ? [last] : [])
    this.set({
      words: {content: stop.texts[answer?.verdict ?? "asked"]},
      turn: {content: stop.foot},
      large: {places: marked ? [{...right, points: stop.prediction.places}, {...own, points: answer.place ? [answer.place] : []}] : []},
      strip: {reel: {...strip, ends, last, count: ends.length, token: ++this.epoch}},
    })
    this.halted = this.heard
    this.show(at)
  }

  /** @param {number} at */
  show(at) {
    this.at = Math.max(Math.min(at, this.last), 0)
    const {page, stop, last, epoch, heard, halted} = this
    const names = Object.keys(page.views).map((name) => [name, this.content.views[name]])
    if (this.at === stop.at && stop.film) names.push(["film", stop.filmName])
    const view = names.some(([name]) => name === this.view) ? this.view : "map"
    const tab = (/** @type {string[]} */ [name, label]) =>
      `<button role="tab" data-action="view" data-value="${name}" aria-selected="${name === view}">${label}</button>`
    const tabs = names.length > 1 ? `<div class="tabs" role="tablist">${names.map(tab).join("")}</div>` : ""
    const slots = {
      ...page.views[view] ?? page.views.map,
      bar: {content: `<div class="row bar">${tabs}<span class="grow"></span>${view === "map" ? ZOOM_BUTTONS : ""}</div>`},
      film: {film: view === "film" ? stop.film : ""},
    }
    const position = {step: this.at, goal: this.at, last, ended: true, status: page.status, slots, epoch, heard, halted, size: 0, final: true}
    this.set({transport: {position}})
    document.body.dataset.step = page.step
  }

  /** @type {(verdict: string, place?: number[]) => void} */
  answer(verdict, place) {
    if (!this.isAsking) return
    this.answers.set(this.stop, {verdict, place})
    this.showTask(this.stop.prediction.reveal)
    this.screen.part(this.content.ids.words).inside.querySelector(".task")?.scrollIntoView({block: "nearest"})
  }

  get map() {
    return this.page.views.map.large.plots[0].plot
  }

  /** @param {number[]} clicked in the units of the map's axes */
  pick(clicked) {
    const {places = [], radius = 0} = this.stop.prediction ?? {}
    if (!places.length) return
    const place = clicked.slice(0, places[0].length).map((value, side) => shareOf(this.map.spans[side], value))
    const isNear = (/** @type {number[]} */ right) => right.every((share, side) => Math.abs(share - place[side]) <= radius)
    this.answer(places.some(isNear) ? "right" : "wrong", place)
  }

  /** The line's next step in the file, or else its first. @param {number} line */
  goToLine(line) {
    const lit = this.reel.pages.flatMap((/** @type {any} */ page, /** @type {number} */ at) => (page.lit === line && at <= this.last ? [at] : []))
    if (lit.length) this.screen.go(lit.find((/** @type {number} */ at) => at > this.at) ?? lit[0])
  }

  /** @param {string} indices */
  sendTiles(indices) {
    const {reel} = this.screen.part(this.content.ids.strip).model
    this.set({strip: {answer: {reel, found: indices.split(",").map((index) => this.reel.tiles[index])}}})
  }

  /** @param {Message} message */
  receive({action, value, move}) {
    const text = String(value)
    this.heard = Number(move ?? this.heard)
    if (action === "go" || action === "step") this.show(Number(value))
    else if (action === "end") this.show(this.last)
    else if (action === "line") this.goToLine(Number(value))
    else if (action === "tiles") this.sendTiles(text)
    else if (action === "scale") this.screen.zoom.move(this.map, ZOOM_FACTORS[text])
    else if (action === "stop") this.open(Number(value))
    else if (action === "choose") this.answer(text)
    else if (action === "pick" || action === "pick-along") this.pick(text.split(" ").map(Number))
    else if (action === "view") {
      Object.assign(this, {view: text, epoch: this.epoch + 1})
      this.show(this.at)
    }
  }
}

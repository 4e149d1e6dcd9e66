// An exported lesson: it turns the pages, judges the answers, and shows the runs that were computed for the sliders.
import {AnswerBook} from "../lessons/answer_book.js"
import {shareOf} from "../player/zoom.js"
import {OfflineRun} from "./offline.js"
/** @import {Message, Script} from "../player/types.js" */
/** @import {Wish} from "./offline.js" */

const PAGE_IN_ADDRESS = /^#page=([0-9]+)$/

class OfflineLesson extends OfflineRun {
  book = new AnswerBook(this.content.course)
  lesson = this.content.course.lessons[this.content.lesson]

  /** The page that the address names, or else the one that she saw last. */
  get firstPage() {
    const named = Number(PAGE_IN_ADDRESS.exec(location.hash)?.[1]) - 1
    return named in this.content.stops ? named : this.book.place(this.lesson)
  }

  /** @param {number} index */
  answerTo(index) {
    return this.book.answers(this.lesson)[this.lesson.pages[index].stamp]
  }

  get isAsking() {
    return Boolean(this.shown.stop.prediction) && !this.answerTo(this.shown.index)
  }

  /** Until a prediction is answered, the steps that would give it away are left out. @param {Wish} wish */
  async locate(wish) {
    const found = await super.locate(wish), {stop} = found
    if (wish.positions) {
      const reel = await this.store.load(stop.sliders.reels[wish.positions.join()])
      return reel.refusal ? {...found, refusal: reel.refusal} : {stop, reel, at: wish.at ?? reel.at, last: reel.pages.length - 1}
    }
    if (!stop.prediction?.hides) return found
    return this.answerTo(wish.index) ? {...found, at: wish.at ?? stop.reveal} : {...found, last: stop.at}
  }

  /** The warnings would give a prediction away, and their advice may name settings that a challenge does not open. @param {boolean} isOwn */
  slots(isOwn) {
    const {stop} = this.shown, isQuiet = stop.isChallenge || (this.isAsking && stop.prediction.hides)
    return {...super.slots(isOwn), ...(isQuiet && !isOwn ? {notes: {content: ""}} : {})}
  }

  /** @param {number} before */
  changeReel(before) {
    super.changeReel(before)
    if (this.shown.index !== before) this.turnPage(before)
    this.showTask()
  }

  /** @param {number} before */
  turnPage(before) {
    const {index, stop} = this.shown
    for (const [name, id] of Object.entries(this.content.pointable)) {
      this.screen.update({[String(id)]: {pointed: name === "charts" ? stop.part : name === stop.part}})
    }
    this.set({
      head: {content: stop.head},
      turn: {content: stop.foot},
      outline: {visible: stop.showsOutline},
      scroller: {subject: index},
      progress: {at: {lesson: this.content.lesson, page: index, visit: 1}},
    })
    if (before >= 0) this.screen.element.parentElement?.scrollTo(0, 0)
    try {
      history.replaceState(null, "", `#page=${index + 1}`)
    } catch {
      // Some frames have no address that could be changed.
    }
  }

  showTask() {
    const {index, stop, reel, positions, refusal} = this.shown, {prediction} = stop, [right, own] = this.content.placeMarks
    const answer = prediction && this.answerTo(index)
    const verdict = answer ? (prediction.choices.length ? answer.given : answer.result) : "asked"
    const given = answer?.given ? answer.given.split(" ").map(Number) : null
    const marked = answer && prediction.places.length > 0
    this.set({
      words: {content: stop.texts[verdict] ?? stop.texts.asked, given: prediction?.bounds && given ? given[0] : null},
      goals: {content: refusal ?? reel.goals ?? stop.goals ?? ""},
      large: {places: marked ? [{...right, points: prediction.places}, {...own, points: given ? [given] : []}] : []},
    })
    this.showSliders(positions)
    if (reel.attempt) this.note(reel.attempt)
  }

  /** @param {number[] | undefined} positions */
  showSliders(positions) {
    const {sliders, prediction} = this.shown.stop
    const shown = sliders && !(this.isAsking && prediction.hides) ? positions ?? sliders.own : []
    this.set({sliders: {content: shown.flatMap((/** @type {number} */ position, /** @type {number} */ slider) => sliders.looks[slider][position])}})
  }

  /** @param {{given: string, text: string, result: string}} answer */
  note(answer) {
    this.set({progress: {answer: {...answer, page: this.shown.index, visit: 1}}})
  }

  /** @type {(given: string, text: string, isRight: boolean | null) => Promise<void>} */
  async answer(given, text, isRight) {
    const {index, stop} = this.shown
    if (!this.isAsking || index !== this.wish.index) return
    this.note({given, text, result: isRight === null ? "shown" : isRight ? "right" : "wrong"})
    this.showTask()
    if (stop.prediction.hides) await this.show({index})
  }

  /** @param {string} choice its number, or "shown" if she asks for the answer */
  choose(choice) {
    const {choices = [], right = 0} = this.shown.stop.prediction ?? {}
    if (choice === "shown") this.answer("", "", null)
    else this.answer(choice, choices[choice], Number(choice) === right)
  }

  /** @param {number} typed */
  enter(typed) {
    const [low, high] = this.shown.stop.prediction?.bounds ?? []
    this.answer(String(typed), String(typed), low <= typed && typed <= high)
  }

  /** @param {number[]} clicked in the units of the map's axes */
  pick(clicked) {
    const {places = [], radius = 0, logs = []} = this.shown.stop.prediction ?? {}
    if (!places.length) return
    const place = clicked.slice(0, places[0].length).map((value, side) => shareOf(this.map.spans[side], value))
    const isNear = (/** @type {number[]} */ right) => right.every((share, side) => Math.abs(share - place[side]) <= radius)
    const text = `(${place.map((_, side) => Number((logs[side] ? 10 ** clicked[side] : clicked[side]).toPrecision(3))).join(", ")})`
    this.answer(place.join(" "), text, places.some(isNear))
  }

  /** @type {(slider: number, position?: number) => void} Without a position, the slider goes back to the page's own. */
  slide(slider, position) {
    const {wish, shown: {index, stop, reel, at, last}} = this, {own} = stop.sliders ?? {}
    if (wish.index !== index || !own) return
    const before = wish.positions ?? own, positions = before.with(slider, position ?? own[slider])
    if (positions.join() === before.join()) return
    this.showSliders(positions)
    const hasGoneToEnd = at === last && at !== (reel.at ?? stop.at)
    this.show({index, positions: positions.join() === own.join() ? undefined : positions, at: hasGoneToEnd ? Infinity : undefined})
  }

  async fail() {
    await super.fail()
    this.showTask()
  }

  /** @param {Message} message */
  receive(message) {
    const {action} = message, text = String(message.value)
    super.receive(message)
    if (!this.shown.reel) return
    if (action === "stop") this.show({index: Number(text)})
    else if (action === "choose") this.choose(text)
    else if (action === "number") this.enter(Number(text))
    else if (action === "pick" || action === "pick-along") this.pick(text.split(" ").map(Number))
    else if (action === "slide") this.slide(.../** @type {[number, number?]} */ (text.split("=").map(Number)))
    else if (action === "forgotten") this.show({index: 0}).then(() => this.showTask())
  }
}

/** @type {(scripts: Record<string, any>, packed: ArrayBuffer, parent: Element) => void} */
export function start(scripts, packed, parent) {
  const lesson = new OfflineLesson(/** @type {Record<string, Script>} */ (scripts), packed)
  parent.append(lesson.screen.element)
  scripts["browser.js"].easeControls()
  window.addEventListener("hashchange", () => lesson.show({index: lesson.firstPage}))
  lesson.show({index: lesson.firstPage})
}

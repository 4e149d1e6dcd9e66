// Shows how far a student has come, and lets her save her answers. The app and the static site both use it.
import {AnswerBook} from "./answer_book.js"
/** @import {Lesson} from "./answer_book.js" */
/** @import {Model} from "../player/types.js" */

const DOWNLOAD_KEPT = 60000  // milliseconds in which the browser can write the file out
const UTF8_MARK = "\ufeff"  // without it, Excel reads the file in a local encoding
const PARTS = `
  <p class="earlier" hidden></p>
  <div class="row"><span class="count grow muted"></span><button class="link" name="open">Save my answers</button></div>
  <dialog aria-labelledby="heading">
    <h2 id="heading">Save my answers</h2>
    <p>You get one small CSV file to hand in. It holds your answers in these lessons:</p>
    <ul></ul>
    <p class="warning" hidden>This browser does not keep your answers here. Save them before you leave this page.</p>
    <label>Your name or student number <input type="text" maxlength="100" autocomplete="name"></label>
    <p class="error" role="alert"></p>
    <div class="row"><button class="primary" name="save">Save the file</button><button name="close">Close</button></div>
    <details class="copy" hidden><summary>No file was saved?</summary>
      <label>Some course pages forbid downloads. Copy this text and hand it in. <textarea readonly rows="5"></textarea></label></details>
    <details class="again"><summary>Start again</summary><button name="forget"></button></details>
  </dialog>`

const parts = new EventTarget()  // the app has one part beside the lesson and one on the list of lessons

/** @type {(text: string, student: string) => void} */
function download(text, student) {
  const href = URL.createObjectURL(new Blob([UTF8_MARK, text], {type: "text/csv"}))
  const name = student.replace(/[^\p{L}\p{M}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 60)
  Object.assign(document.createElement("a"), {href, download: `answers-${name}.csv`}).click()
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT)
}

class Progress {
  element = Object.assign(document.createElement("div"), {className: "markup progress", innerHTML: PARTS})
  visit = 0

  /** @param {Model} model see progress.py */
  constructor(model) {
    this.model = model
  }

  get book() {
    return new AnswerBook(this.model.course)
  }

  /** The open one. The list of lessons has none. @returns {Lesson | undefined} */
  get lesson() {
    return this.model.course.lessons[this.model.at?.lesson]
  }

  /** @type {(selector: string) => any} */
  part(selector) {
    return this.element.querySelector(selector)
  }

  /** When a lesson is opened, whoever leads through it hears what is stored before that is overwritten. */
  turned() {
    const {book, lesson, model} = this
    if (!lesson) return
    if (this.visit !== (this.visit = model.at.visit)) this.report(book.place(lesson))
    book.note(lesson, model.at.page)
    parts.dispatchEvent(new Event("changed"))
  }

  /** @param {number} page */
  report(page, action = "recalled") {
    const answers = this.lesson ? this.book.answers(this.lesson) : {}
    this.model.send_msg({action, value: JSON.stringify({visit: this.visit, page, answers})})
  }

  answered() {
    const {book, lesson, model: {answer}} = this
    if (!lesson || answer?.visit !== this.visit) return
    const {page, given, text, result} = answer
    book.note(lesson, page, {given, text, result})
    parts.dispatchEvent(new Event("changed"))
  }

  show() {
    const {book, lesson} = this, {done, asked} = book.count(lesson ? [lesson] : book.lessons)
    const earlier = lesson && book.answers(lesson)[lesson.pages[this.model.at.page].stamp]
    this.element.hidden = asked === 0
    this.part(".count").textContent = `${done} of ${asked} ${asked === 1 ? "task" : "tasks"} done`
    this.part(".earlier").hidden = earlier?.result !== "solved"
    this.part(".earlier").textContent = earlier?.result === "solved" ? `✓ You solved this with ${earlier.text}.` : ""
  }

  open() {
    const {book, lesson} = this, begun = book.lessons.filter((each) => book.entry(each))
    const lines = begun.map((each) => `${each.title}: ${book.count([each]).done} of ${book.count([each]).asked}`)
    const items = lines.length ? lines : ["You have not opened a lesson yet."]
    this.part("ul").replaceChildren(...items.map((textContent) => Object.assign(document.createElement("li"), {textContent})))
    this.part(".warning").hidden = book.isLasting
    this.part("input").value = book.student
    this.part(".error").textContent = ""
    this.part(".copy").hidden = true
    this.part(".again").open = false
    this.part("[name=forget]").textContent = lesson ? "Delete my answers to this lesson" : "Delete my name and all my answers"
    this.part("dialog").showModal()
  }

  save() {
    const {book} = this, student = book.student = this.part("input").value.trim()
    this.part(".error").textContent = student ? "" : "Type your name first, so that your lecturer knows whose answers these are."
    if (!student) return this.part("input").focus()
    download(this.part("textarea").value = book.csv(), student)
    this.part(".copy").hidden = false  // a page cannot find out whether its download was blocked
  }

  close() {
    this.part("dialog").close()
  }

  forget() {
    const {book, lesson} = this, forgotten = lesson ? [lesson] : book.lessons
    for (const each of forgotten) book.forget(each)
    if (!lesson) book.student = ""
    this.close()
    parts.dispatchEvent(new CustomEvent("forgotten", {detail: forgotten.map((each) => each.key)}))
    parts.dispatchEvent(new Event("changed"))
  }
}

/** @param {{model: Model}} part */
export function render({model}) {
  const progress = new Progress(model), {element} = progress, show = () => progress.show()
  element.addEventListener("click", ({target}) => {
    const name = /** @type {"open" | "save" | "close" | "forget" | undefined} */ (/** @type {Element} */ (target).closest("button")?.name)
    if (name) progress[name]()
  })
  progress.part("dialog").addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    event.stopPropagation()  // the keys must not step the run behind it
    if (event.key === "Enter" && !event.isComposing && event.target === progress.part("input")) progress.save()
  })
  parts.addEventListener("changed", show)
  parts.addEventListener("forgotten", (event) => {
    if (/** @type {CustomEvent} */ (event).detail.includes(progress.lesson?.key)) progress.report(0, "forgotten")
  })
  for (const change of ["storage", "pageshow"]) window.addEventListener(change, show)  // from another tab, or after Back
  model.on("at", () => progress.turned())
  model.on("answer", () => progress.answered())
  model.on("course", show)
  progress.turned()
  show()
  return element
}

// The list of lessons on a site: how far the student has come in each, and the part that saves her answers.
import {AnswerBook} from "../lessons/answer_book.js"
import {Screen} from "../player/screen.js"
import {Receiver} from "../player/unpack.js"
/** @import {Script} from "../player/types.js" */

/** @param {AnswerBook} book */
function markCards(book) {
  document.querySelectorAll(".entry .reached").forEach((line, index) => {
    const lesson = book.lessons[index], {length} = lesson.pages, {done, asked} = book.count([lesson])
    const reached = `Page ${book.place(lesson) + 1} of ${length}${asked ? `, ${done} of ${asked} tasks done` : ""}`
    line.textContent = book.entry(lesson) ? reached : `${length} ${length === 1 ? "page" : "pages"}`
  })
}

/** @type {(scripts: Record<string, Script>, packed: ArrayBuffer, parent: Element) => void} */
export function start(scripts, packed, parent) {
  const {root, parts, course} = new Receiver().unpack(packed)
  const screen = Object.assign(new Screen(scripts, () => {}), {root}), mark = () => markCards(new AnswerBook(course))
  screen.update(parts)
  parent.querySelector(".lessons")?.before(screen.element)
  for (const change of ["storage", "pageshow", "click"]) window.addEventListener(change, mark)  // a click may delete answers
  mark()
}

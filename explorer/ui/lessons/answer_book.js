// Keeps a student's place and answers in her browser, and writes them as a CSV file. Nothing is sent anywhere.

/**
 * @typedef {{title: string, kind: string, stamp: string}} Page  `kind` is empty where nothing is asked.
 * @typedef {{name: string, key: string, title: string, pages: Page[]}} Lesson
 * @typedef {{given: string, text: string, result: string, title: string, kind: string, time: string}} Answer
 * @typedef {{page: number, title: string, answers: Record<string, Answer>}} Entry  The answers are by their pages' stamps.
 */

const PREFIX = "explorer-progress "
const COLUMNS = ["student", "lesson", "page", "title", "kind", "answer", "result", "time", "version"]
const ANSWER_FIELDS = ["given", "text", "result", "title", "kind", "time"]

/** @type {Map<string, string>} What the browser has refused to store. It lasts as long as the page. */
const unstored = new Map()

/** Storage may be forbidden in a frame, switched off, or full. @param {string} key */
function read(key) {
  try {
    return JSON.parse(unstored.get(key) ?? localStorage.getItem(key) ?? "null")
  } catch {
    return null
  }
}

/** @type {(key: string, value: unknown) => void} */
function write(key, value) {
  try {
    if (value === null) localStorage.removeItem(key)
    else localStorage.setItem(key, JSON.stringify(value))
    unstored.delete(key)
  } catch {
    unstored.set(key, JSON.stringify(value))
  }
}

/**
 * A spreadsheet would run text that starts like a formula, so an apostrophe goes before it. One that
 * splits its lines at semicolons or tabs would find such a start after those too.
 * @param {string | number} value
 */
function cell(value) {
  const text = String(value).replace(/\s+/g, " ").trim()
  const isNumber = /^-?[0-9.]+(e[-+]?[0-9]+)?$/.test(text)
  const safe = isNumber ? text : text.replace(/(^|;)(?=[ "]*[=+\-@＝＋－＠])/g, "$1'")
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe
}

export class AnswerBook {
  /**
   * Courses on one host share its storage, so each key holds the address of the course's folder, or of the single file.
   * @param {{lessons: Lesson[], inFolder: boolean}} course
   */
  constructor({lessons, inFolder}) {
    this.lessons = lessons
    this.prefix = `${PREFIX}${inFolder ? location.pathname.replace(/[^/]*$/, "") : location.pathname} `
  }

  /** Whether the answers will still be there at the next visit. */
  get isLasting() {
    write(`${this.prefix}trial`, true)
    const stored = !unstored.has(`${this.prefix}trial`)
    write(`${this.prefix}trial`, null)
    return stored
  }

  get student() {
    return String(read(`${this.prefix}student`) ?? "")
  }

  set student(name) {
    write(`${this.prefix}student`, name || null)
  }

  /** It is read anew each time, since another tab may have added to it. @type {(lesson: Lesson) => Entry | null} */
  entry(lesson) {
    const stored = read(`${this.prefix}lesson ${lesson.key}`)
    if (!Number.isInteger(stored?.page)) return null
    const isWhole = (/** @type {any} */ [, answer]) => ANSWER_FIELDS.every((field) => typeof answer?.[field] === "string")
    return {...stored, answers: Object.fromEntries(Object.entries(stored.answers ?? {}).filter(isWhole))}
  }

  /** An answer to a page that has been edited since has another stamp, and is left out. @param {Lesson} lesson */
  answers(lesson) {
    const stored = Object.entries(this.entry(lesson)?.answers ?? {})
    return Object.fromEntries(stored.filter(([stamp]) => lesson.pages.some((page) => page.stamp === stamp)))
  }

  /** It is found by its title if pages have been added or removed since. @param {Lesson} lesson */
  place(lesson) {
    const {page, title} = this.entry(lesson) ?? {page: 0}
    return lesson.pages[page]?.title === title ? page : Math.max(lesson.pages.findIndex((each) => each.title === title), 0)
  }

  /** @type {(lesson: Lesson, page: number, answer?: {given: string, text: string, result: string}) => void} */
  note(lesson, page, answer) {
    const {title, kind, stamp} = lesson.pages[page], answers = this.entry(lesson)?.answers ?? {}
    // A question keeps her first answer, and a solved challenge stays solved while she tries other settings.
    if (answer && (!answers[stamp] || answers[stamp].result === "not solved")) {
      answers[stamp] = {...answer, title, kind, time: new Date().toISOString().replace(/\.[0-9]+/, "")}
    }
    write(`${this.prefix}lesson ${lesson.key}`, {page, title, answers})
  }

  /** @param {Lesson} lesson */
  forget(lesson) {
    write(`${this.prefix}lesson ${lesson.key}`, null)
  }

  /** A challenge counts once it is solved. @type {(lessons: Lesson[]) => {done: number, asked: number}} */
  count(lessons) {
    const answers = lessons.flatMap((lesson) => Object.values(this.answers(lesson)))
    const stamps = lessons.map((lesson) => new Set(lesson.pages.filter((page) => page.kind).map((page) => page.stamp)))
    return {done: answers.filter(({result}) => result !== "not solved").length, asked: stamps.reduce((sum, {size}) => sum + size, 0)}
  }

  /** One row for each task of each lesson that she has opened, and one for each answer to an earlier version of a page. */
  csv() {
    const {student} = this
    const rows = this.lessons.flatMap((lesson) => {
      const answers = this.entry(lesson)?.answers, current = this.answers(lesson)
      if (!answers) return []
      const asked = lesson.pages.flatMap(({title, kind, stamp}, index) => {
        const {text = "", result = "not answered", time = ""} = answers[stamp] ?? {}
        return kind ? [[index + 1, title, kind, text, result, time, stamp]] : []
      })
      const outdated = Object.entries(answers).filter(([stamp]) => !(stamp in current))
        .map(([stamp, {title, kind, text, time}]) => ["", title, kind, text, "outdated", time, stamp])
      return [...asked, ...outdated].map((row) => [student, lesson.name, ...row])
    })
    return [COLUMNS, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`).join("")
  }
}

// Underlines the glossary's terms in a text, and shows a term's meaning on hover, tap or focus.

/** @typedef {{spellings: string[], meaning: string}} Term */

const NOT_IN = "a, button, label, summary, code, pre, math, svg, h1, h2, h3, h4, th, [role=tooltip], [aria-hidden]"
const MARGIN = 8  // pixels between the meaning and the edges of the window
const TIP_STYLE = `position: fixed; inset: auto; margin: 0; box-sizing: border-box; width: max-content; max-width: min(24em, 100vw - ${2 * MARGIN}px);
  padding: .5em .75em; border: 1px solid var(--rail); border-radius: 8px; box-shadow: 0 6px 24px #0004; pointer-events: none;
  background: var(--paper); color: var(--ink); font: var(--text)/1.4 var(--font);`

/** @type {WeakMap<Term[], {pattern: RegExp, meanings: Map<string, string>}>} */
const finders = new WeakMap()

/** The longest spelling is tried first, so that "Markov chain Monte Carlo" is one term. @param {Term[]} terms */
function finderOf(terms) {
  const known = finders.get(terms)
  if (known) return known
  const capitalised = (/** @type {string} */ word) => word[0].toUpperCase() + word.slice(1)
  const meanings = new Map(terms.flatMap(({spellings, meaning}) =>
    spellings.flatMap((word) => [word, capitalised(word)]).map((word) => [word, meaning])))
  const words = [...meanings.keys()].sort((one, other) => other.length - one.length).map((word) => word.replaceAll(".", "\\."))
  const finder = {pattern: new RegExp(`(?<![\\p{L}\\d_-])(${words.join("|")})s?(?![\\p{L}\\d_-])`, "gu"), meanings}
  finders.set(terms, finder)
  return finder
}

/** Marks each term where it first appears. @type {(root: HTMLElement, terms: Term[]) => void} */
export function markTerms(root, terms) {
  const {pattern, meanings} = finderOf(terms), seen = new Set(), texts = []
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT)
  while (walker.nextNode()) if (!walker.currentNode.parentElement?.closest(NOT_IN)) texts.push(/** @type {Text} */ (walker.currentNode))
  for (const text of texts) {
    const first = [...text.data.matchAll(pattern)].filter(([, word]) => !seen.has(meanings.get(word)) && seen.add(meanings.get(word)))
    for (const found of first.reverse()) {
      const word = text.splitText(found.index), term = Object.assign(document.createElement("span"), {className: "term", tabIndex: 0})
      word.splitText(found[0].length)
      term.setAttribute("aria-description", meanings.get(found[1]) ?? "")
      word.replaceWith(term)
      term.append(word)
    }
  }
}

/**
 * The meaning is a popover, so that no scrolling box cuts it off.
 * @param {HTMLElement} box
 * @returns {() => void} hides it
 */
export function explainTerms(box) {
  const tip = Object.assign(document.createElement("div"), {className: "meaning", popover: "manual", role: "tooltip"})
  tip.style.cssText = TIP_STYLE
  let listening = new AbortController()
  const hide = () => {
    listening.abort()
    tip.remove()
  }
  /** @param {Event} event */
  const show = ({target}) => {
    if (!(target instanceof HTMLElement && target.matches(".term"))) return
    hide()
    tip.textContent = target.getAttribute("aria-description")
    box.after(tip)
    tip.showPopover()
    const place = () => {
      const word = target.getBoundingClientRect(), {width, height} = tip.getBoundingClientRect()
      const fitsBelow = word.bottom + height + 2 * MARGIN < innerHeight
      tip.style.left = `${Math.max(MARGIN, Math.min(word.left, innerWidth - width - MARGIN))}px`
      tip.style.top = `${fitsBelow ? word.bottom + MARGIN / 2 : word.top - height - MARGIN / 2}px`
    }
    place()
    const {signal} = listening = new AbortController()
    requestAnimationFrame(place)  // the focus may have scrolled the word into view
    target.addEventListener("blur", hide, {signal})
    target.addEventListener("mouseleave", hide, {signal})
    window.addEventListener("keydown", ({key}) => key === "Escape" && hide(), {signal})
    for (const kind of ["wheel", "pointerdown"]) window.addEventListener(kind, hide, {signal, passive: true})
  }
  for (const kind of ["mouseover", "focusin", "click"]) box.addEventListener(kind, show)
  return hide
}

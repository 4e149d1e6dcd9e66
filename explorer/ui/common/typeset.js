// Sets a name such as K_pr with its subscript, and keeps a number on one line with its error or its percent sign.

const NOT_IN = "code, pre, textarea, select, math, svg, style"
// One letter, an underscore and a short ending. A setting's name, such as max_levels, begins with a longer word.
export const SUBSCRIPTED = /(?<![\p{L}\d_])(\p{L})_([\p{L}\d]{1,5})(?![\p{L}\d_])/u
const UNBROKEN = /−?[\d.,]*\d (?:%|± [\d.,]*\d)/
const EITHER = new RegExp(`${SUBSCRIPTED.source}|${UNBROKEN.source}`, "gu")

/** @type {(tag: string, style: string, ...children: (Node | string)[]) => HTMLElement} */
function styled(tag, style, ...children) {
  const made = Object.assign(document.createElement(tag), {style})
  made.append(...children)
  return made
}

/** The underscore stays, at no size, so that a copied name is the one that links and files use. @param {RegExpMatchArray} found */
const set = ([whole, letter, lowered]) => styled("typeset-text", "white-space: nowrap",
  ...letter ? [letter, styled("typeset-text", "font-size: 0", "_"), styled("sub", "line-height: 0", lowered)] : [whole])

/** @param {HTMLElement} root */
export function typeset(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT), texts = []
  while (walker.nextNode()) texts.push(/** @type {Text} */ (walker.currentNode))
  for (const text of texts) {
    const matches = [...text.data.matchAll(EITHER)]
    if (!matches.length || text.parentElement?.closest(NOT_IN)) continue
    const line = document.createElement("typeset-text")  // one piece for a flex box, and matched by no style for spans
    let start = 0
    for (const found of matches) {
      line.append(text.data.slice(start, found.index), set(found))
      start = found.index + found[0].length
    }
    line.append(text.data.slice(start))
    text.replaceWith(line)
  }
}

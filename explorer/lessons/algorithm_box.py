"""An algorithm in a box: a heading that begins with "Algorithm", and the list under it.

A line of the list may end with the phases of the run in which it is lit, like `{sample}`. The browser lights
it (`ui/lessons/lesson_text.js`).
"""

import re
from collections.abc import Callable, Sequence

from markdown_it.token import Token

from explorer.errors import unknown
from explorer.lessons.lesson import ALGORITHM_BOX
from explorer.lessons.sections import Mistake

ENDS = ("start", "end")  # stand for a run's first and last step
_PHASES = re.compile(r"\s*\{([^\W\d][\w ,-]*)\}$")


def _mark_phases(item: Token, words: Token, known: Sequence[str], line_of: Callable[[str], int]) -> None:
    last = (words.children or [words])[-1]
    if last.type != "text" or not (found := _PHASES.search(last.content)):
        return
    phases = [phase.strip().lower() for phase in found[1].split(",")]
    for phase in phases:
        if known and phase not in (*known, *ENDS):
            raise Mistake(line_of(found[0].strip()), str(unknown("phase", phase, (*known, *ENDS))))
    last.content, item.attrs["data-phases"] = last.content[: found.start()], ",".join(phases)


def mark_algorithms(tokens: list[Token], phases: Sequence[str], line_of: Callable[[str], int]) -> None:
    """Changes the tokens of Markdown in place. A user-defined optimizer lists no phases, and may have any."""
    headings = [index for index, token in enumerate(tokens) if token.type == "heading_open"]
    for start, following in reversed(list(zip(headings, [*headings[1:], len(tokens)], strict=False))):
        ends = (
            index
            for index in range(start, following)
            if tokens[index].type.endswith("list_close") and tokens[index].level == tokens[start].level
        )
        if not re.match(r"algorithm\b", tokens[start + 1].content, re.IGNORECASE) or not (
            end := next(ends, 0)
        ):
            continue
        for index in range(start, end):
            if tokens[index].type == "list_item_open" and tokens[index + 1].type == "paragraph_open":
                # Its own paragraph is lit, and not the lines that are nested in it.
                opening, words, closing = tokens[index + 1 : index + 4]
                opening.hidden = closing.hidden = False
                _mark_phases(opening, words, phases, line_of)
        tokens.insert(end + 1, Token("html_block", "", 0, content="</div>"))
        tokens.insert(start, Token("html_block", "", 0, content=ALGORITHM_BOX))

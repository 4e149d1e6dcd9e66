"""Text in which the browser underlines the glossary's terms, and explains them (`terms.js`)."""

from functools import cache
from typing import Any

from explorer.lessons.glossary import glossary
from explorer.render.packing import Packed, pack
from explorer.ui.common.parts import Handler, Markup


@cache
def glossary_terms() -> Packed:
    marked = (term for term in glossary() if term.marked)
    return pack([{"spellings": [term.name, *term.also], "meaning": term.meaning} for term in marked])


class Explained(Markup):
    def __init__(self, handler: Handler | None = None, **state: Any) -> None:
        super().__init__(handler, terms=glossary_terms(), **state)

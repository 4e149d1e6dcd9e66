"""Keeps a name in a right-to-left script, such as Hebrew or Arabic, from reordering the text beside it.

Unicode's bidirectional algorithm joins the numbers after such a name to its direction, so that −0.7 would
read 0.7−. Two invisible characters around the name isolate it.
"""

import re

ISOLATE, END_ISOLATE = "\u2067", "\u2069"
_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
# Words that follow one another are one name, and so are the digits that are joined to it.
_NAME = re.compile(rf"{_LETTER}(?:[ _\-\u200c\u200d0-9]*{_LETTER})*(?:_?[0-9]+)?")
_BETWEEN_TAGS = re.compile(r"(?<=>)[^<]+")


def isolated(text: str) -> str:
    return _NAME.sub(rf"{ISOLATE}\g<0>{END_ISOLATE}", text)


def isolated_html(html: str) -> str:
    """For escaped HTML without text fields. Attributes stay as they are, since they come back as input."""
    return _BETWEEN_TAGS.sub(lambda text: isolated(text[0]), html) if _NAME.search(html) else html

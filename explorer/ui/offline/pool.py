"""The parts of a file. One that recurs, such as the ground or a formula, is stored once."""

import json
import re
from typing import Any

_FORMULA = re.compile(r'(<svg role="img".*?</svg>)')


def as_json(value: Any) -> str:
    """Without a <, so that no text can end the script element that holds it."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=float)
    return text.replace("<", "\\u003c")


class Pool:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self.size = 0  # bytes

    def add(self, value: Any) -> int:
        text = as_json(value)
        if text not in self._numbers:
            self._numbers[text] = len(self._numbers)
            self.size += len(text.encode()) + 1
        return self._numbers[text]

    def add_html(self, html: str) -> list[int]:
        """In pieces: a formula's outline is long, and stays the same while the words around it change."""
        return [self.add(piece) for piece in _FORMULA.split(html) if piece]

    def json(self) -> str:
        return f"[{','.join(self._numbers)}]"

"""Plain data as one compact message, in which a part that the browser already holds is not sent again.

A value is JSON in which `{"$": key}` stands for a part that is packed on its own: an array of numbers, or
another value. The key is a hash of the content, so a landscape that stays the same keeps its key.
`ui/player/unpack.js` reads the messages.
"""

import hashlib
import json
import re
import struct
from collections import OrderedDict
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from explorer.render.direction import isolated_html
from explorer.render.formula import FONT

KEY_BYTES = 8  # among a million parts, two share a key with a probability of 3e-8
_IMAGE = re.compile(r'(<img src="data:[^"]*")')


@dataclass(frozen=True, eq=False)
class Packed:
    kind: str  # "json", or the type of an array's numbers: "f4", "f8" or "u1"
    content: bytes
    inner: tuple["Packed", ...] = ()

    @cached_property
    def key(self) -> str:
        return hashlib.blake2b(self.content, digest_size=KEY_BYTES, person=self.kind.encode()).hexdigest()

    @cached_property
    def size(self) -> int:
        """In bytes, with the inner parts."""
        return len(self.content) + sum(part.size for part in self.inner)


def pack(value: Any) -> Packed:
    if isinstance(value, np.ndarray):
        kind = value.dtype.str[1:]
        return Packed(kind, value.astype(f"<{kind}", copy=False).tobytes())
    inner: list[Packed] = []

    def refer(item: Any) -> Any:
        if isinstance(item, np.generic):
            return item.item()
        if not isinstance(item, Packed | np.ndarray):
            raise TypeError(f"A {type(item).__name__} cannot be sent to the browser.")
        inner.append(item if isinstance(item, Packed) else pack(item))
        return {"$": inner[-1].key}

    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=refer)
    return Packed("json", text.encode(errors="replace"), tuple(inner))


@cache
def _math_font() -> Packed:
    return pack(np.frombuffer(FONT.read_bytes(), np.uint8))


def html_pieces(html: str) -> list[Packed]:
    """An image often stays the same while the words around it change. A formula brings its font along."""
    pieces = [pack(piece) for piece in _IMAGE.split(isolated_html(html)) if piece]
    return [*pieces, _math_font()] if "<math" in html else pieces


class Sender:
    """Knows which parts one browser holds. Beyond `room` bytes, it tells the browser to drop the oldest."""

    def __init__(self, room: float = np.inf) -> None:
        self.room, self.size = room, 0
        self._held: OrderedDict[str, int] = OrderedDict()

    def new_parts(self, part: Packed) -> list[Packed]:
        """Those that the browser lacks, each after its own inner parts. From now on they count as held."""
        is_new = part.key not in self._held
        self.size += len(part.content) * is_new
        self._held[part.key] = len(part.content)
        self._held.move_to_end(part.key)  # before its inner parts, so that it is dropped before them
        missing = [each for inner in part.inner for each in self.new_parts(inner)]
        return [*missing, part] if is_new else missing

    def message(self, value: Any) -> bytes:
        """The length of a header, the header, and the contents of the parts, of which the value is last."""
        whole = pack(value)
        parts = [*(each for inner in whole.inner for each in self.new_parts(inner)), whole]
        dropped = []
        while self.size > self.room:
            key, size = self._held.popitem(last=False)
            self.size -= size
            dropped.append(key)
        listed = [(part.key, part.kind, len(part.content)) for part in parts]
        header = json.dumps({"parts": listed, "dropped": dropped}, separators=(",", ":")).encode()
        return b"".join([struct.pack("<I", len(header)), header, *(part.content for part in parts)])

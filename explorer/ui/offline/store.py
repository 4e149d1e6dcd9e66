"""Where an exported page's data goes: into the page, or into files beside it that are loaded when needed."""

import base64
import hashlib
import re
import zlib
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from explorer.render.packing import Packed, Sender, pack

Data = dict[str, Any]
FILE_BYTES = 300_000  # of new parts, before compression: a phone loads that much without a long wait
NAME_BYTES = 8
FILE_NAME = re.compile(rf"[0-9a-f]{{{2 * NAME_BYTES}}}\.js")


def as_text(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


class Store:
    """Unless it is `split`, everything stays in the page. store.js reads the files.

    A file is a script, because a page that was opened from a disk may load nothing else. It is named by a
    hash of its content, so that no browser's cache can mix the files of two builds.
    """

    def __init__(self, split: bool = False) -> None:
        self.split = split
        self.shared: list[Packed] = []
        self.values: dict[str, list[Packed]] = {}  # by the names of their files
        self.files: dict[str, bytes] = {}
        self._in_page = Sender()

    @property
    def size(self) -> int:
        return sum(map(len, self.files.values()))

    def share(self, value: Any) -> None:
        """The page itself holds this value, so that no later file repeats its parts, such as a landscape."""
        self.shared.append(pack(value))
        self._in_page.new_parts(self.shared[-1])

    def put(self, values: Sequence[Any]) -> list[Any]:
        """What stands for each value in the page's data. Neighbours share a file."""
        if not self.split:
            return list(values)
        groups: list[list[Packed]] = []
        counter = Sender()
        for value in map(pack, values):
            if not groups or counter.size > self._in_page.size + FILE_BYTES:
                groups.append([])
                counter = deepcopy(self._in_page)
            groups[-1].append(value)
            counter.new_parts(value)
        names = [self._add_file(group) for group in groups]
        return [
            {"file": name, "item": item}
            for name, group in zip(names, groups, strict=True)
            for item in range(len(group))
        ]

    def _add_file(self, values: list[Packed]) -> str:
        text = as_text(deepcopy(self._in_page).message(values))
        name = f"{hashlib.blake2b(text.encode(), digest_size=NAME_BYTES).hexdigest()}.js"
        self.values[name], self.files[name] = values, f'document.currentScript.packed = "{text}"\n'.encode()
        return name

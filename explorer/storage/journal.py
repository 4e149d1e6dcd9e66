"""Finished runs, one JSON line each, appended at once so that an interrupted study loses none."""

import json
import os
from pathlib import Path
from typing import Any

from explorer.errors import InputError
from explorer.storage.files import check_writable, write_atomically

KIND, VERSION = "stochastic-design-explorer study", 1


def _is_torn(line: bytes) -> bool:
    """Cut short by a kill while it was written."""
    if line.endswith(b"\n"):
        return False
    try:
        json.loads(line)
    except ValueError:
        return True
    return False


class Journal:
    """The first line says what the results belong to; every other line holds a key and its result."""

    def __init__(self, path: str | Path, subject: dict[str, Any]) -> None:
        self.path, self.results = Path(path), dict[str, dict[str, Any]]()
        header = json.loads(json.dumps({"kind": KIND, "version": VERSION, "subject": subject}))
        check_writable(path)
        if not self.path.exists() or self.path.stat().st_size == 0:
            write_atomically(path, json.dumps(header).encode() + b"\n")
        with open(self.path, "rb+") as file:
            self._check(file.readline(2**22), header)
            for number, line in enumerate(iter(file.readline, b""), start=2):
                if _is_torn(line):
                    file.truncate(file.tell() - len(line))
                elif line.strip():
                    self._read(line, number)
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # an editor may drop it
                file.write(b"\n")

    def _check(self, line: bytes, header: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
            ours = found["kind"] == KIND and isinstance(found["subject"], dict)
        except (ValueError, LookupError, TypeError):
            ours = False
        if not ours:
            raise InputError(f"{self.path} exists and is not a study's store; choose another file.")
        if found.get("version") != VERSION:
            raise InputError(
                f"{self.path} has format version {found.get('version')!r}; "
                f"this release reads version {VERSION}."
            )
        stored = header["subject"] | found["subject"]  # an older store does not record the start
        different = [key for key, value in header["subject"].items() if stored[key] != value]
        if different:
            raise InputError(
                f"{self.path} holds a study with a different {different[0]}; choose another file."
            )

    def _read(self, line: bytes, number: int) -> None:
        try:
            entry = json.loads(line)
            self.results[entry["key"]] = dict(entry["result"])
        except (ValueError, LookupError, TypeError):
            raise InputError(
                f"{self.path}, line {number}, is damaged; delete that line to run it again."
            ) from None

    def add(self, key: str, result: dict[str, Any]) -> None:
        try:
            with open(self.path, "ab") as file:
                file.write(json.dumps({"key": key, "result": result}, allow_nan=False).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. The runs before this one are stored, and the "
                "same command goes on from them."
            ) from None

"""The log of model calls: JSON lines that are added to as a run goes. See docs/formats.md."""

import json
import math
import os
import sys
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from explorer.core.problem import Problem
from explorer.errors import InputError, Refusal, quoted
from explorer.storage.files import check_size, check_writable, decode
from explorer.storage.stored_problem import restore_problem

KIND, VERSION = "stochastic-design-explorer calls", 1
MAX_BYTES, LONGEST_HEADER = 256 * 2**20, 2**20
LOCKED_BYTE = 2**30  # Windows locks bytes against readers too, so the lock lies beyond any content
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)

Key = tuple[float, ...]


class LogError(Refusal):
    """The log cannot be written. The run ends, since its next calls could be lost."""


class Call(NamedTuple):
    number: int
    x: Key
    draw: Key | str  # the standard normals, or a hash of a long vector of them
    value: float  # as the user's function gave it; NaN if it failed
    g: dict[str, float]  # the constraints that it returned


@dataclass
class Contents:
    header: dict[str, Any]
    problem: Problem  # as far as the header describes it: Python code is never stored
    code: str  # the fingerprint of the functions that made the latest calls
    command: dict[str, Any] | None = None  # the latest
    earlier: list[Call] = field(default_factory=list)  # the calls of the commands before it
    latest: list[Call] = field(default_factory=list)
    # The results of separate constraint functions, by design, and how often they failed in the last command.
    limits: dict[Key, list[float]] = field(default_factory=dict)
    failed_limits: dict[Key, list[list[float]]] = field(default_factory=dict)

    @property
    def calls(self) -> list[Call]:
        return [*self.earlier, *self.latest]

    def begin(self, command: dict[str, Any]) -> None:
        self.command, self.earlier, self.latest, self.failed_limits = command, self.calls, [], {}


def as_json(value: float) -> float | str | None:
    """JSON has no NaN and no infinity."""
    return None if math.isnan(value) else value if math.isfinite(value) else str(value)


def _number(value: Any) -> float:
    if isinstance(value, bool) or (isinstance(value, str) and value not in ("inf", "-inf")):
        raise ValueError
    return math.nan if value is None else float(value)


def _add(contents: Contents, entry: dict[str, Any]) -> None:
    if "command" in entry:
        return contents.begin(dict(entry["command"]))
    if "code" in entry:
        contents.code = str(entry["code"])
        return None
    x = tuple(map(_number, entry["x"]))
    if len(x) != len(contents.problem.variables) or not all(map(math.isfinite, x)):
        raise ValueError
    if "call" not in entry:
        limits = [_number(each) for each in entry["constraints"]]
        if len(limits) != len(next(iter(contents.limits.values()), limits)):
            raise ValueError
        if any(map(math.isnan, limits)):
            return contents.failed_limits.setdefault(x, []).append(limits)
        contents.limits[x] = limits
        return None
    draw = entry.get("u", ())
    draw = draw if isinstance(draw, str) else tuple(map(_number, draw))
    g = {name: _number(each) for name, each in entry.get("g", {}).items()}
    return contents.latest.append(Call(int(entry["call"]), x, draw, _number(entry["value"]), g))


def is_log(content: bytes) -> bool:
    """By its first line, in any encoding that an editor may have saved it in."""
    start = content[:LONGEST_HEADER].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"{") and KIND.encode() in start.partition(b"\n")[0]


def _header(line: str, name: str) -> Contents:
    damaged = f"The first line of {name}, which describes its problem, is damaged."
    try:
        header = json.loads(line)
        if header["version"] == VERSION:
            kinds = {key: bool(header[key]) for key in ("returned_constraints", "separate_constraints")}
            return Contents(header | kinds, restore_problem(header["problem"], ()), str(header["code"]))
    except InputError as error:
        raise InputError(f"{damaged} {error}") from None
    except DAMAGE:
        raise InputError(damaged) from None
    raise InputError(
        f"{name} has format version {quoted(header['version'])}; this release reads version {VERSION}."
    )


def read(content: bytes, name: str) -> Contents:
    """A last line that is unfinished, because of a kill or because it is being written, is left out."""
    check_size(len(content), MAX_BYTES, name)
    lines = list(enumerate(decode(content, name)[0].split("\n"), start=1))
    (_, first), *rest = [(number, line) for number, line in lines if line.strip()]
    contents = _header(first, name)
    for number, line in rest:
        try:
            _add(contents, json.loads(line))
        except DAMAGE as error:
            if number < len(lines) or not isinstance(error, json.JSONDecodeError):
                raise InputError(f"{name}, line {number}, is damaged; delete that line to go on.") from None
    return contents


def constraints_of(contents: Contents, call: Call) -> list[float] | None:
    """All the constraints at a call's design; None if its separate ones have not been evaluated yet."""
    separate = contents.limits.get(call.x) if contents.header["separate_constraints"] else []
    return None if separate is None else [*call.g.values(), *separate]


def _lock(descriptor: int) -> None:
    """The system gives the lock back however its holder dies, so none is ever left behind."""
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, LOCKED_BYTE, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class LogFile:
    """A log that this process alone adds to. Anyone may read it meanwhile."""

    def __init__(self, path: str, header: dict[str, Any]) -> None:
        check_writable(path)
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"Cannot write {path}: it is not a regular file.")
        try:
            self.path, self._file = path, open(path, "ab+", buffering=0)  # noqa: SIM115  (see `close`)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        try:
            self.contents = self._opened({"kind": KIND, "version": VERSION, **header})
        except BaseException:
            self.close()
            raise

    def _opened(self, header: dict[str, Any]) -> Contents:
        try:
            _lock(self._file.fileno())
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"{self.path} is in use by another run. Wait for it, or choose another log."
            ) from None
        except OSError:  # some clusters' file systems have no locks, and a log matters most there
            pass
        check_size(os.fstat(self._file.fileno()).st_size, MAX_BYTES, self.path)
        self._file.seek(0)
        content, first_line = self._file.readall(), json.dumps(header).encode() + b"\n"
        if first_line[:-1].startswith(content):  # empty, or killed within its first line
            self._file.truncate(0)
            self.append([header])
            content = first_line
        if not is_log(content):
            raise InputError(f"{self.path} exists and is not a log of calls; choose another file.")
        if b"\0" in content.rstrip(b"\0"):
            raise InputError(f"{self.path} is not UTF-8 text, so it cannot be added to; save it as UTF-8.")
        self._whole = max(content.rfind(b"\n"), content.rfind(b"\r")) + 1  # the length of its whole lines
        self._tail = content[self._whole :]
        return read(content, self.path)

    def mend(self) -> None:
        """Remove a torn last line, or end a whole one. Only now, so that a refused log stays as it was."""
        if not self._tail:
            return
        try:
            entry = json.loads(self._tail.rstrip(b"\0\x1a"))
        except ValueError:
            entry = None
        self._file.truncate(self._whole)
        self._tail = b""
        self.append([entry] if entry else [])

    def append(self, entries: list[dict[str, Any]]) -> None:
        """The entries are on the disk when this returns."""
        text = memoryview("".join(json.dumps(entry, allow_nan=False) + "\n" for entry in entries).encode())
        try:
            while text:
                text = text[self._file.write(text) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise LogError(f"Cannot write {self.path}: {error.strerror}.") from None

    def close(self) -> None:
        self._file.close()

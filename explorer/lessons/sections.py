"""A lesson file cut into its header and sections, in which every key and text knows its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from explorer.errors import InputError, quoted, unknown
from explorer.lessons.lesson import VERSION, Text

KEYS = {
    "header": ("version", "title", "summary", "picture"),
    "stop": ("link", "at", "show", "pick", "point", "sliders"),
    "predict": ("then", "place", "within"),
    "challenge": ("goal",),
    "because": (),
}
REPEATABLE = ("point", "place", "goal")
_HEADING = re.compile(r"(#{1,6})\s+(.*)")
_KEY = re.compile(r"([A-Za-z]+)\s*:\s*(.*)")
_RULE = re.compile(r"-{3,}")


class Mistake(InputError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def on_line(line: int) -> Iterator[None]:
    """Whatever is wrong inside this block is a mistake on that line of the file."""
    try:
        yield
    except Mistake:
        raise
    except InputError as error:
        raise Mistake(line, str(error)) from None


@dataclass(frozen=True)
class Entry:
    key: str
    value: str
    line: int


@dataclass
class Section:
    kind: str  # one of KEYS
    title: str
    line: int
    entries: list[Entry] = field(default_factory=list)
    body: list[tuple[int, str]] = field(default_factory=list)  # numbered lines

    def all(self, key: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.key == key]

    def get(self, key: str) -> Entry | None:
        return next(iter(self.all(key)), None)

    def need(self, key: str, example: str) -> Entry:
        if entry := self.get(key):
            return entry
        raise Mistake(self.line, f"{key} is missing. Add a line under this one, like: {key}: {example}")

    @property
    def text(self) -> Text:
        return text_of(self.body, self.line)


def text_of(lines: list[tuple[int, str]], otherwise: int) -> Text:
    return Text("\n".join(line for _, line in lines).rstrip(), lines[0][0] if lines else otherwise)


def _add_entry(section: Section, key: str, value: str, line: int) -> None:
    if key not in KEYS[section.kind]:
        advice = "" if section.kind == "header" else " Text begins after an empty line."
        raise Mistake(line, f"{unknown('key', key, KEYS[section.kind])}{advice}")
    if section.body:
        raise Mistake(line, f"{key} must stand under the heading, before the text.")
    if (earlier := section.get(key)) and key not in REPEATABLE:
        raise Mistake(line, f"{key} was given already, on line {earlier.line}.")
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":  # as one would in YAML
        value = value[1:-1].strip()
    if not value:
        raise Mistake(line, f"{key} has no value.")
    section.entries.append(Entry(key, value, line))


def _add_line(section: Section, line: str, number: int) -> None:
    """A word with a colon is a key among the keys. Further down it is text, unless it is a key's own name."""
    match = _KEY.fullmatch(line.strip())
    among_keys = not section.body and (not section.entries or section.entries[-1].line == number - 1)
    misplaced = match and any(match[1] in keys for keys in KEYS.values())
    if match and ((among_keys and KEYS[section.kind]) or misplaced):
        _add_entry(section, match[1].lower(), match[2], number)
    elif section.body or line.strip():
        section.body.append((number, line))


def _header(lines: Iterator[tuple[int, str]]) -> Section:
    """Takes the lines up to the closing rule."""
    first, opening = next(((number, line) for number, line in lines if line.strip()), (1, ""))
    if not _RULE.fullmatch(opening.strip()):
        raise Mistake(first, f"A lesson begins with a line ---, then version: {VERSION}, a title, and ---.")
    header, entries = Section("header", "", first), []
    for number, line in lines:
        if _RULE.fullmatch(line.strip()):
            break
        if match := _KEY.fullmatch(line.strip()):
            entries.append((match[1].lower(), match[2], number))
        elif line.strip():
            raise Mistake(number, f"{quoted(line)} is not like key: value. The header ends with a line ---.")
    else:
        raise Mistake(first, "The header that begins here does not end with a line ---.")
    # The version first: a later one may have keys that this one does not know.
    for key, value, number in sorted(entries, key=lambda entry: entry[0] != "version"):
        _add_entry(header, key, value, number)
        if key == "version" and header.entries[0].value not in (f"{VERSION}", f"{VERSION}.0"):
            raise Mistake(number, f"This program reads lessons of version {VERSION}, not {quoted(value)}.")
    header.need("version", str(VERSION))
    return header


def _opened(level: int, title: str, number: int) -> Section:
    if level == 2:
        return Section("stop", title, number)
    kind = title.lower().rstrip(":")
    if level != 3 or kind not in ("predict", "challenge", "because"):
        raise Mistake(number, "A heading is ## and a title, or ### Predict, ### Challenge, ### Because.")
    return Section(kind, title, number)


def split(source: str) -> tuple[Section, list[list[Section]]]:
    """The header, and for each stop its own section followed by those under it."""
    lines = enumerate(source.split("\n"), start=1)
    header, stops = _header(lines), list[list[Section]]()
    for number, line in lines:
        heading = _HEADING.fullmatch(line.strip())
        section = _opened(len(heading[1]), heading[2], number) if heading else None
        if section and section.kind == "stop":
            stops.append([section])
        elif line.strip() and not stops:
            raise Mistake(number, "This belongs to no stop. A stop begins with ## and its title.")
        elif section:
            stops[-1].append(section)
        elif stops:
            _add_line(stops[-1][-1], line, number)
    if not stops:
        raise Mistake(source.rstrip().count("\n") + 1, "There is no stop. One begins with ## and its title.")
    return header, stops

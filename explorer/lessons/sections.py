"""A lesson file cut into its header and sections, in which every key and text knows its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from explorer.errors import InputError, quoted, unknown
from explorer.lessons.lesson import VERSION, Text
from explorer.lessons.spans import spans

KEYS = {
    "header": ("version", "title", "summary", "picture", "author"),
    "stop": ("link", "at", "view", "show", "pick", "point", "sliders"),
    "predict": ("then", "place", "within", "answer", "tolerance", "unit"),
    "question": ("place", "within", "answer", "tolerance", "unit"),
    "challenge": ("goal",),
    "because": (),
}
TASKS = ("predict", "question", "challenge", "because")
REPEATABLE = ("point", "place", "goal")
# These are also ordinary words, with which a line of text may begin.
PLAIN_WORDS = ("author", "view", "answer", "tolerance", "unit")
MISSPELT = 0.8  # a word that is at least this similar to one of ours is taken for a typing mistake
NO_PAGE = "This belongs to no page. A page begins with ## and its title."
_HEADING = re.compile(r"(#{1,6})\s+(.*)")
_KEY = re.compile(r"([A-Za-z]+)\s*:\s*(.*)")
_HEADER_KEY = re.compile(r"([A-Za-z][\w-]*)\s*:\s*(.*)")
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
    """Lines that lie between these are left empty, so that each keeps its number."""
    given = dict(lines)
    first, last = min(given, default=otherwise), max(given, default=0)
    return Text("\n".join(given.get(number, "") for number in range(first, last + 1)).rstrip(), first)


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
    is_ours = match and any(match[1] in keys for keys in KEYS.values())
    if match and match[1] in PLAIN_WORDS:  # after an empty line it is a key only if one word follows
        has_value = " " not in match[2].removesuffix(" %")
        is_ours = match[1] in KEYS[section.kind] and not section.body and has_value
    if match and ((among_keys and KEYS[section.kind]) or is_ours):
        _add_entry(section, match[1].lower(), match[2], number)
    elif section.body or line.strip():
        section.body.append((number, line))


def _header_entries(lines: Iterator[tuple[int, str]], first: int) -> list[Entry]:
    """Takes the lines up to the closing rule. As in YAML, a value may go on in indented or listed lines."""
    entries: list[Entry] = []
    for number, line in lines:
        words, match = line.strip(), _HEADER_KEY.fullmatch(line.strip())
        if _RULE.fullmatch(words):
            return entries
        if match and (match[1].lower() in KEYS["header"] or not line[0].isspace() or not entries):
            entries.append(Entry(match[1].lower(), re.sub(r"^[>|][+-]?$", "", match[2]), number))
        elif words and entries and (line[0].isspace() or words.startswith("- ")):
            last, joint = entries[-1], ", " if words.startswith("- ") else " "
            entries[-1] = replace(
                last, value=joint.join(filter(None, [last.value, words.removeprefix("- ")]))
            )
        elif words and not re.match(r"#(?!#)", words):
            raise Mistake(number, f"{quoted(line)} is not like key: value. The header ends with a line ---.")
    raise Mistake(first, "The header that begins here does not end with a line ---.")


def _header(lines: Iterator[tuple[int, str]]) -> Section:
    first, opening = next(((number, line) for number, line in lines if line.strip()), (1, ""))
    if not _RULE.fullmatch(opening.strip()):
        raise Mistake(first, f"A lesson begins with a line ---, then version: {VERSION}, a title, and ---.")
    header = Section("header", "", first)
    # The version first: a later one may give the keys another meaning.
    for entry in sorted(_header_entries(lines, first), key=lambda entry: entry.key != "version"):
        if entry.key == "authors" or (entry.key == "author" and not entry.value):
            entry = replace(entry, key="author" if entry.value else "")
        # Keys for other programs, such as tags and date, are passed over.
        if entry.key != "subtitle" and get_close_matches(entry.key, KEYS["header"], cutoff=MISSPELT):
            _add_entry(header, entry.key, entry.value, entry.line)
        if entry.key == "version" and header.entries[0].value not in (f"{VERSION}", f"{VERSION}.0"):
            message = f"This program reads lessons of version {VERSION}, not {quoted(entry.value)}."
            raise Mistake(entry.line, message)
    header.need("version", str(VERSION))
    return header


def _opened(level: int, title: str, number: int) -> Section | None:
    """None for a heading within the text."""
    if level == 2:
        return Section("stop", title, number)
    kind = title.lower().rstrip(":")
    if level == 3 and kind in TASKS:
        return Section(kind, title, number)
    if level == 1 or kind in TASKS or get_close_matches(kind, ("predict", "because"), cutoff=MISSPELT):
        tasks = ", ".join(f"### {task.capitalize()}" for task in TASKS)
        raise Mistake(
            number, f"A heading is ## and a page's title, or one of {tasks}, or ### and other words."
        )
    return None


def _read_spans(source: str) -> tuple[str, set[int]]:
    """The text without its comments, and the lines that begin inside a block of code or a formula."""
    pieces, position, line, inside = [], 0, 1, set[int]()
    for span in spans(source):
        line += source.count("\n", position, span.start)
        breaks = source.count("\n", span.start, span.end)
        pieces.append(source[position : span.start])
        pieces.append("\n" * breaks if span.kind == "comment" else source[span.start : span.end])
        if span.kind == "display" or source[span.start : span.end].lstrip(" \t>")[:3] in ("```", "~~~"):
            inside.update(range(line + 1, line + breaks + 1))
        position, line = span.end, line + breaks
    return "".join([*pieces, source[position:]]), inside


def _add_section(stops: list[list[Section]], section: Section) -> None:
    if section.kind == "stop":
        stops.append([])
    elif not stops:
        raise Mistake(section.line, NO_PAGE)
    stops[-1].append(section)


def split(source: str) -> tuple[Section, list[list[Section]]]:
    """The header, and for each page its own section followed by those under it."""
    source, inside = _read_spans(source)
    lines = enumerate(source.split("\n"), start=1)
    header, stops = _header(lines), list[list[Section]]()
    for number, line in lines:
        current, heading = stops[-1][-1] if stops else header, _HEADING.fullmatch(line.strip())
        if number in inside:
            current.body.append((number, line))
        elif heading and heading[1] == "#" and not stops and not header.title:
            header.title = heading[2]
        elif section := heading and _opened(len(heading[1]), heading[2], number):
            _add_section(stops, section)
        elif stops:
            _add_line(current, line, number)
        elif re.match(r"link\s*:", line):
            raise Mistake(number, NO_PAGE)
        elif line.strip() or header.body:
            header.body.append((number, line))
    if not stops:
        raise Mistake(source.rstrip().count("\n") + 1, "There is no page. One begins with ## and its title.")
    stops[0][0].body[:0] = header.body  # an introduction is shown on the first page
    return header, stops

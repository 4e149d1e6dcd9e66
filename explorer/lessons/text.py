"""A lesson's Markdown as HTML. What cannot be set is shown as it was typed, and named in a note."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from html import escape
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from explorer.errors import InputError, quoted
from explorer.lessons.algorithm_box import mark_algorithms
from explorer.lessons.images import FindImage, no_folder
from explorer.lessons.lesson import Stop, Text
from explorer.lessons.position import phases_of
from explorer.lessons.sections import Mistake
from explorer.lessons.spans import Span, spans
from explorer.render.formula import Formulas, matplotlib_sets

# A formula is replaced by its number between two characters of Unicode's private use, until Markdown is read.
_OPEN, _CLOSE = "\ue000", "\ue001"
_PLACEHOLDER = re.compile(f"{_OPEN}([0-9]+){_CLOSE}")
_WITH_PUNCTUATION = re.compile(rf"\(?{_PLACEHOLDER.pattern}[.,;:?!)]+")
_LINK = re.compile(r"https?://[^/\s]", re.IGNORECASE)
_NOT_SET = {
    r"<!--": "This comment has no closing -->, so it is shown.",
    r"</?[A-Za-z][A-Za-z0-9]*(?:\s[^<>]*)?/?>": "HTML such as {} is shown as typed. Use Markdown.",
    r"\[\^[^\]\s]+\](?!:)": "A footnote such as {} is shown as typed. Put its text in brackets.",
}
_ONLY_DISPLAY = re.compile(r'<p>(<span class="display">(?:(?!</p>).)*?</math></span>)</p>', re.DOTALL)
MOST_IMAGE_LETTERS = 8_000_000  # of all of a lesson's images as text, which the server keeps in memory


@cache
def _markdown() -> MarkdownIt:
    """Indented code and underlined headings are left out, since people type both by accident."""
    markdown = MarkdownIt("commonmark", {"html": False, "linkify": True})
    markdown.enable(["table", "strikethrough", "linkify"]).disable(["code", "lheading"])
    assert markdown.linkify
    markdown.linkify.set({"fuzzy_link": False, "fuzzy_email": False})
    return markdown


def _raw(html: str) -> Token:
    return Token("html_inline", "", 0, content=html)


class Typesetter:
    """Sets the texts of one lesson in their order. They share macros, equation numbers and link targets."""

    def __init__(self, source: str = "", find_image: FindImage = no_folder) -> None:
        self.notes: list[tuple[int, str]] = []  # each with its line
        self.images: dict[str, str] = {}  # the data: URI of each address
        self._find_image, self._formulas, self._image_letters = find_image, Formulas(), 0
        self._targets: dict[str, Any] = {}
        if "]:" in source:
            _markdown().parse(source.replace("[^", "^"), self._targets)
        self._text, self._lifted = Text("", 0), list[tuple[str, str]]()  # each formula as typed, and as HTML

    def page(self, stop: Stop) -> Stop:
        """The same page, with the HTML of each of its texts."""
        phases = phases_of(stop.start.recipe.method)
        block = partial(self.block, phases=phases)
        stop = replace(stop, text=block(stop.text))
        if asked := stop.prediction:
            question, choices = block(asked.question), tuple(map(self.inline, asked.choices))
            asked = replace(asked, question=question, choices=choices, reason=block(asked.reason))
        if challenge := stop.challenge:
            challenge = replace(challenge, task=block(challenge.task), reason=block(challenge.reason))
        return replace(stop, prediction=asked, challenge=challenge)

    def block(self, text: Text, phases: Sequence[str] = ()) -> Text:
        """`phases` are those that the lines of an algorithm may name."""
        source = self._without_formulas(text)
        tokens = _markdown().parse(source, self._targets)
        self._note_lost_cells(tokens, source.split("\n"))
        mark_algorithms(tokens, phases, self._line_of)
        return replace(text, html=_ONLY_DISPLAY.sub(r"\1", self._html(tokens)))

    def inline(self, text: Text) -> Text:
        """For a choice, which is a button and so holds no paragraph."""
        return replace(
            text, html=self._html(_markdown().parseInline(self._without_formulas(text), self._targets))
        )

    def _without_formulas(self, text: Text) -> str:
        source = re.sub(f"(?i)[{_OPEN}{_CLOSE}]|&#0*(?:x0*e00[01]|5734[45]);", "\ufffd", text.source)
        self._text, self._lifted, pieces, position = text, [], [], 0
        for span in spans(source):
            line = text.line + source.count("\n", 0, span.start)
            if span.kind == "stray":
                self._note_stray(span, source, line)
            elif span.kind in ("inline", "display"):
                pieces += [source[position : span.start], f"{_OPEN}{len(self._lifted)}{_CLOSE}"]
                typed, position = source[span.start : span.end], span.end
                self._lifted.append((typed, self._formula(span, typed, line)))
        # Markdown would take a footnote's text for the target of a link, and hide it.
        return re.sub(r"(?m)^\[\^(?=[^\]]+\]:)", r"\\[^", "".join([*pieces, source[position:]]))

    def _note_lost_cells(self, tokens: list[Token], lines: list[str]) -> None:
        """Markdown drops the cells of a row that the table's heading has no column for."""
        for first, end in (token.map for token in tokens if token.type == "table_open" and token.map):
            cells = [len(re.split(r"(?<!\\)\|", row.strip(" \t>").strip("|"))) for row in lines[first:end]]
            for row, count in zip(lines[first:end], cells, strict=True):
                if count > cells[0]:
                    self._note(self._as_typed(row), "This row has more cells than the table has columns.")

    def _note_stray(self, span: Span, source: str, line: int) -> None:
        around = source[max(span.start - 2, 0) : span.end + 2]
        if span.content != "$":
            self.notes.append((line, f"{span.content} is in no complete formula, so it is not set."))
        elif not re.search(r"[0-9]\s?\$|\$\s?[0-9]", around):
            self.notes.append((line, "A $ here begins or ends no formula. For a dollar sign, write \\$."))

    def _formula(self, span: Span, typed: str, line: int) -> str:
        latex = re.sub(r"\n *>", "\n", span.content) if self._is_quoted(line) else span.content
        try:
            mathml = self._formulas.mathml(latex, display=span.kind == "display")
        except InputError as error:
            # A lesson that an earlier release opened, with Matplotlib's formulas, must still open.
            if span.is_certain and not matplotlib_sets(" ".join(latex.split())):
                raise Mistake(line, str(error)) from None
            self.notes.append((line, f"{error} It is shown as typed."))
            return f"<code>{escape(typed)}</code>"
        return f'<span class="display">{mathml}</span>' if mathml and span.kind == "display" else mathml

    def _is_quoted(self, line: int) -> bool:
        return self._text.source.split("\n")[line - self._text.line].lstrip().startswith(">")

    def _line_of(self, typed: str) -> int:
        """The first line of the present text that holds this."""
        return self._text.line + self._text.source[: max(self._text.source.find(typed), 0)].count("\n")

    def _html(self, tokens: list[Token]) -> str:
        for token in tokens:
            if token.children is not None:
                token.children = list(self._checked(token.children))
            elif token.type in ("fence", "heading_open", "heading_close", "table_open"):
                self._restyle(token)
        return (
            _markdown()
            .renderer.render(tokens, _markdown().options, {})
            .replace("<pre>", '<pre tabindex="0">')
        )

    def _restyle(self, token: Token) -> None:
        if token.type == "fence":
            token.content = self._as_typed(token.content)
        elif token.type == "table_open":  # one that is too wide scrolls, also with the keyboard
            token.attrs |= {"class": "prose", "tabindex": "0"}
        else:  # the page's title is an h3
            token.tag = "h4"

    def _as_typed(self, text: str) -> str:
        return _PLACEHOLDER.sub(lambda found: self._lifted[int(found[1])][0], text)

    def _checked(self, tokens: list[Token]) -> Iterator[Token]:
        refused = ""  # the target of the link that is open, if it may not be followed
        for token in tokens:
            target = str(token.attrs.get("href", ""))
            if token.type == "link_open" and _LINK.match(target):
                yield _raw(f'<a href="{escape(target)}" target="_blank" rel="noopener noreferrer">')
            elif token.type == "link_open":
                refused = unquote(target) or " "
                self._note(refused, f"The link to {quoted(refused)} is not set: it must begin with https://.")
            elif token.type == "link_close" and refused:
                yield _raw(escape(f" ({refused})"))
                refused = ""
            elif token.type == "image":
                yield _raw(self._image(token))
            elif token.type == "text":
                yield _raw(self._words(token.content))
            else:
                token.content = self._as_typed(token.content)
                yield token

    def _note(self, typed: str, note: str) -> None:
        self.notes.append((self._line_of(typed), note))

    def _words(self, words: str) -> str:
        for pattern, note in _NOT_SET.items():
            if (found := re.search(pattern, words)) and f"\\{found[0][0]}" not in self._text.source:
                self._note(found[0], note.format(quoted(found[0])))
        html = _WITH_PUNCTUATION.sub(self._kept_together, escape(words, quote=False))
        return _PLACEHOLDER.sub(lambda found: self._lifted[int(found[1])][1], html)

    def _kept_together(self, found: re.Match[str]) -> str:
        """A browser would break the line between a formula and the comma after it."""
        is_inline = self._lifted[int(found[1])][1].startswith("<math")
        return f'<span class="together">{found[0]}</span>' if is_inline else found[0]

    def _image(self, token: Token) -> str:
        address, description = unquote(str(token.attrs["src"])), self._as_typed(token.content)
        try:
            self.images[address] = content = self.images.get(address) or self._find_image(address)
            self._image_letters += len(content)
            if self._image_letters > MOST_IMAGE_LETTERS:
                raise InputError("The lesson's images are too large together. Use smaller ones.")
        except InputError as error:
            self._note(address, f"The image {quoted(address)} is not shown. {error}")
            return escape(f"![{description}]({address})")
        return f'<img src="{content}" alt="{escape(description)}">'


def as_typed(plain: str) -> str:
    """Markdown of one line that shows this text as it is, and is taken for no heading, list or key."""
    line = re.sub(r"([\\`*_$<>&~|]|(?<=\])[(:\[])", r"\\\1", " ".join(plain.split()))
    line = line.replace(r"]\(", "]&#40;").replace(r"]\[", "]&#91;")
    return re.sub(r"^([0-9]*|[A-Za-z]+ ?(?=:))([#+.):-])", r"\1\\\2", line)

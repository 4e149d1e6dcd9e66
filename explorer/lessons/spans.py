"""Finds the code, the comments and the formulas in a lesson's text. Markdown's rules do not hold in them.

Formulas are found before the Markdown is read, so that a | in one ends no cell of a table, a line of one that
begins with a minus sign starts no list, and each formula knows its line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_IN_PARAGRAPH = r"(?:(?!\n[ \t]*\n).)"
_IN_PAGE = r"(?:(?!\n\#\#).)"
_SPAN = re.compile(
    rf"""
      (?P<code>
          ^[ \t>]*(?P<fence>`{{3,}}(?=[^`\n]*$)|~{{3,}})
          (?:(?!\n[ \t>]*(?P=fence)).)*+ \n[ \t>]*(?P=fence)[`~]*[ \t]*$
        | (?<!`)(?P<ticks>`+)(?!`){_IN_PARAGRAPH}+?(?<!`)(?P=ticks)(?!`)
        | \]\([^()\s]+\) | https?://[^\s<]+
      )
    | (?P<comment><!--(?:(?!<!--).)*?-->)
    | \$\$(?P<double>{_IN_PARAGRAPH}+?|[ \t]*\n{_IN_PAGE}+?\n[ \t]*)\$\$
    | \$(?P<dollar>(?:\\text\{{[^{{}}]*\}}|\\.|(?![$\\]){_IN_PARAGRAPH})++)\$
    | \\\((?P<round>(?:(?!\\\(){_IN_PARAGRAPH})+?)\\\)
    | \\\[(?P<square>(?:(?!(?<!\\)\\\[){_IN_PARAGRAPH})+?)\\\]
    | (?P<environment>
        \\begin(?P<name>\{{[A-Za-z]+\*?\}}) (?:(?!\\begin(?P=name)){_IN_PAGE})*? \\end(?P=name)
      )
    | (?P<command>\\(?:eq)?ref\{{[^{{}}\n]+\}}|^\\(?:(?:re)?newcommand|def|DeclareMathOperator)\b[^\n]+)
    | (?P<escape>\\[^A-Za-z])
    | (?P<stray>\\[A-Za-z]+|\$)
    """,
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_CODE_OF_FORMULA = re.compile(r"\s*(?:```|~~~)+ *math\n(.*)\n[^\n]*", re.DOTALL)  # as on GitHub
_SIGN_OF_MATHS = re.compile(r"[\\^_=<>+]")
_UNCLOSED = re.compile(r"[^\n\\]{0,80}(?:[\^_=]|\\[A-Za-z])")  # what follows a bracket that began a formula
_WORD = re.compile(r"[^\W\d_]{2,}")


@dataclass(frozen=True)
class Span:
    kind: str  # "code", "comment", "inline" or "display"; "stray" is LaTeX that is in no formula
    start: int
    end: int
    content: str
    is_certain: bool = False  # nothing but a formula can have been meant


def _is_maths(content: str) -> bool:
    return bool(_SIGN_OF_MATHS.search(content)) or not _WORD.search(content)


def _around(found: re.Match[str]) -> tuple[str, str]:
    """The two characters before it, and the two after it."""
    start, end = found.span()
    return found.string[max(start - 2, 0) : start], found.string[end : end + 2]


def _is_money(content: str, before: str, after: str) -> bool:
    """Whether the dollar signs around this belong to amounts, as in $5 and $12, $5-$10 or 5 $ + 12 $."""
    two_prices = re.match(r"\s?[0-9]", content) and re.match(r"\s?[0-9]", after)
    two_amounts = re.search(r"[0-9]\s?$", before) and re.search(r"[0-9]\s?$", content)
    price_and_formula = content[0].isdigit() and content[-1] in " \xa0(" and after[:1].strip(" \n.,;:)")
    return bool(two_prices or two_amounts or price_and_formula) and not re.search(r"[\\^]", content)


def _between_dollars(found: re.Match[str]) -> Span | None:
    content, (before, after) = found["dollar"], _around(found)
    if before[-1:].isupper() and content[0].isdigit() and not _is_maths(content):  # US$5 or US$7
        return None
    if content == content.strip() and not before[-1:].isdigit() and not after[:1].isdigit():
        return Span("inline", *found.span(), content, is_certain=True)
    is_formula = _is_maths(content) and not _is_money(content, before, after)
    return Span("inline", *found.span(), content) if is_formula else None


def _between_brackets(found: re.Match[str]) -> Span | None:
    """None for brackets that were only escaped, such as \\[1\\] or \\(see above\\)."""
    if (content := found["round"]) is not None:
        is_formula = _is_maths(content) or not re.search(r"[^\W\d_]{3,}(?![\w(])", content)
        return Span("inline", *found.span(), content) if is_formula else None
    content, starts_line = found["square"], _around(found)[0][-1:] in ("", "\n")
    is_citation = re.fullmatch(r"[0-9][0-9,– -]*", content)
    is_formula = not is_citation and (starts_line or _is_maths(content))
    return Span("display", *found.span(), content) if is_formula else None


def _span(found: re.Match[str]) -> Span | None:
    kind, (start, end) = found.lastgroup, found.span()
    match kind:
        case "code" if formula := _CODE_OF_FORMULA.fullmatch(found[0]):
            return Span("display", start, end, formula[1])
        case "code" | "comment" | "stray":
            return Span(kind, start, end, found[0])
        case "double":
            return Span("display", start, end, found[kind], is_certain=not re.search(r"\n\s*\n", found[0]))
        case "dollar":
            return _between_dollars(found) or Span("stray", start, start + 1, "$")
        case "round" | "square":
            return _between_brackets(found)
        case "environment" | "command":
            return Span("display" if kind == "environment" else "inline", start, end, found[0])
    is_unclosed = found[0] in (r"\(", r"\[") and _UNCLOSED.match(found.string, end)
    return Span("stray", start, end, found[0]) if is_unclosed else None


def spans(text: str) -> Iterator[Span]:
    """In their order. They do not overlap."""
    position = 0
    while found := _SPAN.search(text, position):
        span = _span(found)
        position = span.end if span else found.start() + 2
        if span:
            yield span

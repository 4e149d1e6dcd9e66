"""A lesson's text as HTML. Only the rules named here exist: a tag, a link or an image stays as typed."""

import re
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from explorer.errors import InputError, quoted
from explorer.lessons.lesson import Stop, Text
from explorer.lessons.sections import on_line
from explorer.render.formula import formula_svg

RULES = ("emphasis", "list", "backticks", "escape", "newline")
LONGEST_FORMULA = 400  # letters: more than fit the page, and few enough to be set at once
FORMULAS = ("math_inline", "math_inline_double", "math_block")
_BOX = re.compile(r'viewBox="\S+ (\S+) (\S+) (\S+)" style="width:([0-9.]+)em"')


@cache
def _markdown() -> MarkdownIt:
    # With these options, "from $5 to $10" is no formula.
    options = {"allow_labels": False, "allow_space": False, "allow_digits": False, "double_inline": True}
    markdown = MarkdownIt("zero").enable(RULES).use(dollarmath_plugin, **options)
    for kind in FORMULAS:
        markdown.add_render_rule(kind, _render_formula)
    return markdown


def _svg(latex: str) -> str:
    if len(latex) > LONGEST_FORMULA:
        raise InputError(f"A formula may have {LONGEST_FORMULA} letters. Is a closing $ missing?")
    try:
        return formula_svg(" ".join(latex.split()))
    except (ValueError, RecursionError, OverflowError) as error:
        known = re.search(r"Exception: (.+?)(, found|\s+\(at char)", str(error))
        cause = known[1] if known else "it is empty or nested too deeply"
        raise InputError(f"The formula {quoted(latex)} cannot be set: {cause}.") from None


def _render_formula(_renderer: Any, tokens: list[Token], index: int, _options: Any, _env: Any) -> str:
    token = tokens[index]
    svg, label = _svg(token.content), f'role="img" aria-label="{escape(token.content.strip())}"'
    if token.type != "math_inline":
        return f'<span {label} style="display:block;margin:.6em 0;text-align:center">{svg}</span>'
    box = _BOX.search(svg)
    assert box
    top, width, height, ems = map(float, box.groups())
    below_line = (top + height) * ems / width
    return f'<span {label} style="vertical-align:{-below_line:.2f}em">{svg}</span>'


def to_html(text: Text) -> str:
    return str(_markdown().render(text.source))


@dataclass(frozen=True)
class StopHtml:
    text: str
    question: str = ""  # or a challenge's task
    reason: str = ""
    choices: tuple[str, ...] = ()


def stop_html(stop: Stop) -> StopHtml:
    text = to_html(stop.text)
    if asked := stop.prediction:
        choices = tuple(_markdown().renderInline(each.source) for each in asked.choices)
        return StopHtml(text, to_html(asked.question), to_html(asked.reason), choices)
    if challenge := stop.challenge:
        return StopHtml(text, to_html(challenge.task), to_html(challenge.reason))
    return StopHtml(text)


def check_formulas(text: Text) -> None:
    for block in _markdown().parse(text.source):
        start = block.map[0] if block.map else 0
        for token in [block, *(block.children or ())]:
            if token.type in FORMULAS:
                above = block.content.partition(f"${token.content}")[0] if token is not block else ""
                with on_line(text.line + start + above.count("\n")):
                    _svg(token.content)


def as_typed(plain: str) -> str:
    """Markdown of one line that shows this text as it is, and is taken for no heading, list or key."""
    line = re.sub(r"([\\`*_$])", r"\\\1", " ".join(plain.split()))
    return re.sub(r"^([0-9]*|[A-Za-z]+ ?(?=:))([#+.):-])", r"\1\\\2", line)

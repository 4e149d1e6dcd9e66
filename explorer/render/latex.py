"""Rewrites the LaTeX that people type into the part of LaTeX that math-core converts."""

import re

from explorer.errors import InputError

# The converter calls itself for each level of nesting, and would overflow its stack on a huge formula.
LONGEST = 2000  # characters, with the macros expanded
DEEPEST = 40  # braces within braces
MOST_EXPANSIONS = 500  # more than any formula needs, unless a macro calls itself

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|def|(?P<operator>DeclareMathOperator))(?P<star>\*?)\s*"
    r"\{?\s*(?P<name>\\[A-Za-z]+)\s*\}?\s*(?:\[(?P<count>[0-9])\]|(?P<parameters>(?:#[0-9])*))\s*(?=\{)"
)
# The converter would expand a macro of these without a limit on its size.
_OTHER_DEFINITION = re.compile(r"\\(?:[gex]?def|(?:future)?let|csname|[a-z]*command|[a-z]*environment)\b")
_COMMENT = re.compile(r"(?<!\\)%.*")
_PERCENT = re.compile(r"([0-9](?:\\,| )?)%")  # after a number it is meant as a sign, and not as a comment
_TEXT = re.compile(r"\\(text(?:rm|bf|it)?)\s*\{([^{}]*)\}")
_INNERMOST_ENVIRONMENT = re.compile(r"\\begin\{[^{}]*\}(?:(?!\\begin\b).)*?\\end\{[^{}]*\}", re.DOTALL)
# Each macro has its number of arguments and its meaning.
BUILT_IN = {
    r"\mbox": (1, r"\text{#1}"),
    r"\hbox": (1, r"\text{#1}"),
    r"\mathbbm": (1, r"\mathbb{#1}"),
    r"\mathds": (1, r"\mathbb{#1}"),
    r"\mathdefault": (1, r"\mathrm{#1}"),
    r"\mathregular": (1, r"\mathrm{#1}"),
    r"\mathnormal": (1, r"{#1}"),
    r"\mathbfit": (1, r"\bm{#1}"),
    r"\widebar": (1, r"\overline{#1}"),
    r"\substack": (1, r"\begin{subarray}{c}#1\end{subarray}"),
    r"\ref": (1, r"\eqref{#1}"),
    r"\/": (0, r"\,"),
}
SAME_MEANING = {
    r"\\(begin|end)\{(?:split|alignedat)\}(?:\{[0-9]\})?": r"\\\1{aligned}",
    r"&\s*(=|<|>|\\[a-z]+)\s*&(?=.*\\end\{eqnarray)": r"&\1 ",
    r"\\(begin|end)\{(?:eqnarray|flalign|alignat)(\*?)\}(?:\{[0-9]\})?": r"\\\1{align\2}",
    r"\\(begin|end)\{smallmatrix\}": r"\\\1{matrix}",
    r"\\(begin|end)\{displaymath\}": r"\\\1{equation*}",
    r"(\\\\)\*?\[-?[0-9.]+\s*[a-z]{2}\]": r"\1",  # extra space between two rows
    r"\\hspace\{([0-9.]+)\}": r"\\hspace{\1em}",
}


def _argument(latex: str, start: int) -> tuple[str, int]:
    """The group in braces or the single token that comes next, and where it ends."""
    depth, opened = 0, start
    for token in _TOKEN.finditer(latex, start):
        if depth == 0 and token[0] != "{":
            return token[0], token.end()
        opened = opened if depth else token.end()
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if depth == 0:
            return latex[opened : token.start()], token.end()
    raise InputError("An argument or a closing brace is missing.")


def _check_size(latex: str) -> None:
    if len(latex) > LONGEST:
        raise InputError(f"A formula may have {LONGEST:,} characters. Is its closing sign missing?")


class Macros:
    """Those of \\newcommand, \\def and \\DeclareMathOperator. They hold for all later formulas."""

    def __init__(self) -> None:
        self._known = dict(BUILT_IN)

    def applied(self, latex: str) -> str:
        _check_size(latex)
        latex = self._without_definitions(_COMMENT.sub("", _PERCENT.sub(r"\1\\%", latex)))
        for _ in range(MOST_EXPANSIONS):
            call = next((token for token in _TOKEN.finditer(latex) if token[0] in self._known), None)
            if call is None:
                return latex
            latex = self._expanded(latex, call)
            _check_size(latex)
        raise InputError("A macro in it calls itself.")

    def _without_definitions(self, latex: str) -> str:
        while found := _DEFINITION.search(latex):
            meaning, end = _argument(latex, found.end())
            if found["operator"]:
                meaning = rf"\operatorname{found['star']}{{{meaning}}}"
            self._known[found["name"]] = (int(found["count"] or found["parameters"].count("#")), meaning)
            latex = latex[: found.start()] + latex[end:]
        return latex

    def _expanded(self, latex: str, call: re.Match[str]) -> str:
        (count, meaning), end, arguments = self._known[call[0]], call.end(), {}
        for number in range(1, count + 1):
            arguments[f"#{number}"], end = _argument(latex, end)
        meaning = re.sub("#[1-9]", lambda name: arguments.get(name[0], name[0]), meaning)
        return f"{latex[: call.start()]} {meaning} {latex[end:]}"


def _text_around_formulas(text: re.Match[str]) -> str:
    """`\\text{if $x$ is}` becomes `\\text{if }x\\text{ is}`."""
    pieces = re.split(r"(?<!\\)\$", text[2])
    words = (re.sub(r"(?<!\\)[_&#]", r"\\\g<0>", piece) for piece in pieces)
    words = (re.sub(r"(\\[%$_&#]) ", r"\1~", each) for each in words)  # the converter would drop this space
    return "".join(
        f"{{{piece}}}" if index % 2 else rf"\{text[1]}{{{escaped}}}"
        for index, (piece, escaped) in enumerate(zip(pieces, words, strict=True))
    )


def _outside_environments(latex: str) -> str:
    count = 1
    while count:
        latex, count = _INNERMOST_ENVIRONMENT.subn("", latex)
    return latex


def in_known_forms(latex: str) -> str:
    if found := _OTHER_DEFINITION.search(latex):
        raise InputError(f"{found[0]} is not known in this form. Write \\newcommand{{\\name}}[1]{{…}}.")
    depth = 0
    for token in _TOKEN.findall(latex):
        depth += {"{": 1, "}": -1}.get(token, 0)
        if depth > DEEPEST:
            raise InputError("Its braces are nested too deeply.")
    for pattern, replacement in SAME_MEANING.items():
        latex = re.sub(pattern, replacement, latex, flags=re.DOTALL)
    latex = _TEXT.sub(_text_around_formulas, latex)
    # Markdown editors allow rows and tags in any formula; LaTeX wants an environment around them.
    outside = _TOKEN.findall(_outside_environments(latex))
    if r"\\" in outside:
        rows = "aligned" if "&" in outside else "gathered"
        latex = rf"\begin{{{rows}}}{latex}\end{{{rows}}}"
    if r"\tag" in outside or r"\label" in outside:
        latex = rf"\begin{{equation}}{latex}\end{{equation}}"
    return latex

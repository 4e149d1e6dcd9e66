"""LaTeX formulas as MathML, which a browser sets without a script. The library math-core converts them."""

import re
import threading
from functools import lru_cache
from pathlib import Path

from math_core import LatexError, LatexToMathML

from explorer.errors import InputError
from explorer.render.latex import Macros, in_known_forms

# Matplotlib's formula parser, which sets the labels of exported figures, keeps its state in one object.
MATPLOTLIB = threading.RLock()
# Brackets and sums stretch only in a font that is made for mathematics, and few computers have one.
FONT = Path(__file__).parent / "static" / "font" / "math.woff2"
_UNKNOWN_COMMAND = re.compile(r'Unknown command "(\\[A-Za-z]+)"')
_ANCHOR = re.compile(r"</?a\b[^>]*>")  # following one would change the page's address
_PRIME = re.compile(r"<mo>(?=[′″‴]</mo>)")  # markup.css corrects its height
LONGEST_FOR_MATPLOTLIB = 400  # characters; its parser is slow
LONGEST_QUOTE = 60  # characters of a formula in a message


def _symbol_named_in(error: LatexError) -> tuple[str, str] | None:
    """A command that only Matplotlib knows, which set the formulas of earlier releases, and its symbol."""
    from matplotlib.mathtext import get_unicode_index

    command = _UNKNOWN_COMMAND.search(str(error))
    try:
        return (command[1], chr(get_unicode_index(command[1]))) if command else None
    except ValueError:
        return None


def matplotlib_sets(latex: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        with MATPLOTLIB:
            return len(latex) <= LONGEST_FOR_MATPLOTLIB and bool(MathTextParser("path").parse(f"${latex}$"))
    except (ValueError, RecursionError, OverflowError):
        return False


class Formulas:
    """The formulas of one document, which share their macros and their equation numbers."""

    def __init__(self) -> None:
        self._macros = Macros()
        self._converter = LatexToMathML(fancy_error=False, allow_unreliable_rendering=True)

    def mathml(self, latex: str, display: bool) -> str:
        """Empty if the formula only defines macros."""
        try:
            expanded = self._macros.applied(latex)
            return self._converted(in_known_forms(expanded), display) if expanded.strip() else ""
        except InputError as error:
            typed = " ".join(latex.split())
            shown = typed if len(typed) <= LONGEST_QUOTE else f"{typed[:LONGEST_QUOTE]}…"
            raise InputError(f"The formula “{shown}” cannot be set. {error}") from None

    def _converted(self, latex: str, display: bool) -> str:
        while True:
            try:
                mathml = self._converter.convert_with_global_state(latex, displaystyle=display)
                break
            except LatexError as error:
                before = latex
                if known := _symbol_named_in(error):
                    latex = re.sub(rf"{re.escape(known[0])}(?![A-Za-z])", known[1].replace("\\", ""), latex)
                if latex == before:
                    raise InputError(re.sub(r"^[0-9]+: ", "", str(error))) from None
        if ">(??)</a>" in mathml:
            raise InputError("No equation before it has that label.")
        return _PRIME.sub('<mo class="prime">', _ANCHOR.sub("", mathml))


@lru_cache(maxsize=512)
def mathml(latex: str) -> str:
    """A formula of the page, on a line of its own."""
    return Formulas().mathml(latex, display=True)

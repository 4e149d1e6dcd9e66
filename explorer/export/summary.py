"""A result in a few lines, for a notebook and the prompt."""

import sys
import textwrap
from typing import Any

import numpy as np

from explorer.core.frame import counted
from explorer.core.rounding import with_error, within_range
from explorer.scenes.marks import number

MOST_LISTED = {"x": 12, "chances": 4, "importance": 4}
LINE_WIDTH = 100


def _listed(key: str, items: list[str], separator: str = ", ") -> str:
    left_out = len(items) - MOST_LISTED[key]
    return separator.join([*items[: MOST_LISTED[key]], *[f"and {left_out} more"] * (left_out > 0)])


def _answer(result: Any) -> dict[str, str]:
    problem = result.run.problem
    if np.isnan(result.x).all():
        return {"x": "no answer"}
    variables = [
        # The spaces do not break, so that a name stays on one line with its value.
        f"{variable.name} = {within_range(variable, value)} {variable.unit}".strip().replace(" ", "\xa0")
        for variable, value in zip(problem.variables, result.x, strict=True)
    ]
    value = with_error(result.fun, result.standard_error)
    if result.standard_error > 0:
        value += " (one standard error)"
    elif np.isnan(result.standard_error):
        value += " (its error is unknown)"
    best = result.run.steps[-1].frame.best
    if best and not best.feasible:
        value += f", but x is infeasible by {number(best.margin)}"
    optima = f"{len(result.optima)} designs are as good as x" if len(result.optima) > 1 else ""
    return {"x": _listed("x", variables), "fun": value, "optima": optima}


def _printable(text: str) -> str:
    """With a minus that Python can read, and no letter that the output lacks, as a file on Windows may."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.replace("\xa0", " ").replace("−", "-").encode(encoding, "backslashreplace").decode(encoding)


def summary_of(result: Any, status: str) -> str:
    """Each line starts with the key that holds it in full."""
    chances = [
        f"{each['name']}: probability {number(each['probability'])}, limit {number(each['limit'])}"
        for each in result.chances
    ]
    shares = sorted(result.importance.items(), key=lambda item: -item[1])
    inputs = [
        f"{name if isinstance(name, str) else f'theta[{name}]'} {100 * share:.0f} %" for name, share in shares
    ]
    # A warning that casts doubt on the answer is already part of the message.
    lines = _answer(result) | {
        "chances": _listed("chances", chances, "; "),
        "importance": _listed("importance", inputs),
        "status": f"{result.status}, {status}",
        "message": result.message,
        "warnings": " ".join(
            each["text"]
            for each in result.warnings
            if each["text"].partition(" Try ")[0] not in result.message
        ),
    }
    lines = {key: text for key, text in lines.items() if text}
    indent = max(map(len, lines)) + 2
    effort = f"{counted(result.nfev, 'call', 'calls')} in {counted(result.nit, 'iteration', 'iterations')}"
    wrap: dict[str, Any] = {
        "width": LINE_WIDTH,
        "subsequent_indent": " " * (indent + 2),
        "break_on_hyphens": False,
    }
    paragraphs = (textwrap.fill(f"{key:>{indent}}: {text}", **wrap) for key, text in lines.items())
    heading = f"{result.method} on {result.run.problem.name}: {effort}"
    return _printable("\n".join([heading, *paragraphs]))

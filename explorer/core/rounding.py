"""Numbers as text, with as many digits as are meaningful."""

import math

from explorer.core.variable import Variable

DIGITS = 5  # of a value that has no error
ROUNDING = 1e-12  # relative to a quantity's usual size; below this, its digits are mostly rounding errors


def number(value: float, digits: int = 3) -> str:
    text = f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e7 else f"{value + 0.0:.{digits}g}"
    return text.replace("-", "−") if math.isfinite(value) else "–"


def percent(fraction: float, places: int = 0) -> str:
    return f"{100 * fraction:.{places}f} %"


def with_error(value: float, error: float, digits: int = DIGITS) -> str:
    """Two digits of the error, and the value to the same place. Without an error, the value gets `digits`."""
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return number(value, 2 if abs(value) < ROUNDING else digits)
    places = 1 - math.floor(math.log10(error))
    if not 0 <= places <= 6:
        digits = math.floor(math.log10(max(abs(value), error))) + places + 1
        return f"{number(value, min(digits, 10))} ± {number(error, 2)}"
    return f"{value:,.{places}f} ± {error:,.{places}f}".replace("-", "−")


def within_range(variable: Variable, value: float) -> str:
    """With enough digits to place the value within the variable's range."""
    narrowness = abs(value) / ((variable.upper - variable.lower) or math.inf)
    if 0 < narrowness < ROUNDING and variable.scale != "log":
        return "0"
    return number(value, 4 + int(math.log10(max(narrowness, 1))))

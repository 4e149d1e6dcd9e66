"""An answer's numbers, with as many digits as they deserve."""

import math

from explorer.core.variable import Variable
from explorer.scenes.marks import number

DIGITS = 5  # of a value that has no error


def with_error(value: float, error: float) -> str:
    """Two digits of the error, and the value to the same place."""
    if not (math.isfinite(error) and error > 0):
        return number(value, DIGITS)
    places = 1 - math.floor(math.log10(error))
    if not 0 <= places <= 6:
        digits = math.floor(math.log10(max(abs(value), error))) + places + 1
        return f"{number(value, min(digits, 10))} ± {number(error, 2)}"
    return f"{value:,.{places}f} ± {error:,.{places}f}".replace("-", "−")


def within_range(variable: Variable, value: float) -> str:
    """With enough digits to place the value within the variable's range."""
    narrowness = abs(value) / ((variable.upper - variable.lower) or math.inf)
    return number(value, 4 + int(math.log10(max(narrowness, 1))))

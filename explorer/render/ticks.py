"""Where an axis has its ticks and how they read. Every painter takes them from here."""

import math
from collections.abc import Sequence

from explorer.scenes.marks import Axis

MOST_STEPS = 6  # between round numbers on one axis, where the caller asks for no other number
MOST_DECADES = 4  # that get a tick on a log axis
PLAIN = (1e-3, 1e9)  # numbers outside this range get an exponent
SHORTENED_FROM = 1e4  # 20,000 reads "20k"


def _round_numbers(low: float, high: float, most: int, whole: bool) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if high - low <= most * power * factor * 1.01)
    step = max(step, 1.0) if whole else step
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [count * step for count in range(first, last + 1)]


def _round_on_a_log_axis(low: float, high: float) -> list[float]:
    """It takes two decades to be sure of two powers of ten, so a shorter axis gets numbers between them."""
    start, end = math.log10(low), math.log10(high)
    factors = (1,) if end - start >= 2 else (1, 2, 5) if end - start > 0.8 else (1, 1.5, 2, 3, 4, 5, 7)
    stride = math.ceil((end - start) / MOST_DECADES) or 1
    powers = range(stride * math.floor(start / stride), math.floor(end) + 1, stride)
    values = (float(f"{factor}e{power}") for power in powers for factor in factors)
    return [value for value in values if low <= value <= high]


def _written(value: float, digits: int, exponent: bool, unit: tuple[float, str] = (1.0, "")) -> str:
    if value == 0:
        return "0"
    mantissa, _, power = f"{value / unit[0]:.{digits - 1}e}".partition("e")
    places = max(digits - 1 - int(power), 0)
    text = mantissa if exponent else f"{value / unit[0]:.{places}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return (f"{text}e{int(power)}" if exponent else text + unit[1]).replace("-", "−")


def _unit(largest: float, step: float) -> tuple[float, str]:
    """Thousands or millions, where that needs at most one decimal place."""
    if SHORTENED_FROM <= largest < PLAIN[1]:
        if largest >= 1e6 and step >= 1e5:
            return 1e6, "M"
        if step >= 500:
            return 1e3, "k"
    return 1.0, ""


def _evenly_spaced(values: Sequence[float], span: float) -> list[str]:
    """All in one form, with as few digits as tell them apart."""
    largest = max(map(abs, values), default=0.0) or 1.0
    step = values[1] - values[0] if len(values) > 1 else span
    digits = min(max(math.floor(math.log10(largest)) - math.floor(math.log10(step or span)) + 2, 1), 15)
    exponent = largest < PLAIN[0] or (largest >= PLAIN[1] and digits < 6)
    return [_written(value, digits, exponent, _unit(largest, step)) for value in values]


def ticks(axis: Axis, most: int = MOST_STEPS) -> dict[float, str]:
    """The text of each tick, by its place."""
    if axis.ticks is not None:
        return axis.ticks
    low, high = sorted(map(float, axis.range))
    if not 0 < high - low < math.inf:
        return {}
    if axis.log and len(values := _round_on_a_log_axis(low, high)) > 1:
        return {at: _written(at, 2, not PLAIN[0] <= at < PLAIN[1], _unit(at, at)) for at in values}
    values = _round_numbers(low, high, most, axis.whole)
    if len(values) < 2:  # one tick gives no scale
        values = _round_numbers(low, high, 2 * most, axis.whole)
    return dict(zip(values, _evenly_spaced(values, high - low), strict=True))

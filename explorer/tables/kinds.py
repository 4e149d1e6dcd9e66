"""What kind of variable a column of numbers is: any number, a whole one, fixed levels, or a share."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import product

import numpy as np

from explorer.core.records import Array
from explorer.errors import InputError
from explorer.tables.space import LOG_DIGITS, Factor

MOST_LEVELS, ROWS_PER_LEVEL = 10, 3  # a few values that keep coming back are taken to be the only ones
STEPS_IN_RANGE = 300  # a suggestion is rounded no more coarsely than this
DECADES = 100  # the ratio of largest to smallest from which a log scale is considered
FEWEST_MIXTURES = 5  # fewer different designs can have a constant sum by chance
SUM_VARIANCE = 0.05  # the sum of shares varies far less than they do
SUM_SLACK = (0.005, 0.03)  # rounding may move the sum, but by no less and no more than these parts of it
SUM_AGREEMENT = 0.9  # the part of the rows that must have the sum; the others may be slips


def decimals_of(values: Array) -> int:
    """The fewest decimals that write all the values, up to 15."""
    exact = (
        digits for digits in range(15) if np.allclose(np.round(values, digits), values, rtol=1e-12, atol=0)
    )
    return next(exact, 15)


def _guess_kind(values: Array) -> str:
    levels, counts = np.unique(values, return_counts=True)
    whole = decimals_of(levels) == 0
    if len(levels) == 1:
        return "number"
    few = len(levels) <= min(MOST_LEVELS, len(values) / ROWS_PER_LEVEL) and (counts == 1).sum() <= 1
    if few or (len(levels) == 2 and counts.min() > 1):
        # Counts from 3 to 12 with one or two not yet tried are still counts.
        return "whole" if whole and np.median(np.diff(levels)) == 1 and len(levels) > 4 else "levels"
    return "whole" if whole else "number"


def _spans_decades(values: Array, lower: float) -> bool:
    """Whether the values are spread more evenly on a log scale, as learning rates are."""
    levels = np.unique(values)
    if min(levels[0], lower) <= 0 or levels[-1] < DECADES * levels[0]:
        return False
    even = np.linspace(0, 1, len(levels))
    plain, logs = (np.abs((x - x[0]) / np.ptp(x) - even).mean() for x in (levels, np.log(levels)))
    return bool(logs < plain)


def _kind_within(kind: str, values: Array, lower: float, upper: float) -> str:
    """A guess gives way to bounds that contradict it."""
    inside = (lower <= values) & (values <= upper)
    if kind == "levels" and (lower < values.min() or upper > values.max() or not inside.any()):
        kind = "whole" if decimals_of(values) == 0 else "number"
    return "number" if kind == "whole" and math.ceil(lower) > math.floor(upper) else kind


def _rounded(factor: Factor, end: float, direction: str) -> float:
    """An end of the table's range with no more digits than a suggestion has."""
    exact = Decimal(repr(end))
    last = exact.adjusted() + 1 - LOG_DIGITS if factor.log else -factor.decimals
    return float(exact.scaleb(-last).to_integral_value(direction).scaleb(last)) + 0.0


def numeric_factor(
    name: str, unit: str, values: Array, kind: str, bounds: tuple[float, float] | None
) -> Factor:
    """Without a kind, it is guessed from the values."""
    seen = float(values.min()), float(values.max())
    lower, upper = bounds or seen
    kind = kind or _kind_within(_guess_kind(values), values, lower, upper)
    factor = Factor(
        name, unit, kind, lower, upper, seen, log=kind != "share" and _spans_decades(values, lower)
    )
    if kind == "levels":
        levels = tuple(level for level in np.unique(values).tolist() if lower <= level <= upper)
        if not levels:
            raise InputError(f"None of the levels of {name} lies within its bounds.")
        return replace(factor, lower=levels[0], upper=levels[-1], levels=levels)
    if kind == "whole":
        if math.ceil(lower) > math.floor(upper):
            raise InputError(f"No whole number lies between {lower:g} and {upper:g}, the bounds of {name}.")
        return replace(factor, lower=float(math.ceil(lower)), upper=float(math.floor(upper)))
    written = decimals_of(np.append(values, (lower, upper)))
    if lower == upper or (kind == "share" and written == 0):
        return replace(factor, decimals=written)
    needed = math.ceil(math.log10(STEPS_IN_RANGE) - math.log10(upper - lower))
    factor = replace(factor, decimals=min(max(written, needed), needed + 2, 300))
    if bounds or kind == "share":
        return factor
    return replace(
        factor, lower=_rounded(factor, lower, ROUND_CEILING), upper=_rounded(factor, upper, ROUND_FLOOR)
    )


def _rounding(shares: Array) -> float:
    return sum(0.5 * 10.0 ** -decimals_of(column) for column in shares.T)


def sum_slack(shares: Array, total: float) -> float:
    """How far rounding may move the sum of these shares."""
    return float(np.clip(_rounding(shares), *(total * np.array(SUM_SLACK)))) * (1 + 1e-9)


def constant_sum(shares: Array) -> float | None:
    """The sum that nearly all rows have, but for rounding."""
    sums = shares.sum(axis=1)
    total = float(np.sort(sums)[len(sums) // 2])
    rounding, slack = _rounding(shares), sum_slack(shares, total)
    for candidate in (1.0, 100.0, total):
        near = np.abs(sums - candidate) <= slack
        # Rounding errs both ways, while shares that all sum to 99.6 leave room for something else.
        if near.mean() >= SUM_AGREEMENT and (abs(total - candidate) <= rounding / 2 or candidate == total):
            return float(f"{candidate:.12g}") if total > 0 else None
    return None


def _steadiest_sum(columns: Array) -> list[int]:
    """The fewest columns whose sum varies about as little, beside their own variances, as any sum does.

    All subsets are tried at once: each is a subset of the first half and one of the second.
    """
    covariance, half = np.cov(columns.T), columns.shape[1] // 2
    first, second = (np.array(list(product((0.0, 1.0), repeat=n))) for n in (half, len(covariance) - half))
    first, second = np.pad(first, ((0, 0), (0, second.shape[1]))), np.pad(second, ((0, 0), (half, 0)))
    of_sum = np.add.outer(*(((part @ covariance) * part).sum(axis=1) for part in (first, second)))
    of_sum += 2 * first @ covariance @ second.T
    of_parts = np.add.outer(first @ np.diag(covariance), second @ np.diag(covariance))
    sizes = np.add.outer(first.sum(axis=1), second.sum(axis=1))
    ratio = np.divide(of_sum, of_parts, out=np.ones_like(of_sum), where=of_parts > 0)
    if ratio.min() > SUM_VARIANCE:
        return []
    steady = ratio <= max(2 * ratio.min(), 1e-12)
    row, column = np.unravel_index(np.where(steady, sizes + ratio, np.inf).argmin(), ratio.shape)
    return np.flatnonzero(first[row] + second[column]).tolist()


def _usual_rows(columns: Array) -> Array:
    """Without the rows of most leverage: one large slip is enough to make a sum vary."""
    centred = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    leverage = np.einsum("ij,ji->i", centred, np.linalg.pinv(centred))
    return columns[np.argsort(leverage)[: math.ceil(SUM_AGREEMENT * len(columns))]]


def find_mixtures(designs: Array, candidates: list[int]) -> list[tuple[list[int], float]]:
    """Groups of the candidate columns that have a constant sum, each with that sum."""
    free = [index for index in candidates if designs[:, index].min() >= 0 and np.ptp(designs[:, index]) > 0]
    found = []
    while len(free) >= 2 and len(designs) >= FEWEST_MIXTURES:
        places = _steadiest_sum(designs[:, free]) or _steadiest_sum(_usual_rows(designs[:, free]))
        members = [free[index] for index in places]
        if not members or (total := constant_sum(designs[:, members])) is None:
            break
        found.append((members, total))
        free = [index for index in free if index not in members]
    return found

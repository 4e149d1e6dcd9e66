"""Columns that were computed from others, such as a total, a ratio or the same value in another unit."""

from collections.abc import Collection

import numpy as np

from explorer.core.records import Array
from explorer.tables.kinds import decimals_of
from explorer.tables.space import Factor, Tie

SPARE_DESIGNS = 6  # beyond the formula's coefficients, so that it cannot fit by chance
# Rounding may make a formula miss, by no less and no more than these parts of the column's deviation.
SLACK = (0.002, 0.05)


def _formula(designs: Array, index: int, sources: list[int], product: bool) -> Array | None:
    """The weights of a sum, or the powers of a product, if that gives each row from the other rows."""
    if len(designs) <= len(sources) + SPARE_DESIGNS:
        return None
    scale, column = np.log if product else np.asarray, designs[:, index]
    x, y = scale(designs[:, sources]), scale(column)
    centre, spread = x.mean(axis=0), x.std(axis=0)
    if not spread.all():
        return None
    terms = np.column_stack([(x - centre) / spread, np.ones(len(x))])
    inverse = np.linalg.pinv(terms)
    weights, leverage = inverse @ y, np.einsum("ij,ji->i", terms, inverse)
    if leverage.max() > 1 - 1e-9:  # one row alone decides a weight
        return None
    misses = (y - terms @ weights) / (1 - leverage) * (column if product else 1)
    rounding = 0.5 * 10.0 ** -decimals_of(column)
    if np.sqrt(np.mean(misses**2)) > np.clip(rounding, *(column.std() * np.array(SLACK))):
        return None
    slopes = weights[:-1] / spread
    return np.append(slopes, weights[-1] - slopes @ centre)


def _fewest_sources(designs: Array, index: int, sources: list[int], product: bool) -> Tie | None:
    weights = _formula(designs, index, sources, product) if sources else None
    if weights is None:
        return None
    for source in sources[::-1]:
        fewer = [each for each in sources if each != source]
        if fewer and (found := _formula(designs, index, fewer, product)) is not None:
            sources, weights = fewer, found
    return Tie(index, list(sources), weights, product)


def find_ties(designs: Array, factors: list[Factor], guessed: Collection[int]) -> list[Tie]:
    """Each of the `guessed` columns that follows from free columns to its left."""
    ties: list[Tie] = []
    free: list[int] = []
    for index, factor in enumerate(factors):
        if factor.kind == "category" or factor.seen[0] == factor.seen[1]:
            continue
        tie = None
        if index in guessed and factor.kind != "share":
            tie = _fewest_sources(designs, index, free, product=False)
            if not tie and factor.seen[0] > 0:
                positive = [each for each in free if min(factors[each].lower, factors[each].seen[0]) > 0]
                tie = _fewest_sources(designs, index, positive, product=True)
        if tie:
            ties.append(tie)
        else:
            free.append(index)
    return ties

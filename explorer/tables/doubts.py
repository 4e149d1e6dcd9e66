"""The reasons to doubt a suggestion, as warnings by their codes."""

import numpy as np
from scipy.spatial import KDTree

from explorer.core.records import Array
from explorer.tables.experiments import Experiments
from explorer.tables.model import Model

SURE_GAIN = 1.0  # standard errors by which the surface must beat the mean, so that luck seldom does
WEAK_FIT = 0.5  # an R² below this leaves most of the variation unexplained
FAR = 1.5  # times the distance within which nine in ten of the table's designs have a neighbour
NEVER_FAR = 0.15  # as a share of the table's ranges
BEYOND = 0.1  # a design this share of the range outside the table is far, however coarse the table
# A wild result lies so many interquartile ranges beyond the quartiles: as measured, and as fitted, where
# Tukey's "far out" is enough, since a transform has drawn in a long tail.
WILD_MEASURED, WILD_FITTED = 10.0, 3.0
NAMED_LINES = 5


def _poor_fit(model: Model) -> dict[str, str]:
    seen = model.validation
    fit, spread = seen.r_squared, seen.measured.std()
    if np.ptp(seen.measured) == 0:
        return {
            "no-better-than-mean": f"Every result is {seen.measured[0]:g}; is that the right column? "
            "The suggestion is only a place to explore, and its error means nothing."
        }
    if fit >= WEAK_FIT:
        return {}
    misses = np.minimum(np.abs(seen.measured - seen.predicted) / spread, 1e50)
    gains = ((seen.measured - seen.measured.mean()) / spread) ** 2 - misses**2  # their mean is R²
    if fit > SURE_GAIN * gains.std() / np.sqrt(len(model.surface.data)):
        return {"weak-fit": "The surrogate explains less than half of the variation between the results."}
    return {
        "no-better-than-mean": "The surrogate predicts no better than the mean of all results, or no more "
        "than luck would. Take the suggestion as a place to explore: the table may be too small or too "
        "noisy, or lack a variable."
    }


def _outside(values: Array, ranges: float) -> Array:
    low, high = np.quantile(values, [0.25, 0.75])
    reach = ranges * (high - low) or np.inf  # where most results are equal, the others are what matters
    return (values < low - reach) | (values > high + reach)


def _wild_results(table: Experiments, model: Model) -> dict[str, str]:
    """Results far from the rest that the other rows do not foretell, such as a slip or −999 for a failure."""
    measured, predicted = model.validation.measured, model.validation.predicted
    wild = _outside(measured, WILD_MEASURED) & _outside(model.transform.forward(measured), WILD_FITTED)
    missed = np.abs(measured - predicted) > np.abs(measured - np.median(measured)) / 2
    if not (wild & missed).any():
        return {}
    rows = np.flatnonzero(np.isin(table.results, measured[wild]))
    named = ", ".join(f"{table.results[row]:g} in line {table.lines[row]}" for row in rows[:NAMED_LINES])
    more = f" and {len(rows) - NAMED_LINES:,} more" if len(rows) > NAMED_LINES else ""
    return {
        "wild-results": f"These results are far from all others, and distort the surrogate: {named}{more}. "
        "Correct a slip, and empty a cell that stands for a failed run."
    }


def _far_from_data(model: Model, designs: Array) -> dict[str, str]:
    data, points = model.surface.data, model.space.to_unit(designs)
    tree = KDTree(data.own_features[0])
    usual = np.quantile(tree.query(data.own_features[0], k=2)[0][:, 1], 0.9)
    constant = np.array([each.seen[0] == each.seen[1] for each in model.space.factors])
    outside = (np.abs(points[:, ~data.categorical] - 0.5) > 0.5 + BEYOND).any(axis=1)
    outside |= (points[:, constant] != 0).any(axis=1)
    lonely = tree.query(data.features(points)[0])[0] > max(FAR * usual, NEVER_FAR)
    far = np.flatnonzero(outside | lonely) + 1
    if not len(far):
        return {}
    which = "The suggestion is" if len(designs) == 1 else f"Suggestion {far[0]} is"
    if len(far) > 1:
        which = f"Suggestions {', '.join(map(str, far))} are"
    return {"far-from-data": f"{which} far from all data, where the prediction is an extrapolation."}


def _below_zero(table: Experiments, model: Model, designs: Array) -> dict[str, str]:
    predictions, errors = model.predict(designs)
    if table.results.min() < 0 or (predictions + errors >= 0).all():
        return {}
    return {
        "below-zero": "A prediction is negative, though no result is. If none can be, read it as near zero."
    }


def _fixed_levels(table: Experiments, designs: Array) -> dict[str, str]:
    """In a full factorial, every combination of the levels has been tried, so only old designs are left."""
    guessed = [
        factor.name
        for factor, index in zip(table.space.factors, table.roles.variables, strict=True)
        if factor.kind == "levels" and len(factor.levels) > 1 and index not in table.roles.chosen
    ]
    if not guessed or not (table.designs[:, None] == designs).all(axis=2).any():
        return {}
    return {
        "fixed-levels": f"A design of the table is suggested again. The values of {', '.join(guessed)} keep "
        "coming back, so they were taken as fixed levels. If values between them can be made, give each "
        'such column the role "number".'
    }


def doubts(table: Experiments, model: Model, designs: Array) -> dict[str, str]:
    about_the_table = _wild_results(table, model) | _poor_fit(model) | _fixed_levels(table, designs)
    return about_the_table | _far_from_data(model, designs) | _below_zero(table, model, designs)

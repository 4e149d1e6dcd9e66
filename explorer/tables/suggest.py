"""The next designs to try, from a table of past results, and the reasons to doubt them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from explorer.core.records import Array
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError
from explorer.tables.experiments import Experiments
from explorer.tables.model import Model, fit_model
from explorer.tables.search import next_designs
from explorer.tables.space import Factor
from explorer.tables.surface import Check

MOST_SUGGESTIONS = 50
SURE_GAIN = 1.0  # standard errors by which the surface must beat the mean, so that luck seldom does
WEAK_FIT = 0.5  # an R² below this leaves most of the variation unexplained
FAR = 1.5  # times the distance within which nine in ten of the table's designs have a neighbour
NEVER_FAR = 0.15  # as a share of the table's ranges
BEYOND = 0.1  # a design this share of the range outside the table is far, however coarse the table
EFFECT_DESIGNS, EFFECT_STEPS = 20, 11


@dataclass(frozen=True, eq=False)
class Suggestion:
    table: Experiments
    model: Model
    maximize: bool
    designs: Array
    predictions: Array
    errors: Array
    aei: float  # of the first design, in the result's units
    best: Array  # the best design that the table holds, judged by the surface
    best_prediction: float
    effects: Array
    warnings: dict[str, str]  # by their codes


def sweep(factor: Factor, steps: int) -> Array:
    """Values across a variable's bounds."""
    return np.array(factor.levels) if factor.kind == "category" else factor.between(np.linspace(0, 1, steps))


def _effects(model: Model, tried: Array) -> Array:
    """How far the prediction moves as one variable crosses its bounds, averaged over the table's designs."""
    bases, space = np.random.default_rng(0).permutation(tried)[:EFFECT_DESIGNS], model.space
    effects = []
    for index, factor in enumerate(space.factors):
        designs = np.vstack([space.varied(base, {index: sweep(factor, EFFECT_STEPS)}) for base in bases])
        means = model.surface.mean(space.to_unit(designs))
        lines = model.transform.back(means, 0.0, model.surface.noise)[0].reshape(len(bases), -1)
        effects.append(np.mean(np.nanmax(lines, axis=1) - np.nanmin(lines, axis=1)))
    return np.array(effects)


def _far(model: Model, designs: Array) -> Array:
    data, points = model.surface.data, model.space.to_unit(designs)
    tree = KDTree(data.own_features[0])
    usual = np.quantile(tree.query(data.own_features[0], k=2)[0][:, 1], 0.9)
    outside = (np.abs(points[:, ~data.categorical] - 0.5) > 0.5 + BEYOND).any(axis=1)
    constant = np.array([each.seen[0] == each.seen[1] for each in model.space.factors])
    outside |= (points[:, constant] != 0).any(axis=1)
    return outside | (tree.query(data.features(points)[0])[0] > max(FAR * usual, NEVER_FAR))


def _warnings(model: Model, designs: Array) -> dict[str, str]:
    warnings, seen = {}, model.validation
    fit, spread = seen.r_squared, seen.measured.std()
    misses = np.minimum(np.abs(seen.measured - seen.predicted) / spread, 1e50)
    gains = ((seen.measured - seen.measured.mean()) / spread) ** 2 - misses**2  # their mean is R²
    if fit < WEAK_FIT and fit <= SURE_GAIN * gains.std() / np.sqrt(len(model.surface.data)):
        warnings["no-better-than-mean"] = (
            "The surface predicts no better than the mean of all results, or no more than luck would. "
            "Take the suggestion as a place to explore: the table may be too small or too noisy, "
            "or lack a variable."
        )
    elif fit < WEAK_FIT:
        warnings["weak-fit"] = "The surface explains less than half of the variation between the results."
    far = np.flatnonzero(_far(model, designs)) + 1
    if len(far):
        which = "The suggestion is" if len(designs) == 1 else f"Suggestion {far[0]} is"
        if len(far) > 1:
            which = f"Suggestions {', '.join(map(str, far))} are"
        warnings["far-from-data"] = f"{which} far from all data, where the prediction is an extrapolation."
    return warnings


def suggest(
    table: Experiments, maximize: bool = False, count: int = 1, seed: int = 0, check: Check = lambda: None
) -> Suggestion:
    if not 1 <= count <= MOST_SUGGESTIONS:
        raise InputError(f"The number of designs must be from 1 to {MOST_SUGGESTIONS}, not {count}.")
    sign = -1.0 if maximize else 1.0
    with single_threaded_blas():
        model = fit_model(table.space, table.designs, table.groups, table.results, check)
        designs, gain = next_designs(model, table.designs, sign, count, np.random.default_rng(seed), check)
        predictions, errors = model.predict(designs)
        at_tried, doubt = model.predict(table.designs)
        best = int(np.argmin(sign * at_tried + doubt))
        # Under a transform, the gain is converted at the slope where it is to be made.
        level = np.maximum(at_tried[[best]], table.results.min())
        aei = gain / float(np.exp(model.transform.log_slope(level)[0]))
        effects, warnings = _effects(model, table.designs), _warnings(model, designs)
    if len(designs) < count:
        warnings["few-designs"] = f"Only {len(designs)} of the {count} designs can be different ones."
    return Suggestion(
        table,
        model,
        maximize,
        designs,
        predictions,
        errors,
        aei,
        table.designs[best],
        float(at_tried[best]),
        effects,
        warnings,
    )

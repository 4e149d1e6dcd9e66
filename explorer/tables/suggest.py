"""The next designs to try, from a table of past results, and the reasons to doubt them."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError
from explorer.tables.doubts import doubts
from explorer.tables.experiments import Experiments
from explorer.tables.model import Model, fit_model
from explorer.tables.search import next_designs
from explorer.tables.space import Factor
from explorer.tables.surface import Check

MOST_SUGGESTIONS = 50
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
        if factor.kind == "computed":  # its effect is counted with its sources'
            effects.append(0.0)
            continue
        designs = np.vstack([space.varied(base, {index: sweep(factor, EFFECT_STEPS)}) for base in bases])
        means = model.surface.mean(space.to_unit(designs))
        expected = model.transform.back(means, 0.0, model.surface.noise)[0]
        lines = np.clip(expected, *model.limits).reshape(len(bases), -1)
        effects.append(np.mean(np.nanmax(lines, axis=1) - np.nanmin(lines, axis=1)))
    return np.array(effects)


def suggest(
    table: Experiments, maximize: bool = False, count: int = 1, seed: int = 0, check: Check = lambda: None
) -> Suggestion:
    if not 1 <= count <= MOST_SUGGESTIONS:
        raise InputError(f"The number of designs must be from 1 to {MOST_SUGGESTIONS}, not {count}.")
    sign = -1.0 if maximize else 1.0
    with single_threaded_blas():
        model = fit_model(table, check)
        designs, gain = next_designs(model, table.designs, sign, count, np.random.default_rng(seed), check)
        predictions, errors = model.predict(designs)
        at_tried, doubt = model.predict(table.designs)
        best = int(np.argmin(sign * at_tried + doubt))
        # Under a transform, the gain is converted at the slope where it is to be made.
        level = np.maximum(at_tried[[best]], table.results.min())
        aei = gain / float(np.exp(model.transform.log_slope(level)[0]))
        effects, warnings = _effects(model, table.designs), doubts(table, model, designs)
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

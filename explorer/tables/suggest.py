"""The next designs to try, from a table of past results, and the reasons to doubt them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from explorer.core.records import Array
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError
from explorer.numerics.acquisition import Score
from explorer.tables.doubts import doubts
from explorer.tables.experiments import Experiments
from explorer.tables.model import Model, fit_model
from explorer.tables.search import next_designs
from explorer.tables.space import Factor
from explorer.tables.surface import Check

MOST_SUGGESTIONS = 50
# Once little is left to gain, the largest expected gain lies beyond a constraint, however unlikely it is.
LEAST_FEASIBLE, PASSED_OVER = 0.5, -1e6  # the probability of feasibility, and the log score below it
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


def _log_feasible(table: Experiments, check: Check) -> Score:
    """The log of the probability that designs meet the constraints, from a surrogate of the largest one."""
    if table.margins is None or (table.margins <= 0).all():
        return lambda designs: np.zeros(len(designs))
    # A thousandfold violation would flatten the boundary, which is what matters.
    compressed = np.arcsinh(table.margins / (np.median(np.abs(table.margins)) or 1.0))
    limit = fit_model(replace(table, results=compressed, unit=""), check)

    def log_feasible(designs: Array) -> Array:
        mean, error = limit.predict(designs)
        logs = log_ndtr(-mean / np.maximum(error, np.finfo(float).eps))
        return np.where(logs < np.log(LEAST_FEASIBLE), logs + PASSED_OVER, logs)

    return log_feasible


def suggest(
    table: Experiments, maximize: bool = False, count: int = 1, seed: int = 0, check: Check = lambda: None
) -> Suggestion:
    if not 1 <= count <= MOST_SUGGESTIONS:
        raise InputError(f"The number of designs must be from 1 to {MOST_SUGGESTIONS}, not {count}.")
    sign = -1.0 if maximize else 1.0
    with single_threaded_blas():
        model = fit_model(table, check)
        tried, rng = table.feasible, np.random.default_rng(seed)
        designs, gain = next_designs(model, tried, sign, count, rng, check, _log_feasible(table, check))
        predictions, errors = model.predict(designs)
        at_tried, doubt = model.predict(tried)
        best = int(np.argmin(sign * at_tried + doubt))
        # Under a transform, the gain is converted at the slope where it is to be made.
        level = np.maximum(at_tried[[best]], table.results.min())
        aei = gain / float(np.exp(model.transform.log_slope(level)[0]))
        effects, warnings = _effects(model, table.designs), doubts(table, model, designs)
    if table.margins is not None and (table.margins > 0).all():
        warnings["none-feasible"] = "No design in the table meets the constraints, not even the best."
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
        tried[best],
        float(at_tried[best]),
        effects,
        warnings,
    )

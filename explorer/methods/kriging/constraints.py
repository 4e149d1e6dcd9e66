"""Surrogates for constraints that cost a model call. The thesis has no constraints."""

from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.methods.kriging.bands import both_sides
from explorer.methods.kriging.model import Model, fit
from explorer.methods.kriging.records import Fitted

TYPICAL_MARGIN = 0.25  # this quantile of a constraint's sizes is its unit, so the boundary stays resolved
LARGEST_MARGIN = 1e3  # in that unit; it stands in for infinity
MARGIN_NOISE = 1e-6  # lets the surrogate pass beside a kink, where two constraints cross
MOST_LIMITS = 6  # constraints with a surrogate of their own; each costs as much time as the objective's
LIMITS_REFIT_EVERY = 5  # designs; in between, a constraint's surrogate keeps its parameters


def _compressed(margins: Array) -> Array:
    """A constraint that is violated a thousandfold would flatten the rest."""
    known = margins[np.isfinite(margins)]
    size = (float(np.quantile(np.abs(known), TYPICAL_MARGIN)) if len(known) else 0.0) or 1.0
    return np.arcsinh(np.clip(margins / size, -LARGEST_MARGIN, LARGEST_MARGIN))


def _limit(fitted: Fitted, margins: Array, previous: Model | None, restart: bool) -> Model:
    seen, power = fitted.observations, fitted.model.power
    values, noise = _compressed(margins), np.full(len(seen), MARGIN_NOISE)
    if previous is None or previous.power != power or fitted.zoom or len(seen) % LIMITS_REFIT_EVERY == 0:
        return fit(seen.points, values, noise, power, previous, restart)
    return replace(previous, points=seen.points, values=values, noise=noise)


def with_constraints(fitted: Fitted, previous: Fitted | None, restart: bool) -> Fitted:
    """Fit each violated constraint by itself, since the largest of several has kinks."""
    seen = fitted.observations
    given = seen.margins[:, None] if seen.constraints is None else seen.constraints
    if not (given > 0).any():
        return fitted
    constraints = np.column_stack([side for each in given.T for side in both_sides(seen.points, each)])
    times_violated = (constraints > 0).sum(axis=0)
    ranked = [int(each) for each in np.argsort(-times_violated, kind="stable") if times_violated[each]]
    columns, others = tuple(ranked[:MOST_LIMITS]), ranked[MOST_LIMITS:]
    earlier = dict(zip(previous.limit_columns, previous.own_limits, strict=True)) if previous else {}
    own = tuple(_limit(fitted, constraints[:, each], earlier.get(each), restart) for each in columns)
    rest = None
    if others:
        rest = _limit(
            fitted, constraints[:, others].max(axis=1), previous.limits if previous else None, restart
        )
    return replace(fitted, limits=rest, own_limits=own, limit_columns=columns)

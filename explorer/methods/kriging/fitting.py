"""From the results so far to surfaces: of the objective, and of the constraints if they cost calls."""

from dataclasses import replace

import numpy as np

from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.kriging.bands import both_sides
from explorer.methods.kriging.model import Model, fit
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.zoom import Zoom, around_the_best

GUESSED_NOISE = 0.01  # of the results' variance, until some design has been replicated
# With few designs the likelihood's peak jumps about; later, the last parameters are a good start.
ALWAYS_RESTART_BELOW, RESTART_EVERY = 30, 10
TYPICAL_MARGIN = 0.25  # this quantile of a constraint's sizes is its unit, so the boundary stays resolved
LARGEST_MARGIN = 1e3  # in that unit; it stands in for infinity
MARGIN_NOISE = 1e-6  # lets the surface pass beside a kink, where two constraints cross
MOST_LIMITS = 6  # constraints with a surface of their own; each costs as much time as the objective's
LIMITS_REFIT_EVERY = 5  # designs; in between, a constraint's surface keeps its parameters


@record("kriging.fitted")
class Fitted:
    observations: Observations  # those that the surface was fitted to
    model: Model
    variances: Array  # of one replication at each design
    limits: Model | None  # of the largest of the constraints that have no surface of their own
    rival: int | None = None  # the design to improve on, when the turn is another basin's
    own_limits: tuple[Model, ...] = ()  # where constraints cost a model call: of those that matter most
    limit_columns: tuple[int, ...] = ()  # which those are, counting two sides for each constraint
    zoom: Zoom | None = None

    @property
    def all_limits(self) -> tuple[Model, ...]:
        return self.own_limits if self.limits is None else (*self.own_limits, self.limits)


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


def _with_limits(fitted: Fitted, previous: Fitted | None, restart: bool) -> Fitted:
    """A surface for each constraint that was violated. The largest of several has kinks, which none fits."""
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


def _variances(settings: Settings, seen: Observations, noisy: bool) -> Array:
    if not noisy:
        return np.zeros(len(seen))
    unknown = GUESSED_NOISE * np.nanvar(seen.means) if settings["relative_target"] else settings["target"]
    return np.nan_to_num(seen.variances(settings["pool_variance"]), nan=unknown)


def fit_observations(
    settings: Settings, seen: Observations, noisy: bool, previous: Fitted | None = None, zoomed: bool = False
) -> Fitted:
    """A failed design enters with the worst value seen, so that the search keeps away from it."""
    variances, zoom = _variances(settings, seen, noisy), None
    restart = len(seen) < ALWAYS_RESTART_BELOW or len(seen) % RESTART_EVERY == 0
    if zoomed:  # the designs change from fit to fit, so the last parameters may be far off
        rows, zoom = around_the_best(seen, variances / seen.counts)
        seen, variances, restart = seen.only(rows), variances[rows], True
    values = np.where(np.isfinite(seen.means), seen.means, np.nanmax(seen.means))
    earlier = previous.model if previous else None
    model = fit(seen.points, values, variances / seen.counts, settings["power"], earlier, restart)
    return _with_limits(Fitted(seen, model, variances, None, zoom=zoom), previous, restart)

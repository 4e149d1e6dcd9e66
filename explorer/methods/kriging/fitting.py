"""From the results so far to surfaces: of the objective, and of the constraints if they cost calls."""

import numpy as np

from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.kriging.model import Model, fit
from explorer.methods.kriging.observations import Observations

GUESSED_NOISE = 0.01  # of the results' variance, until some design has been replicated
# With few designs the likelihood's peak jumps about; later, the last parameters are a good start.
ALWAYS_RESTART_BELOW, RESTART_EVERY = 30, 10
TYPICAL_MARGIN = 0.25  # this quantile of a constraint's sizes is its unit, so the boundary stays resolved
LARGEST_MARGIN = 1e3  # in that unit; it stands in for infinity
MARGIN_NOISE = 1e-6  # lets the surface pass beside a kink, where two constraints cross


@record("kriging.fitted")
class Fitted:
    observations: Observations
    model: Model
    variances: Array  # of one replication at each design
    limits: Model | None  # of the largest constraint, where that costs a model call
    rival: int | None = None  # the design to improve on, when the turn is another basin's


def _compressed(margins: Array) -> Array:
    """A constraint that is violated a thousandfold would flatten the rest."""
    known = margins[np.isfinite(margins)]
    size = (float(np.quantile(np.abs(known), TYPICAL_MARGIN)) if len(known) else 0.0) or 1.0
    return np.arcsinh(np.clip(margins / size, -LARGEST_MARGIN, LARGEST_MARGIN))


def fit_observations(
    settings: Settings, seen: Observations, noisy: bool, previous: Fitted | None = None
) -> Fitted:
    """A failed design enters with the worst value seen, so that the search keeps away from it."""
    finite, power = np.isfinite(seen.means), settings["power"]
    values = np.where(finite, seen.means, seen.means[finite].max())
    variances = np.zeros(len(seen))
    if noisy:
        unknown = GUESSED_NOISE * values.var() if settings["relative_target"] else settings["target"]
        variances = np.nan_to_num(seen.variances(settings["pool_variance"]), nan=unknown)
    restart = len(seen) < ALWAYS_RESTART_BELOW or len(seen) % RESTART_EVERY == 0
    model = fit(
        seen.points, values, variances / seen.counts, power, previous.model if previous else None, restart
    )
    limits = None
    if (seen.margins > 0).any():
        noise = np.full(len(seen), MARGIN_NOISE)
        limits = fit(
            seen.points,
            _compressed(seen.margins),
            noise,
            power,
            previous.limits if previous else None,
            restart,
        )
    return Fitted(seen, model, variances, limits)

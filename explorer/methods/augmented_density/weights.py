"""The weight h − s that turns SSO's objective into a density (equation 6)."""

import numpy as np

from explorer.core.frame import Batch
from explorer.core.records import Array, record

PENALTY_QUANTILE = 0.9  # of the rates that would do; the largest comes from a violation near zero
PENALTY_SAFETY = 2  # an exact penalty must exceed that rate, not just meet it


@record("weighting")
class Weighting:
    """Maps results to h − s. A violation adds a penalty, and a failed call counts as the worst seen."""

    shift: float
    penalty: float  # infinite while nothing is feasible: the violation alone then counts
    ceiling: float  # the largest weight seen: M of equation 35

    def merit(self, batch: Batch) -> Array:
        violations = np.where(np.isfinite(batch.violations), batch.violations, np.nan)
        return violations if np.isinf(self.penalty) else batch.values + self.penalty * violations

    def __call__(self, batch: Batch) -> Array:
        return np.nan_to_num(np.maximum(self.merit(batch) - self.shift, 0.0), nan=self.ceiling)


def _penalty(finite: Batch) -> float:
    """Return a penalty per unit of violation that keeps infeasible samples behind the best feasible one."""
    if not finite.usable.any():
        return np.inf
    if finite.usable.all():
        return 0.0
    # At the least, the worst violation costs as much as the objective's whole range.
    least = (float(np.ptp(finite.values)) or 1.0) / float(finite.violations.max())
    gain = finite.values[finite.usable].min() - finite.values
    tempting = gain > 0
    if not tempting.any():
        return least
    rates = gain[tempting] / finite.violations[tempting]
    return max(PENALTY_SAFETY * float(np.quantile(rates, PENALTY_QUANTILE)), least)


def fit_weighting(evaluated: Batch, shift: float | None = None) -> Weighting:
    """Choose s and M. The shift is the least penalised value, unless a lower one is given."""
    finite = evaluated[np.isfinite(evaluated.violations)]
    if len(finite) == 0:
        return Weighting(0.0, 0.0, 1.0)
    penalty = _penalty(finite)
    merit = Weighting(0.0, penalty, 0.0).merit(finite)
    lowest = float(merit.min() if shift is None or np.isinf(penalty) else min(shift, merit.min()))
    some_failed = float(len(finite) < len(evaluated))
    return Weighting(lowest, penalty, float(merit.max() - lowest) or some_failed)

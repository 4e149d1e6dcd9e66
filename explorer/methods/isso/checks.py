"""What can go wrong with iSSO."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.judging.endings import draws_too_noisy
from explorer.judging.losses import left_a_better_design, still_scattered
from explorer.judging.populations import lost_mode, poor_mixing
from explorer.methods.augmented_density.checks import lost_optimum
from explorer.methods.isso.records import Detail


def _covered(frame: Frame, optima: Array) -> Array | None:
    detail = frame.detail
    if (
        not isinstance(detail, Detail)
        or frame.phase != "sort"
        or not detail.cells
        or detail.cells.kept is None
    ):
        return None
    kept = detail.cells.generators[detail.cells.kept]
    others = np.vstack([detail.cells.generators[~detail.cells.kept], *detail.rejected])
    # A speckled region often misses an optimum by a few cells, and takes it back in the next iteration.
    typical = np.sort(cdist(optima, others), axis=1)[:, min(30, len(others) - 1)] if len(others) else np.inf
    return cdist(optima, kept).min(axis=1) <= np.maximum(typical, 0.02)


CHECKS = (
    poor_mixing,
    left_a_better_design,
    still_scattered,
    draws_too_noisy,
    partial(lost_optimum, covers=_covered),
    partial(lost_mode, covers=_covered),
)

"""The surrogate's prediction at designs of the user's choice."""

from collections.abc import Sequence

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.kriging.records import Detail


def predict(frames: Sequence[Frame], points: Array) -> tuple[Array, Array]:
    """The prediction ŷ and its standard error s at each point, or NaN where no surrogate was fitted.

    After a zoom the surrogate is trusted only near the best design. So each point gets the latest surrogate
    that is trusted there.
    """
    means, errors = np.full((2, len(points)), np.nan)
    for frame in reversed(frames):
        if isinstance(frame.detail, Detail) and (fitted := frame.detail.fitted):
            rows = np.isnan(means) & (fitted.zoom.holds(points) if fitted.zoom else True)
            if rows.any():
                means[rows], errors[rows] = fitted.model.predictor()(points[rows])
    return means, errors

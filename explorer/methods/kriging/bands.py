"""A constraint of the form |c(d)| ≤ w, which is how an equality gets its tolerance.

Its margin |c| − w has a crease along the whole feasible band, and no smooth surface fits a crease. But c is
smooth. So each design is given the sign of c that makes the smoothest surface, and the band becomes the two
plain constraints c − w ≤ 0 and −c − w ≤ 0.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from explorer.core.records import Array

THIN = 0.05  # in a band, no design is farther inside than this share of the largest violation
KEPT_GUESSES = 32  # patterns of signs that stay in the race; the first designs decide little
SMOOTHER = 5  # times, for the signed values to be believed
# The surface on which roughness is measured: smooth over the designs' extent, at any level.
ACTIVITY, FREE_LEVEL, NUGGET = 2.0, 10.0, 1e-6


def _factor(points: Array) -> Array:
    """L, such that ‖L⁻¹ y‖² measures how rough the values y are."""
    squared = cdist(points, points, "sqeuclidean")
    covariance = np.exp(-ACTIVITY * squared / squared.max()) + FREE_LEVEL
    return np.linalg.cholesky(covariance + NUGGET * np.eye(len(points)))


def _smoothest_signs(factor: Array, sizes: Array) -> Array:
    """Design by design, try both signs after each pattern so far, and keep the least surprising patterns."""
    signs, surprises = np.ones((1, 1)), np.array([[sizes[0] / factor[0, 0]]])
    for row in range(1, len(sizes)):
        new = np.repeat([1.0, -1.0], len(signs))
        signs, surprises = np.tile(signs, (2, 1)), np.tile(surprises, (2, 1))
        surprise = (new * sizes[row] - surprises @ factor[row, :row]) / factor[row, row]
        signs, surprises = np.column_stack([signs, new]), np.column_stack([surprises, surprise])
        best = np.argsort((surprises**2).sum(axis=1), kind="stable")[:KEPT_GUESSES]
        signs, surprises = signs[best], surprises[best]
    return signs[0]


def both_sides(points: Array, margins: Array) -> tuple[Array, Array]:
    """Two margins, of which the larger is the given one. Unless that is a band's, the second is −∞."""
    plain, width = (margins, np.full(len(margins), -np.inf)), max(-float(margins.min()), 0.0)
    if len(points) < 3 or not np.isfinite(margins).all() or width >= THIN * margins.max():
        return plain
    order = np.argsort(-margins, kind="stable")  # far from the band, a sign is clearest
    unit = float(margins.max())  # so that no square overflows
    factor, ordered, width = _factor(points[order]), margins[order] / unit, width / unit
    signs = _smoothest_signs(factor, ordered + width)
    creased, signed, jump = (
        solve_triangular(factor, each, lower=True) for each in (ordered, signs * ordered, signs)
    )
    width = max(width, -float(signed @ jump / (jump @ jump)))  # the w with which both sides join best
    if (signs > 0).all() or SMOOTHER * ((signed + width * jump) ** 2).sum() > creased @ creased:
        return plain
    smooth = signs[np.argsort(order)] * (margins + unit * width)
    return smooth - unit * width, -smooth - unit * width

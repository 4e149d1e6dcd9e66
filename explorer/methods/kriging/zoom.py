"""Fitting only the designs near the best, where one surface cannot serve the whole box.

The surface has one height and one length scale everywhere. If the worst results are thousands of times
farther from the best than the good ones are, it follows the worst, and the valley is lost in its error.
"""

import numpy as np

from explorer.core.records import Array, record
from explorer.methods.kriging.model import Predictor
from explorer.methods.kriging.observations import Observations

GOOD_SHARE = 1 / 3  # of the designs: the best ones, which the surface must be able to rank
FLAT_VALLEY = 0.02  # the good designs' values span less than this share of the range of all
BEYOND_NOISE = 2  # times its own noise by which a good design's value is typically mispredicted
BEYOND_GAPS = 0.25  # and by this share of the good designs' span
NEAREST, NEAREST_A_VARIABLE = 6, 7  # designs in a zoomed fit: somewhat more than a first plan
TRUSTED_SHARE = 0.5  # of the distance to the farthest of them; beyond it the surface extrapolates
NOISY_REACH = 0.25  # the least such distance under noise, which hides the slope between close designs
LUCK = 2  # errors that are added to a result before it may become the centre


@record("kriging.zoom")
class Zoom:
    """The ball in which a zoomed surface is trusted."""

    centre: Array
    radius: float

    def holds(self, points: Array) -> Array:
        return np.linalg.norm(points - self.centre, axis=1) <= self.radius


def nearest_count(dimension: int) -> int:
    return NEAREST + NEAREST_A_VARIABLE * dimension


def loses_the_valley(predictor: Predictor) -> bool:
    """Whether the surface, for another reason than noise, cannot tell the good designs apart."""
    values, noise = predictor.model.values, predictor.model.noise
    good = np.argsort(values)[: max(int(GOOD_SHARE * len(values)), 2)]
    span = np.ptp(values[good])
    if not 0 < span < FLAT_VALLEY * np.ptp(values):
        return False
    misfits = np.abs(predictor.left_out[0] - values)[good]
    return bool(np.median(misfits - BEYOND_NOISE * np.sqrt(noise[good])) > BEYOND_GAPS * span)


def around_the_best(seen: Observations, noise: Array) -> tuple[Array, Zoom]:
    """The rows of the designs to fit, and where their surface is trusted.

    A few results can be low and agree by luck, so a design with unusually few is not the centre.
    """
    cautious, rough = seen.means + LUCK * np.sqrt(noise), seen.counts < np.median(seen.counts) / 2
    centre = seen.points[np.lexsort((cautious, rough, seen.as_batch(noise).violations))[0]]
    distances = np.linalg.norm(seen.points - centre, axis=1)
    reach = max(float(np.sort(distances)[: nearest_count(len(centre))][-1]), NOISY_REACH * noise.any())
    return np.flatnonzero(distances <= reach), Zoom(centre, TRUSTED_SHARE * reach)

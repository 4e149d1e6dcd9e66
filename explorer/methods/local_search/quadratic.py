"""A quadratic that is fitted to noisy calls around a point, with measures of how well it fits."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array

CROSS_TERMS_UP_TO = 8  # variables; beyond, their number outgrows a round's calls unless those are many
CALLS_A_TERM = 4  # designs for each coefficient, with which cross terms are fitted in any dimension
RIDGE = 1e-3  # keeps the fit defined where the designs do not vary


@dataclass(frozen=True)
class Quadratic:
    """The function level + slope·z + z·curvature·z / 2, where z runs from −1 to 1 over the region."""

    level: float
    level_error: float
    slope: Array
    slope_errors: Array
    curvature: Array
    misfit: float  # in standard errors: how much more the means scatter about it than noise explains
    signal: float  # the variance that a term explains, over that of the noise; 1 if they are all noise

    def at(self, z: Array) -> Array:
        return self.level + z @ self.slope + ((z @ self.curvature) * z).sum(axis=-1) / 2


def _centred(values: Array, weights: Array, groups: Array) -> Array:
    """Subtract each group's weighted mean, since designs with common draws share that part of the noise."""
    totals = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(totals, groups, weights[:, None] * values)
    return values - (totals / np.bincount(groups, weights)[:, None])[groups]


def fit(z: Array, halves: Array, weights: Array, groups: Array) -> Quadratic | None:
    """Fit by weighted least squares. `halves` holds two independent estimates of each design's value.

    Their difference is pure noise, against which the lack of fit is measured. With too little data the
    result is None.
    """
    count, dimension = z.shape
    groups = np.unique(groups, return_inverse=True)[1]
    rows, columns = np.triu_indices(dimension)
    if dimension > CROSS_TERMS_UP_TO and weights.sum() < CALLS_A_TERM * len(rows):
        rows = columns = np.arange(dimension)
    terms = np.hstack([z, z[:, rows] * z[:, columns]])
    means, noise = halves.mean(axis=1), (halves[:, 0] - halves[:, 1]) / 2
    free = weights.sum() - (np.bincount(groups, weights**2) / np.bincount(groups, weights)).sum()
    if count < 2 or free <= 0:
        return None
    centred = _centred(np.column_stack([terms, means, noise]), weights, groups)
    design, target, noise = centred[:, :-2], centred[:, -2], centred[:, -1]
    inverse = np.linalg.inv(design.T @ (weights[:, None] * design) + RIDGE * np.eye(terms.shape[1]))
    coefficients = inverse @ (design.T @ (weights * target))
    left = max(free - terms.shape[1], 1.0)
    explained = design @ coefficients
    scatter, pure = weights @ (target - explained) ** 2 / left, weights @ noise**2 / free
    tiny = np.finfo(float).eps ** 2 * (weights @ means**2) + np.finfo(float).tiny
    curvature = np.zeros((dimension, dimension))
    curvature[rows, columns] = coefficients[dimension:]
    levels = means - terms @ coefficients
    level = float(np.average(levels, weights=weights))
    group_sums = np.bincount(groups, weights * (levels - level))
    variance = max(scatter, pure)
    between = (group_sums**2).sum() / weights.sum() ** 2
    average = np.average(terms, axis=0, weights=weights)
    return Quadratic(
        level=level,
        level_error=float(np.sqrt(between + variance * (1 / weights.sum() + average @ inverse @ average))),
        slope=coefficients[:dimension],
        slope_errors=np.sqrt(variance * np.diag(inverse)[:dimension]),
        curvature=curvature + curvature.T,
        misfit=float(np.log((scatter + tiny) / (pure + tiny)) / np.sqrt(2 / left + 2 / free)),
        signal=float(weights @ explained**2 / terms.shape[1] / (variance + tiny)),
    )

"""A weighted mean of two surfaces: one with a length for each variable, and one with a single length.

The first finds the variables that matter, but in a small or noisy table it also finds some by chance. The
second cannot. Their weights are those that best predict the left-out results, which is called stacking.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.tables.surface import Check, Data, Surface, likeliest

FOLDS = 5
REFIT_UP_TO = 200  # designs; with more, one design's pull on the parameters is too small to flatter the fit
WEIGHT_DEVIATION = 0.25  # of a normal prior about equal weights, so that a few rows cannot decide them


@dataclass(frozen=True, eq=False)
class Blend:
    """Its methods mean what those of `Surface` do."""

    parts: list[tuple[float, Surface]]  # each with its weight

    @property
    def data(self) -> Data:
        return self.parts[0][1].data

    @property
    def noise(self) -> float:
        return sum(weight * surface.noise for weight, surface in self.parts)

    def mean(self, points: Array) -> Array:
        return np.sum([weight * surface.mean(points) for weight, surface in self.parts], axis=0)

    def predict(self, points: Array) -> tuple[Array, Array]:
        weighted = [weight * np.array(surface.predict(points)) for weight, surface in self.parts]
        mean, variance = np.sum(weighted, axis=0)
        return mean, variance

    def expecting(self, point: Array) -> "Blend":
        return Blend([(weight, surface.expecting(point)) for weight, surface in self.parts])


def _left_out(surface: Surface, folds: Array, one_length: bool, check: Check) -> Array:
    """Three rows: at each design the mean, variance and noise of a surface that never saw its results.

    In a small table the parameters are fitted without it too: else pure noise would seem predictable.
    """
    data = surface.data
    found = np.array([*surface.left_out(), np.full(len(data), surface.noise)])
    if len(data) <= REFIT_UP_TO:
        for unseen in folds:
            blind = Surface(data, likeliest(data[~unseen], check, one_length)[0])
            found[:2, unseen], found[2, unseen] = np.array(blind.left_out())[:, unseen], blind.noise
    return found


def weight_of(first: Array, second: Array, measured: Array) -> float:
    """The most probable w from 0 to 1 in  measured = w · first + (1 − w) · second + error."""
    gap, miss = first - second, measured - second
    prior = min(np.mean(miss**2), np.mean((miss - gap) ** 2)) / WEIGHT_DEVIATION**2 + np.finfo(float).tiny
    return float(np.clip((gap @ miss + prior / 2) / (gap @ gap + prior), 0, 1))


def fit_blend(data: Data, parameters: Array, check: Check) -> tuple[Blend, Array]:
    """The blend and its left-out predictions. `parameters` are those with a length for each variable."""
    numbers = np.random.default_rng(0).permutation(len(data)) % FOLDS
    folds = numbers == np.unique(numbers)[:, None]
    flexible = Surface(data, parameters)
    first = _left_out(flexible, folds, False, check)
    if data.points.shape[1] == 1:
        return Blend([(1.0, flexible)]), first
    plain = Surface(data, likeliest(data, check, one_length=True)[0])
    second = _left_out(plain, folds, True, check)
    # A left-out result must not choose its own weight either.
    blind = (
        np.array([weight_of(first[0, seen], second[0, seen], data.means[seen]) for seen in ~folds]) @ folds
    )
    weight = weight_of(first[0], second[0], data.means)
    parts = [(share, surface) for share, surface in ((weight, flexible), (1 - weight, plain)) if share > 0]
    return Blend(parts), blind * first + (1 - blind) * second

"""Which uncertain inputs drive the loss or the failure at a design (Taflanidis and Beck 2008, §4.2).

An input matters as far as its distribution among the failures departs from its prior. That is measured by
the relative entropy of a normal density fitted to the input's normal scores. For a linear limit state the
shares are close to the squared sensitivity factors α² of first-order reliability.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explorer.core.draws import HEAD, Draws
from explorer.core.frame import Drivers
from explorer.core.problem import Problem
from explorer.core.records import Array

SHOWN = 200  # samples that are kept for the picture, of the failures and of the prior
LEAST_EFFECTIVE = 20  # with fewer effective failures, the shares would be mostly sampling noise
LEAST_VARIANCE = 1e-3  # so that failures which all agree give no infinite entropy


class Failures(NamedTuple):
    """Weighted samples of u, for one limit state or for the loss."""

    u: Array
    weights: Array  # they sum to 1
    size: float = 1.0  # its part beside the other limit states


def losses(problem: Problem, draws: Draws, values: Array) -> Failures:
    """Each draw counts by how far its value exceeds the median. For an indicator, these are the failures."""
    named = len(problem.inputs.names) if problem.inputs else 0
    u = draws.head if named <= HEAD else draws.expand(problem.random_count)
    u, values = u[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) == 0 or np.ptp(values) == 0:
        return Failures(u[:0], values[:0])
    excess = values - (np.median(values) if np.median(values) < values.max() else values.min())
    return Failures(u[excess > 0], excess[excess > 0] / excess[excess > 0].sum())


def _shares(scores: Array, weights: Array) -> Array:
    mean = weights @ scores
    variance = np.maximum(weights @ (scores - mean) ** 2, LEAST_VARIANCE)
    entropy = (mean**2 + variance - 1 - np.log(variance)) / 2
    beyond_noise = np.maximum(entropy - weights @ weights, 0)  # an input without effect shows this much
    entropy = beyond_noise if beyond_noise.any() else entropy
    return np.asarray(entropy / entropy.sum())


def drivers_of(problem: Problem, design: Array, found: Sequence[Failures], subject: str) -> Drivers | None:
    """None if no input has a name, or if too few failures were seen."""
    inputs = problem.inputs
    found = [each for each in found if len(each.u) and 1 / (each.weights @ each.weights) >= LEAST_EFFECTIVE]
    if inputs is None or not found:
        return None
    parts = np.array([each.size for each in found]) / sum(each.size for each in found)
    shares = parts @ np.array([_shares(inputs.scores(each.u), each.weights) for each in found])
    weights = np.concatenate([part * each.weights for part, each in zip(parts, found, strict=True)])
    rows = np.searchsorted(np.cumsum(weights), (np.arange(SHOWN) + 0.5) / SHOWN)  # systematic resampling
    failures = np.vstack([each.u for each in found])[rows]
    prior = np.random.default_rng(0).standard_normal(failures.shape)
    with np.errstate(all="ignore"):
        samples = [inputs.theta(design, u).astype(np.float32) for u in (prior, failures)]
    return Drivers(subject, inputs.names, inputs.named, shares, *samples)

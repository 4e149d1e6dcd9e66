"""The distributions of a formula problem's uncertain parameters, each as a map from a standard normal."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import brentq

from explorer.adapters.uncertain import NormalMap, quantile
from explorer.core.records import Array

WIDEST = 100  # sd / mean of a Weibull or gamma; beyond it nearly every draw rounds to 0
NARROWEST = 1e-6  # sd / mean below which those two cannot be told from a normal
LARGEST_COUNT = 1e6  # a Poisson's mean, which sets the length of its table


def _normal(mean: float, sd: float) -> NormalMap:
    return lambda u: mean + sd * u


def _lognormal(mean: float, sd: float) -> NormalMap:
    variance = math.log1p((sd / mean) ** 2)
    return lambda u: mean * np.exp(math.sqrt(variance) * u - variance / 2)


def _uniform(lower: float, upper: float) -> NormalMap:
    return lambda u: lower + (upper - lower) * special.ndtr(u)


def _gumbel(mean: float, sd: float) -> NormalMap:
    return lambda u: mean - sd * math.sqrt(6) / math.pi * (np.euler_gamma + np.log(-special.log_ndtr(u)))


def _exponential(mean: float) -> NormalMap:
    return lambda u: -mean * special.log_ndtr(-u)


def _weibull(mean: float, sd: float) -> NormalMap:
    """The shape k follows from 1 + (sd / mean)² = Γ(1 + 2/k) / Γ(1 + 1/k)²."""
    if sd < NARROWEST * mean:
        return _normal(mean, sd)
    goal = math.log1p((sd / mean) ** 2)
    power = brentq(lambda r: math.lgamma(1 + 2 * r) - 2 * math.lgamma(1 + r) - goal, 0, 20)  # r = 1/k
    return lambda u: mean / math.gamma(1 + power) * (-special.log_ndtr(-u)) ** power


def _gamma(mean: float, sd: float) -> NormalMap:
    if sd < NARROWEST * mean:
        return _normal(mean, sd)
    shape = (mean / sd) ** 2
    lower, upper = partial(special.gammaincinv, shape), partial(special.gammainccinv, shape)
    return lambda u: mean / shape * quantile(lower, upper, u)


def _triangular(lower: float, mode: float, upper: float) -> NormalMap:
    def from_normal(u: Array) -> Array:
        rising = lower + np.sqrt(special.ndtr(u) * (upper - lower) * (mode - lower))
        falling = upper - np.sqrt(special.ndtr(-u) * (upper - lower) * (upper - mode))
        return np.where(rising <= mode, rising, falling) if mode > lower else falling

    return from_normal


def _beta(mean: float, sd: float, lower: float, upper: float) -> NormalMap:
    share = (mean - lower) / (upper - lower)
    total = (mean - lower) * (upper - mean) / sd**2 - 1  # the sum of the two shapes
    return lambda u: (
        lower + (upper - lower) * special.betaincinv(share * total, (1 - share) * total, special.ndtr(u))
    )


def _poisson(mean: float) -> NormalMap:
    """By a table of the standard normals at which the count steps up, to 12 standard deviations."""
    reach = 12 * math.sqrt(mean) + 12
    counts = np.arange(max(math.floor(mean - reach), 0), math.ceil(mean + reach))
    below, above = special.pdtr(counts, mean), special.pdtrc(counts, mean)
    steps = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    return lambda u: counts[0] + np.searchsorted(steps, u).astype(float)


def _truncated_normal(mean: float, sd: float, lower: float, upper: float) -> NormalMap:
    # Mirrored so that the interval lies in the lower tail, where Φ keeps its digits.
    sign = -1.0 if lower + upper > 2 * mean else 1.0
    first, last = sorted(special.log_ndtr(sign * (np.array([lower, upper]) - mean) / sd))

    def from_normal(u: Array) -> Array:
        share = np.logaddexp(first + special.log_ndtr(-sign * u), last + special.log_ndtr(sign * u))
        return np.clip(mean + sign * sd * special.ndtri_exp(np.minimum(share, 0)), lower, upper)

    return from_normal


@dataclass(frozen=True)
class Distribution:
    keys: tuple[str, ...]
    build: Callable[..., NormalMap]  # from the keys' values
    holds: Callable[..., Any] = lambda *values: True
    rule: str = ""  # completes "so …" where `holds` does not


def _positive_and_not_too_wide(mean: float, sd: float) -> bool:
    return mean > 0 and sd <= WIDEST * mean


_POSITIVE = f"its mean must be above 0, and its sd at most {WIDEST} times that"
DISTRIBUTIONS = {
    "normal": Distribution(("mean", "sd"), _normal),
    "lognormal": Distribution(
        ("mean", "sd"),
        _lognormal,
        lambda mean, sd: mean > 0 and sd / mean < 1e100,
        "its mean must be above 0 (and not vanish beside its sd)",
    ),
    "uniform": Distribution(("lower", "upper"), _uniform),
    "gumbel": Distribution(("mean", "sd"), _gumbel),
    "weibull": Distribution(("mean", "sd"), _weibull, _positive_and_not_too_wide, _POSITIVE),
    "exponential": Distribution(("mean",), _exponential, lambda mean: mean > 0, "its mean must be above 0"),
    "triangular": Distribution(
        ("lower", "mode", "upper"),
        _triangular,
        lambda lower, mode, upper: lower <= mode <= upper,
        "its mode must lie within its bounds",
    ),
    "beta": Distribution(
        ("mean", "sd", "lower", "upper"),
        _beta,
        lambda mean, sd, lower, upper: 0 < sd * sd < (mean - lower) * (upper - mean) < math.inf,
        "its mean must lie within its bounds, and its sd between 0 and √((mean − lower)(upper − mean))",
    ),
    "gamma": Distribution(("mean", "sd"), _gamma, _positive_and_not_too_wide, _POSITIVE),
    "poisson": Distribution(
        ("mean",),
        _poisson,
        lambda mean: 0 < mean <= LARGEST_COUNT,
        f"its mean must be above 0 and at most {LARGEST_COUNT:,.0f}",
    ),
    "truncated-normal": Distribution(
        ("mean", "sd", "lower", "upper"),
        _truncated_normal,
        lambda mean, sd, lower, upper: sd > 0 and lower < upper,
        "its sd must be above 0, and its bounds must differ",
    ),
}
KEYS = ("mean", "sd", "lower", "mode", "upper")

"""What a user's function gets after x: θ from its distributions, a seeded generator, or both."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from explorer.core.problem import Parameter, UncertainInputs
from explorer.core.records import Array
from explorer.errors import InputError

NormalMap = Callable[[Array], Array]


@dataclass(frozen=True)
class Source:
    """One entry of `uncertain`: it maps `width` standard normals to as many components of θ."""

    width: int
    from_normal: NormalMap
    scores: NormalMap = np.asarray  # each component of θ on the scale of a standard normal


def quantile(lower: NormalMap, upper: NormalMap, u: Array) -> Array:
    """The value at Φ(u). The upper tail has its own inverse, since 1 - Φ(u) would round to 0."""
    tail, values = ndtr(-np.abs(u)), np.empty(np.shape(u))
    values[u < 0], values[u >= 0] = lower(tail[u < 0]), upper(tail[u >= 0])
    return values


def square_root(covariance: Array) -> Array:
    """The symmetric root, which unlike Cholesky's exists for perfectly correlated inputs too."""
    sizes = np.sqrt(np.diag(covariance))
    scale = np.where(sizes > 0, sizes, 1.0)  # inputs in very different units keep their digits
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T * scale)


def _source(distribution: Any, index: int) -> Source:
    if hasattr(distribution, "cov_object"):  # a frozen multivariate_normal
        mean, root = np.atleast_1d(distribution.mean), square_root(np.atleast_2d(distribution.cov))
        sizes = np.linalg.norm(root, axis=0)
        scaled = root / np.where(sizes > 0, sizes, 1.0) + np.diag(sizes == 0)
        return Source(len(mean), lambda u: mean + u @ root, lambda u: u @ scaled)
    names = ("icdf", "iccdf") if hasattr(distribution, "icdf") else ("ppf", "isf")
    try:
        lower, upper = (getattr(distribution, name) for name in names)
        median = float(lower(0.5))
    except (AttributeError, TypeError, ValueError):
        median = np.nan
    if not np.isfinite(median):
        raise InputError(
            f"uncertain[{index}] must be a frozen scipy.stats distribution of one number with valid "
            "parameters, such as norm(0, 1), or a multivariate_normal."
        )
    return Source(1, partial(quantile, lower, upper))


def _generators(u: Array) -> Iterator[np.random.Generator]:
    """The bits of a draw are the seed, so equal draws give equal streams and all others unrelated ones."""
    for seed in np.ascontiguousarray(u, dtype=float).view(np.uint64).tolist():
        yield np.random.default_rng(seed)


class Inputs:
    """Maps standard normals, one row a call, to a function's random arguments."""

    def __init__(self, uncertain: Any, seeded: bool) -> None:
        if hasattr(uncertain, "cov_object"):
            uncertain = [uncertain]
        if uncertain is not None and not isinstance(uncertain, list | tuple):
            raise InputError(
                "uncertain must be a list of frozen scipy.stats distributions, such as [norm(0, 1)]."
            )
        self.sources = [_source(each, index) for index, each in enumerate(uncertain or ())]
        self.seeded = seeded
        self.width = sum(source.width for source in self.sources)  # of θ
        self.random_count = self.width + (1 if seeded else 0)

    def theta(self, u: Array) -> Array:
        columns, first = [np.empty((len(u), 0))], 0
        for source in self.sources:
            columns.append(source.from_normal(u[:, first : first + source.width]))
            first += source.width
        return np.hstack(columns)

    def described(self) -> UncertainInputs | None:
        def scores(u: Array) -> Array:
            blocks = np.split(u, np.cumsum([source.width for source in self.sources]), axis=1)
            return np.hstack([each.scores(block) for each, block in zip(self.sources, blocks, strict=False)])

        names = tuple(f"θ{index + 1}" for index in range(self.width))
        return UncertainInputs(names, scores, lambda _, u: self.theta(u), named=False) if names else None

    def prepared(self, u: Array) -> Array:
        """θ, then the seed's draw if there is one."""
        return np.hstack([self.theta(u), u[:, self.width :]])

    def arguments(self, prepared: Array) -> list[Any]:
        """The arguments after x, each with one entry a call."""
        theta = [prepared[:, : self.width]] if self.width else []
        return [*theta, _generators(prepared[:, -1])] if self.seeded else theta

    def parameters(self) -> tuple[Parameter, ...]:
        """A component of u that feeds several correlated inputs stands for none of them."""
        found: list[Parameter] = []
        for source in self.sources:
            numbers = range(len(found) + 1, len(found) + 1 + source.width)
            if source.width == 1:
                found.append(Parameter(f"θ{numbers[0]}", partial(_one_column, source.from_normal)))
            else:
                found += [Parameter(f"u{number}") for number in numbers]
        return tuple(found)


def _one_column(from_normal: NormalMap, u: Array) -> Array:
    return from_normal(np.asarray(u)[..., None])[..., 0]

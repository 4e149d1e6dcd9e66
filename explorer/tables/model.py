"""The surface in the result's own units: its transform, its errors, and how well it predicts unseen rows."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.tables.blend import Blend, fit_blend
from explorer.tables.experiments import Experiments
from explorer.tables.space import Space
from explorer.tables.surface import Check, Data, Surface, likeliest

SKEWED = 0.5  # from this skewness on, positive results are tried under a transform
EVIDENCE = 2.0  # the gain in log likelihood that a transform must bring
OVERSHOOT = 0.2  # the loss of cross-validated R² for which even the likeliest transform is passed over
LARGEST_EXPONENT = 300.0  # keeps a far extrapolation of the logarithm finite


@dataclass(frozen=True)
class Transform:
    """z = (f(y + shift) − centre) / scale, where f is none, the square root or the logarithm."""

    name: str
    shift: float = 0.0
    centre: float = 0.0
    scale: float = 1.0

    @classmethod
    def of(cls, name: str, results: Array) -> "Transform":
        shift = float(results[results > 0].min()) if name != "none" and results.min() == 0 else 0.0
        values = cls(name, shift).forward(results)
        if np.ptp(values) == 0:  # nothing but their size gives a scale
            return cls(name, shift, float(values[0]), abs(float(values[0])) or 1.0)
        return cls(name, shift, float(values.mean()), float(values.std()))

    def forward(self, results: Array) -> Array:
        function = {"none": np.asarray, "square root": np.sqrt, "logarithm": np.log}[self.name]
        return (function(results + self.shift) - self.centre) / self.scale  # type: ignore[operator]

    def log_slope(self, results: Array) -> Array:
        """log dz/dy, which makes likelihoods under different transforms comparable."""
        if self.name == "none":
            return np.full(len(results), -np.log(self.scale))
        shifted = results + self.shift
        return -np.log(self.scale * (shifted if self.name == "logarithm" else 2 * np.sqrt(shifted)))

    def back(self, mean: Array, variance: Array | float, noise: float = 0.0) -> tuple[Array, Array]:
        """The mean and the standard deviation of y when z is normal. `noise` is averaged over."""
        mean, variance = self.centre + self.scale * mean, self.scale**2 * variance + np.zeros_like(mean)
        noise *= self.scale**2
        if self.name == "none":
            return mean, np.sqrt(variance)
        if self.name == "square root":
            mean = np.maximum(mean, 0)
            expected, deviation = (
                mean**2 + variance + noise,
                np.sqrt(4 * mean**2 * variance + 2 * variance**2),
            )
        else:
            expected = np.exp(np.minimum(mean + (variance + noise) / 2, LARGEST_EXPONENT))
            deviation = expected * np.sqrt(np.expm1(np.minimum(variance, LARGEST_EXPONENT)))
        return np.maximum(expected - self.shift, 0), deviation


@dataclass(frozen=True, eq=False)
class Validation:
    """Each result beside its prediction from the other designs."""

    measured: Array
    predicted: Array
    errors: Array  # of one new result, so with the noise

    @property
    def r_squared(self) -> float:
        if np.ptp(self.measured) == 0:
            return 0.0
        spread = self.measured.std()
        misses = np.clip((self.measured - self.predicted) / spread, -1e100, 1e100)
        return float(1 - np.mean(misses**2))

    @property
    def within_two_errors(self) -> float:
        return float(np.mean(np.abs(self.measured - self.predicted) <= 2 * self.errors))


@dataclass(frozen=True, eq=False)
class Model:
    space: Space
    transform: Transform
    surface: Blend
    widening: float  # of all variances, where left-out results missed by more than the surface expected
    validation: Validation
    copies: int  # rows that only repeat another, and count once
    limits: tuple[float, float]  # of the predictions

    def predict(self, designs: Array, one_result: bool = False) -> tuple[Array, Array]:
        """The expected result and its standard error; with `one_result`, the error of a single new one."""
        mean, variance = self.surface.predict(self.space.to_unit(designs))
        expected, error = self.transform.back(mean, variance, self.surface.noise)
        if one_result:
            error = self.transform.back(mean, variance + self.surface.noise)[1]
        return np.clip(expected, *self.limits), np.sqrt(self.widening) * error

    def expected(self, designs: Array) -> Array:
        """The expected result, as `predict` gives it."""
        if self.transform.name != "none":
            return self.predict(designs)[0]
        mean = self.surface.mean(self.space.to_unit(designs))  # far quicker than with the variance
        return np.clip(self.transform.back(mean, 0.0)[0], *self.limits)

    def interval(self, expected: Array, error: Array) -> tuple[Array, Array]:
        """Two errors either side. Under a transform they are factors, as such results cannot be negative."""
        if self.transform.name == "none":
            return np.clip(expected - 2 * error, *self.limits), np.clip(expected + 2 * error, *self.limits)
        shifted = np.maximum(expected + self.transform.shift, np.finfo(float).tiny)
        factor = np.exp(2 * np.sqrt(np.log1p(np.minimum(error / shifted, 1e100) ** 2)))
        low, high = shifted / factor - self.transform.shift, shifted * factor - self.transform.shift
        return np.maximum(low, 0), np.minimum(high, self.limits[1])

    def noise_at(self, design: Array) -> float:
        """The standard deviation of results at one design. Under a transform it grows with the result."""
        mean = self.surface.mean(self.space.to_unit(design[None]))
        return float(np.sqrt(self.widening) * self.transform.back(mean, self.surface.noise)[1][0])


def _without_copies(groups: Array, results: Array) -> tuple[Array, Array]:
    """Where all of a design's results stand twice or more, they count once. That never moves its mean."""
    pairs, counts = np.unique(np.column_stack([groups, results]), axis=0, return_counts=True)
    groups = pairs[:, 0].astype(int)
    counts //= np.gcd.reduceat(counts, np.flatnonzero(np.diff(groups, prepend=-1)))[groups]
    return np.repeat(groups, counts), np.repeat(pairs[:, 1], counts)


def _gathered(space: Space, designs: Array, groups: Array, values: Array) -> Data:
    counts = np.bincount(groups)
    means = np.bincount(groups, values) / counts
    scatter = np.bincount(groups, (values - means[groups]) ** 2)
    return Data(space.to_unit(designs), space.categorical, means, counts, scatter)


def _transforms(results: Array) -> list[Transform]:
    plain = Transform.of("none", results)
    if results.min() < 0 or np.mean(plain.forward(results) ** 3) < SKEWED:
        return [plain]
    return [plain, Transform.of("square root", results), Transform.of("logarithm", results)]


def _r_squared(transform: Transform, surface: Surface, groups: Array, results: Array) -> float:
    mean, variance = surface.left_out()
    return Validation(results, *transform.back(mean[groups], variance[groups] + surface.noise)).r_squared


def fit_model(table: Experiments, check: Check = lambda: None) -> Model:
    space, designs = table.space, table.designs
    groups, results = _without_copies(table.groups, table.results)
    fits = []
    for transform in _transforms(results):
        data = _gathered(space, designs, groups, transform.forward(results))
        parameters, misfit = likeliest(data, check)
        misfit += (0 if transform.name == "none" else EVIDENCE) - transform.log_slope(results).sum()
        fits.append((misfit, transform, data, parameters))
    if len(fits) > 1:
        # Likelihood hardly notices a few predictions that a logarithm makes several times too large.
        scores = [
            _r_squared(transform, Surface(data, found), groups, results) for _, transform, data, found in fits
        ]
        fits = [fit for fit, score in zip(fits, scores, strict=True) if score >= max(scores) - OVERSHOOT]
    _, transform, data, parameters = min(fits, key=lambda fit: fit[0])
    surface, left_out = fit_blend(data, parameters, check)
    mean, variance, noise = left_out[:, groups]
    widening = max(1.0, float(np.mean((transform.forward(results) - mean) ** 2 / (variance + noise))))
    predicted, errors = transform.back(mean, variance + noise)
    validation = Validation(results, np.clip(predicted, *table.limits), np.sqrt(widening) * errors)
    return Model(
        space, transform, surface, widening, validation, len(table.results) - len(results), table.limits
    )

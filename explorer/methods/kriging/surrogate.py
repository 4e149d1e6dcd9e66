"""What follows from a fitted surrogate: the best design so far, the criterion and the variance target."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.methods.kriging.records import Fitted, Parameters
from explorer.numerics.acquisition import (
    log_augmented_improvement,
    log_expected_improvement,
    log_improvement_probability,
)

RIVAL_REACH = 0.2  # of each range: how far from a rival its infill may lie
NAMES = {"feasibility": "P(feasible)", "em4": "PI", "minimum": "y** − ŷ", "lcb": "y** − LCB"}
LIKELY_FEASIBLE = 0.9  # at one half, the infills would sit on the predicted boundary and often violate it
MOST_TIGHTENING = 100  # e⁻¹⁰⁰ is beyond any budget already, and does not underflow


def close_counts(points: Array, sampled: Array, radius: float) -> Array:
    """Count the sampled designs in a cube around each point (equation 5.21)."""
    return (cdist(points, sampled, "chebyshev") < radius).sum(axis=1)


def tightening(close: Array, dimension: int) -> Array:
    """The exponent of equation 5.20. It is 0 for an isolated design, which keeps the default target."""
    exponent = 1 / 2 + dimension / 2 + 9 / 19 * close - close * dimension / 100
    return np.where(close > 0, np.clip(exponent, 0, MOST_TIGHTENING), 0.0)


class Surrogate:
    def __init__(self, parameters: Parameters, fitted: Fitted) -> None:
        self.parameters, self.fitted, self.points = parameters, fitted, fitted.observations.points
        self.predict = fitted.model.predictor()
        self.limits = [model.predictor() for model in fitted.all_limits]

    def design_at(self, point: Array) -> Design:
        (mean,), (error,) = self.predict(point[None])
        return Design(point, float(mean), float(error))

    @cached_property
    def effective_best(self) -> Design:
        """The sampled design with the least ŷ + α s (equation 5.14), which is feasible if any design is."""
        mean, error = self.predict(self.points)
        seen = self.fitted.observations
        violations = seen.as_batch(self.fitted.model.noise).violations
        untrusted = ~self.fitted.zoom.holds(self.points) if self.fitted.zoom else np.zeros(len(seen))
        row = np.lexsort((mean + self.parameters.caution * error, untrusted, violations))[0]
        return Design(self.points[row].copy(), float(mean[row]), float(error[row]), float(seen.margins[row]))

    @cached_property
    def incumbent(self) -> Design:
        """The design that the next infill should improve on. Its prediction is called y**."""
        rival = self.fitted.rival
        return self.effective_best if rival is None else self.design_at(self.points[rival])

    def neighbours(self, points: Array) -> Array:
        return close_counts(points, self.points, self.parameters.neighbourhood)

    def target_variance(self, points: Array) -> Array:
        """The variance of the mean down to which a design at each point would be replicated."""
        target = np.full(len(points), self.parameters.target)
        if self.parameters.adaptive:
            target = target * np.exp(-tightening(self.neighbours(points), points.shape[1]))  # equation 5.20
        if not self.parameters.relative_target:
            return target
        # In a zoom the noise grows with the values, so a neighbour's may be far above a good design's.
        return target * (self.fitted.variances.min() if self.fitted.zoom else self._variance_near(points))

    def _variance_near(self, points: Array) -> Array:
        return self.fitted.variances[cdist(points, self.points, "sqeuclidean").argmin(axis=1)]

    def new_noise(self, points: Array) -> Array:
        """λ of equation 5.15, which is the target as far as two replications and the cap allow."""
        single = self._variance_near(points)
        return np.clip(self.target_variance(points), single / self.parameters.max_replications, single / 2)

    @cached_property
    def rule(self) -> str:
        """The criterion in force. A feasible design is needed first, and without noise AEI equals EI."""
        if not self.incumbent.feasible:
            return "feasibility"
        name = self.parameters.criterion
        return "ei" if name == "aei" and not self.fitted.variances.any() else name

    @property
    def criterion_name(self) -> str:
        """The name of what `log_criterion` computes."""
        return NAMES.get(self.rule, self.rule.upper())

    @property
    def bound_width(self) -> float | None:
        """κ, if the criterion is to minimise ŷ − κ s. Those are Methods 2 and 3 of §4.4."""
        return {"minimum": 0.0, "lcb": self.parameters.bound_width}.get(self.rule)

    def lower_bound(self, points: Array) -> Array:
        mean, error = self.predict(points)
        return mean - (self.bound_width or 0.0) * error

    def score(self, points: Array) -> Array:
        """What the search maximises. A bound counts only where the design is probably feasible."""
        if self.bound_width is None:
            return self.log_criterion(points)
        feasible = self.log_feasibility(points) >= np.log(LIKELY_FEASIBLE)
        return np.where(feasible, self.incumbent.value - self.lower_bound(points), -np.inf)

    def criterion(self, point: Array) -> float:
        return float(np.exp(self.log_criterion(point[None])[0]))

    def log_criterion(self, points: Array) -> Array:
        """The logarithm of the infill criterion. For Enhanced Method 4 it is that of PI.

        A bound is shown by its distance below y**, so that a higher value is better for every criterion.
        """
        if self.rule == "feasibility":
            return self.log_feasibility(points)
        (mean, error), best = self.predict(points), self.incumbent
        if self.rule == "aei":  # equation 5.15
            noise, power = self.new_noise(points), self.parameters.spreading
            score = log_augmented_improvement(mean, error, best.value, noise, power)
        elif self.rule == "ei":
            score = log_expected_improvement(mean, error, best.value)
        elif self.bound_width is None:
            score = log_improvement_probability(mean, error, best.value)  # equation 4.17
        else:
            with np.errstate(divide="ignore"):
                score = np.log(np.maximum(self.score(points), 0))
        if self.fitted.rival is not None:
            score = np.where(np.abs(points - best.point).max(axis=1) <= RIVAL_REACH, score, -np.inf)
        if self.fitted.zoom:
            score = np.where(self.fitted.zoom.holds(points), score, -np.inf)
        return score + self.log_feasibility(points) if self.bound_width is None else score

    def log_probability_below(self, target: float, points: Array) -> Array:
        return log_improvement_probability(*self.predict(points), target) + self.log_feasibility(points)

    def log_feasibility(self, points: Array) -> Array:
        """The constraints' surrogates count as independent, so their probabilities multiply."""
        logs = (log_improvement_probability(*limit(points), 0.0) for limit in self.limits)
        return sum(logs, np.zeros(len(points)))

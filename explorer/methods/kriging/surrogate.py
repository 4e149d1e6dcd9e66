"""A fitted surrogate with its infill rule: where to evaluate next, and which design is best so far."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Design
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.kriging import criteria
from explorer.methods.kriging.model import Model, fit
from explorer.methods.kriging.observations import Observations

Admissible = Callable[[Array], Array]
RIVAL_REACH = 0.2  # of each range: how far from a rival its infill may lie
EXPLORED = 3  # designs a variable within that reach, beyond which a basin has had its turns


@record("kriging.fitted")
class Fitted:
    observations: Observations
    model: Model
    variances: Array  # of one replication at each design
    limits: Model | None  # of the largest constraint, where that costs a model call
    rival: int | None = None  # the design to improve on, when the turn is another basin's


def fit_observations(
    settings: Settings, observations: Observations, noisy: bool, previous: Fitted | None = None
) -> Fitted:
    """A failed design enters with the worst value seen, so that the search keeps away from it."""
    finite = np.isfinite(observations.means)
    values = np.where(finite, observations.means, observations.means[finite].max())
    variances = np.zeros(len(values))
    if noisy:
        unknown = 0.01 * values.var() if settings["relative_target"] else settings["target"]
        variances = np.nan_to_num(observations.variances(settings["pool_variance"]), nan=unknown)
    restart = previous is None or len(values) < 30 or len(values) % 10 == 0
    model = fit(
        observations.points,
        values,
        variances / observations.counts,
        settings["power"],
        previous.model if previous else None,
        restart,
    )
    limits = None
    if (observations.margins > 0).any():
        known = observations.margins[np.isfinite(observations.margins)]
        size = (float(np.quantile(np.abs(known), 0.25)) if len(known) else 0.0) or 1.0
        # Compressed, since a constraint that is violated a thousandfold would flatten the rest.
        margins = np.arcsinh(np.clip(observations.margins / size, -1e3, 1e3))
        limits = fit(
            observations.points,
            margins,
            np.full(len(values), 1e-6),
            settings["power"],
            previous.limits if previous else None,
            restart,
        )
    return Fitted(observations, model, variances, limits)


class Surrogate:
    def __init__(self, settings: Settings, fitted: Fitted) -> None:
        self.settings, self.fitted = settings, fitted
        self.points = fitted.observations.points
        self.predict = fitted.model.solved()
        self.predict_limit = fitted.limits.solved() if fitted.limits else None

    @cached_property
    def effective_best(self) -> Design:
        """Equation 5.14: the sampled design with the least ŷ + α s; a feasible one if there is any."""
        mean, error = self.predict(self.points)
        seen = self.fitted.observations
        violations = seen.as_batch(self.fitted.model.noise).violations
        row = np.lexsort((mean + self.settings["caution"] * error, violations))[0]
        return Design(self.points[row].copy(), float(mean[row]), float(error[row]), float(seen.margins[row]))

    def find_rival(self) -> int | None:
        """The best little-explored design that a ridge in the surface divides from every better one.

        Without turns for such designs, the basin that is found first keeps all the infills.
        """
        mean = self.predict(self.points)[0]
        usable = self.fitted.observations.as_batch(self.fitted.model.noise).usable
        ranked = np.flatnonzero(usable)[np.argsort(mean[usable], kind="stable")]
        dimension = self.points.shape[1]
        explored = criteria.close_counts(self.points, self.points, RIVAL_REACH) > EXPLORED * dimension
        for place, row in enumerate(ranked):
            if place == 0 or explored[row]:
                continue
            better = self.points[ranked[:place]]
            distances = np.abs(better - self.points[row]).max(axis=1)
            if distances.min() < RIVAL_REACH:
                continue
            way = self.points[row] + np.array([[0.25], [0.5], [0.75]]) * (
                better[distances.argmin()] - self.points[row]
            )
            if self.predict(way)[0].max() > mean[row]:
                return int(row)
        return None

    @cached_property
    def incumbent(self) -> Design:
        """The design that the next infill should improve on."""
        if self.fitted.rival is None:
            return self.effective_best
        point = self.points[self.fitted.rival]
        mean, error = self.predict(point[None])
        return Design(point, float(mean[0]), float(error[0]))

    def target_variance(self, points: Array) -> Array:
        """The variance of the mean that a design here is replicated down to."""
        settings, target = self.settings, np.full(len(points), self.settings["target"])
        if settings["adaptive"]:
            close = criteria.close_counts(points, self.points, settings["neighbourhood"])
            target = criteria.adaptive_target(settings["target"], close, points.shape[1])
        return target * self._variance_near(points) if settings["relative_target"] else target

    def _variance_near(self, points: Array) -> Array:
        return self.fitted.variances[cdist(points, self.points, "sqeuclidean").argmin(axis=1)]

    def log_criterion(self, points: Array) -> Array:
        """The infill criterion; for Enhanced Method 4, that of its most modest target."""
        mean, error = self.predict(points)
        best, name = self.incumbent, self.settings["criterion"]
        if name == "aei" and self.fitted.variances.any():
            single = self._variance_near(points)
            noise = np.clip(
                self.target_variance(points), single / self.settings["max_replications"], single / 2
            )
            score = criteria.log_augmented_improvement(
                mean, error, best.value, noise, self.settings["spreading"]
            )
        elif name in ("aei", "ei"):
            score = criteria.log_expected_improvement(mean, error, best.value)
        else:
            score = criteria.log_improvement_probability(mean, error, best.value)
        if self.fitted.rival is not None:
            score = np.where(np.abs(points - best.point).max(axis=1) <= RIVAL_REACH, score, -np.inf)
        return score * best.feasible + self._log_feasibility(points)

    def _log_feasibility(self, points: Array) -> Array | float:
        return (
            criteria.log_improvement_probability(*self.predict_limit(points), 0.0)
            if self.predict_limit
            else 0.0
        )

    def maximise(
        self,
        score: Callable[[Array], Array],
        admissible: Admissible,
        rng: np.random.Generator,
        wide: bool = True,
    ) -> Array:
        """Random search that narrows around its best points; the criteria have many separate peaks."""
        count, dimension = self.points.shape
        anchors = np.vstack([self.incumbent.point, self.points[rng.integers(count, size=3)]])
        leaders = anchors if wide else anchors[:1]
        spread = rng.random((300 + 100 * dimension if wide else 0, dimension))
        for radius in (0.15, 0.05, 0.015, 0.004) if dimension <= 2 else (0.2, 0.1, 0.05, 0.02, 0.008):
            size = 40 + 20 * dimension
            steps = radius * 10 ** rng.uniform(-1, 0.2, (size, 1)) * rng.standard_normal((size, dimension))
            points = np.vstack(
                [spread, np.clip(leaders[rng.integers(len(leaders), size=size)] + steps, 0, 1)]
            )
            points = np.vstack([leaders, points[admissible(points)]])
            leaders, spread = points[np.argsort(-score(points), kind="stable")[:4]], spread[:0]
        return leaders[0]

    def choose(self, admissible: Admissible, rng: np.random.Generator) -> Array:
        """The next designs: one, or with Enhanced Method 4 the most ambitious of each cluster of targets."""
        if self.settings["criterion"] != "em4" or not self.effective_best.feasible:
            return self.maximise(self.log_criterion, admissible, rng)[None]
        lowest = self.surface_minimum(admissible, rng).value
        chosen: list[Array] = []
        for target in lowest - criteria.AMBITIONS[::-1] * np.ptp(self.fitted.model.values):

            def score(points: Array, target: float = target) -> Array:
                return criteria.log_improvement_probability(
                    *self.predict(points), target
                ) + self._log_feasibility(points)

            point = self.maximise(score, admissible, rng)
            if all(np.sqrt(((point - other) ** 2).mean()) > 0.05 for other in chosen):
                chosen.append(point)
        return np.array(chosen[::-1])

    def surface_minimum(self, admissible: Admissible, rng: np.random.Generator) -> Design:
        """The lowest prediction near the effective best, which need not be at a sampled design."""

        def score(points: Array) -> Array:
            mean, error = self.predict(points)
            return -mean - 0.25 * self.settings["caution"] * error

        point = self.maximise(score, admissible, rng, wide=False)
        mean, error = self.predict(point[None])
        return Design(point, float(mean[0]), float(error[0]))

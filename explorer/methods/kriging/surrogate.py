"""A fitted surrogate with its infill rule: where to evaluate next, and which design is best so far."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.kriging import criteria
from explorer.methods.kriging.fitting import Fitted
from explorer.methods.sampling.chains import differences
from explorer.numerics import acquisition
from explorer.numerics.acquisition import Score

Admissible = Callable[[Array], Array]

RIVAL_REACH = 0.2  # of each range: how far from a rival its infill may lie
EXPLORED = 3  # designs a variable within that reach, beyond which a basin has had its turns
RIDGE_PROBES = np.array([[0.25], [0.5], [0.75]])  # of the way to a better design
SAME_CLUSTER = 0.05  # root mean square distance within which two of EM4's choices count as one
ANSWER_CAUTION = 0.25  # of α: enough to keep the answer near the data, too little to pin it to a design

# The search for a score's peak: random points everywhere, then rounds of ever shorter steps from the best.
LEADERS = 4  # so that several peaks stay in the race
SCATTERED, SCATTERED_A_VARIABLE = 300, 100
# A plane's map is finer than those points, so its best cells join them, lest a peak in sight be missed.
MAP_SIDE, BEST_CELLS = 61, 20
STEPS, STEPS_A_VARIABLE = 40, 20
PLANE_RADII = (0.15, 0.05, 0.015, 0.004)
SPACE_RADII = (0.2, 0.1, 0.05, 0.02, 0.008)  # with more variables each round gains less
STEP_DECADES = (-1, 0.2)  # a step's length varies around its round's radius, since peaks have any width
# Along a constraint the score is a thin crest. Steps along differences of its best points follow it.
CREST_ROUNDS, CREST_POINTS, CREST_DECADES = 8, 16, (-0.7, 0.5)


class Surrogate:
    def __init__(
        self, settings: Settings, fitted: Fitted, snap: Callable[[Array], Array] = lambda points: points
    ) -> None:
        self.snap = snap  # to the whole numbers that the model sees
        self.settings, self.fitted = settings, fitted
        self.points = fitted.observations.points
        self.predict = fitted.model.solved()
        self.limits = [model.solved() for model in fitted.all_limits]

    @cached_property
    def effective_best(self) -> Design:
        """Equation 5.14: the sampled design with the least ŷ + α s; a feasible one if there is any."""
        mean, error = self.predict(self.points)
        seen = self.fitted.observations
        violations = seen.as_batch(self.fitted.model.noise).violations
        untrusted = ~self.fitted.zoom.holds(self.points) if self.fitted.zoom else np.zeros(len(seen))
        row = np.lexsort((mean + self.settings["caution"] * error, untrusted, violations))[0]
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
            way = self.points[row] + RIDGE_PROBES * (better[distances.argmin()] - self.points[row])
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

    def neighbours(self, point: Array) -> int:
        return int(criteria.close_counts(point[None], self.points, self.settings["neighbourhood"])[0])

    def target_variance(self, points: Array) -> Array:
        """The variance of the mean that a design here is replicated down to."""
        settings, target = self.settings, np.full(len(points), self.settings["target"])
        if settings["adaptive"]:
            close = criteria.close_counts(points, self.points, settings["neighbourhood"])
            target = criteria.adaptive_target(settings["target"], close, points.shape[1])
        if not settings["relative_target"]:
            return target
        # In a zoom the noise grows with the values, so a neighbour's may be far above a good design's.
        return target * (self.fitted.variances.min() if self.fitted.zoom else self._variance_near(points))

    def _variance_near(self, points: Array) -> Array:
        return self.fitted.variances[cdist(points, self.points, "sqeuclidean").argmin(axis=1)]

    def new_noise(self, points: Array) -> Array:
        """λ of equation 5.15: the target, as far as two replications and the cap allow."""
        single = self._variance_near(points)
        return np.clip(self.target_variance(points), single / self.settings["max_replications"], single / 2)

    @cached_property
    def rule(self) -> str:
        """The criterion in force. Without noise AEI is EI; and first of all a feasible design is needed."""
        if not self.incumbent.feasible:
            return "feasibility"
        name = str(self.settings["criterion"])
        return "ei" if name == "aei" and not self.fitted.variances.any() else name

    @property
    def criterion_name(self) -> str:
        """Of what `log_criterion` computes."""
        return {"feasibility": "P(feasible)", "em4": "PI"}.get(self.rule, self.rule.upper())

    def criterion(self, point: Array) -> float:
        return float(np.exp(self.log_criterion(point[None])[0]))

    def log_criterion(self, points: Array) -> Array:
        """The infill criterion; for Enhanced Method 4, the probability of any improvement."""
        if self.rule == "feasibility":
            return self.log_feasibility(points)
        (mean, error), best = self.predict(points), self.incumbent
        if self.rule == "aei":
            noise, power = self.new_noise(points), self.settings["spreading"]
            score = acquisition.log_augmented_improvement(mean, error, best.value, noise, power)
        elif self.rule == "ei":
            score = acquisition.log_expected_improvement(mean, error, best.value)
        else:
            score = acquisition.log_improvement_probability(mean, error, best.value)
        if self.fitted.rival is not None:
            score = np.where(np.abs(points - best.point).max(axis=1) <= RIVAL_REACH, score, -np.inf)
        if self.fitted.zoom:
            score = np.where(self.fitted.zoom.holds(points), score, -np.inf)
        return score + self.log_feasibility(points)

    def log_feasibility(self, points: Array) -> Array:
        """The constraints' surfaces count as independent, so their chances multiply."""
        logs = (acquisition.log_improvement_probability(*limit(points), 0.0) for limit in self.limits)
        return sum(logs, np.zeros(len(points)))

    def maximise(
        self,
        score: Score,
        admissible: Admissible,
        rng: np.random.Generator,
        wide: bool = True,
        hints: Array | None = None,
    ) -> Array:
        """Random search that narrows around its best points; the criteria have many separate peaks."""
        count, dimension = self.points.shape
        anchors = np.vstack([self.incumbent.point, self.points[rng.integers(count, size=LEADERS - 1)]])
        leaders, zoom = anchors if wide and not self.fitted.zoom else anchors[:1], self.fitted.zoom
        spread = rng.random((SCATTERED + SCATTERED_A_VARIABLE * dimension if wide else 0, dimension))
        reach = min(2 * zoom.radius, 1.0) if zoom else 1.0
        if zoom:
            spread = zoom.centre + reach * (spread - 0.5)
        if hints is not None:
            spread = np.vstack([spread, hints])
        size, first_round = STEPS + STEPS_A_VARIABLE * dimension, [spread]

        def nearby(leaders: Array, radius: float) -> Array:
            steps = (
                radius * 10 ** rng.uniform(*STEP_DECADES, (size, 1)) * rng.standard_normal((size, dimension))
            )
            near = leaders[rng.integers(len(leaders), size=size)] + reach * steps
            return self._allowed(np.vstack([first_round.pop(), near]) if first_round else near, admissible)

        def along_crest(crest: Array, radius: float) -> Array:
            steps = radius * 10 ** rng.uniform(*CREST_DECADES, (size, 1)) * differences(crest, size, rng)
            return self._allowed(crest[rng.integers(min(len(crest), LEADERS), size=size)] + steps, admissible)

        ranked = acquisition.climb(
            score, leaders, nearby, PLANE_RADII if dimension <= 2 else SPACE_RADII, LEADERS
        )
        return acquisition.climb(
            score, ranked, along_crest, [1.0] * CREST_ROUNDS if self.limits else [], CREST_POINTS
        )[0]

    def _allowed(self, new: Array, admissible: Admissible) -> Array:
        new = self.snap(np.clip(new, 0, 1))
        if self.fitted.zoom:
            new = new[self.fitted.zoom.holds(new)]
        return new[admissible(new)]

    def _log_chance_below(self, target: float, points: Array) -> Array:
        return acquisition.log_improvement_probability(*self.predict(points), target) + self.log_feasibility(
            points
        )

    def _best_cells(self) -> Array | None:
        """Where the criterion is highest on the map, if that shows all the variables."""
        if self.points.shape[1] != 2:
            return None
        ticks = np.linspace(0, 1, MAP_SIDE)
        cells = self.snap(np.column_stack([axis.ravel() for axis in np.meshgrid(ticks, ticks)]))
        return cells[np.argsort(-self.log_criterion(cells), kind="stable")[:BEST_CELLS]]

    def choose(self, admissible: Admissible, rng: np.random.Generator) -> Array:
        """The next designs: one, or with Enhanced Method 4 the most ambitious of each cluster of targets."""
        if self.rule != "em4":
            return self.maximise(self.log_criterion, admissible, rng, hints=self._best_cells())[None]
        lowest = self.surface_minimum(admissible, rng).value
        chosen: list[Array] = []
        for target in lowest - criteria.AMBITIONS[::-1] * np.ptp(self.fitted.model.values):
            point = self.maximise(partial(self._log_chance_below, target), admissible, rng)
            if all(np.sqrt(((point - other) ** 2).mean()) > SAME_CLUSTER for other in chosen):
                chosen.append(point)
        return np.array(chosen[::-1])

    def surface_minimum(self, admissible: Admissible, rng: np.random.Generator) -> Design:
        """The lowest prediction near the effective best, which need not be at a sampled design."""

        def score(points: Array) -> Array:
            mean, error = self.predict(points)
            return -mean - ANSWER_CAUTION * self.settings["caution"] * error

        point = self.maximise(score, admissible, rng, wide=False)
        mean, error = self.predict(point[None])
        return Design(point, float(mean[0]), float(error[0]))

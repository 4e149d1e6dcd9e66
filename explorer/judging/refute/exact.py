"""The search on a model without noise: survey the suspects, descend from the best, then walk about."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, stack
from explorer.core.model_calls import BudgetSpent
from explorer.core.records import Array
from explorer.judging.refute.suspects import apart, made_feasible, neighbours

SURVEY_SHARE, DESCENT_SHARE = 0.25, 0.25  # of the calls; the second for the answer, and again for its rivals
SHORTEST_MOVE = 0.003  # of a range; a descent takes care of shorter ones
FIRST_STEP = 0.05  # of a range
WIDTH = 1e-6  # of a finite difference, and how far inside the constraints a descent aims
FAILED = 1e6  # stands for a failed call, on the descent's scale
WALK_ROUNDS, MOST_RIVALS = 25, 20


class Search:
    """It keeps every call, and never makes more than the evaluator has left."""

    def __init__(self, evaluator: Evaluator, answer: Batch, rng: np.random.Generator) -> None:
        self.evaluator, self.rng = evaluator, rng
        self.batches = [answer]
        self.known = {answer.points[0].tobytes()}

    @property
    def tried(self) -> Batch:
        """The answer first."""
        self.batches = [stack(self.batches)]
        return self.batches[0]

    @property
    def best(self) -> Design:
        return self.tried.design(self.tried.order()[0])

    def visit(self, points: Array) -> None:
        new = [row for key, row in {row.tobytes(): row for row in points}.items() if key not in self.known]
        if new := new[: self.evaluator.remaining]:
            self.known.update(row.tobytes() for row in new)
            self.batches.append(self.evaluator.estimate(np.array(new), 1, self.rng))

    def _results(self, points: Array, last_call: int) -> Array:
        """One row a point: its value, then its constraints."""
        evaluator = self.evaluator
        if evaluator.calls + len(points) > last_call:
            raise BudgetSpent(len(points))
        values, limits = (
            evaluator.replicate(points, evaluator.draw(1, self.rng)),
            evaluator.constraints(points),
        )
        self.batches.append(evaluator.summarise(points, values, limits.max(axis=1, initial=-np.inf)))
        return np.hstack([values, limits])

    def descend(self, start: Array, last_call: int) -> None:
        """SLSQP over the continuous variables, until the evaluator has counted `last_call`."""
        axes = np.eye(len(start))[~np.array(self.evaluator.shape.whole)]
        origin = axes @ start

        def place(x: Array) -> Array:
            return np.clip(start + (x - origin) @ axes, 0, 1)

        @lru_cache(maxsize=4)
        def at(x: tuple[float, ...]) -> Array:
            return self._results(place(np.array([x])), last_call)[0]

        @lru_cache(maxsize=2)
        def slopes(x: tuple[float, ...]) -> Array:
            widths = np.where(self.evaluator.admissible(place(np.array(x)) + WIDTH * axes), WIDTH, -WIDTH)
            with np.errstate(invalid="ignore"):
                rises = self._results(place(x + np.diag(widths)), last_call) - at(x)
            return np.nan_to_num(rises.T / widths, nan=0.0, posinf=0.0, neginf=0.0)

        def scaled(x: Array) -> Array:
            return np.nan_to_num((at(tuple(x)) - offsets) / sizes, nan=FAILED, posinf=FAILED, neginf=-FAILED)

        with suppress(BudgetSpent):
            if not len(axes) or not np.isfinite(at(tuple(origin))).all():
                return
            sizes = np.linalg.norm(slopes(tuple(origin)), axis=1)
            sizes[sizes == 0] = 1.0
            offsets = np.append(at(tuple(origin))[0], -WIDTH * sizes[1:])
            sizes[0] /= FIRST_STEP  # SLSQP's first step is as long as the gradient
            limits = {
                "type": "ineq",
                "fun": lambda x: -scaled(x)[1:],
                "jac": lambda x: -slopes(tuple(x))[1:] / sizes[1:, None],
            }
            minimize(
                lambda x: scaled(x)[0],
                origin,
                jac=lambda x: slopes(tuple(x))[0] / sizes[0],
                method="SLSQP",
                bounds=[(0, 1)] * len(axes),
                constraints=[limits] if len(sizes) > 1 else [],
                options={"ftol": WIDTH / 100},
            )

    def walk(self) -> None:
        """Random moves from the best so far cross the kinks, ripples and whole numbers that end descents."""
        for rounds_left in range(WALK_ROUNDS, 0, -1):
            centre, count = self.best.point, -(-self.evaluator.remaining // rounds_left)
            moved = neighbours(self.evaluator, centre, count, SHORTEST_MOVE, self.rng)
            self.visit(made_feasible(self.evaluator, moved, centre[None], self.rng))


def search_exact(evaluator: Evaluator, answer: Batch, survey: Array, rng: np.random.Generator) -> Batch:
    """Every design that was tried, after the answer."""
    search, share = Search(evaluator, answer, rng), int(DESCENT_SHARE * evaluator.remaining)
    search.visit(survey)
    ranked = search.tried[search.tried.order()]
    starts = ranked.points[np.isfinite(ranked.values)]
    search.descend(answer.points[0], evaluator.calls + share)
    last_call = evaluator.calls + share
    for rival in apart(starts, answer.points, MOST_RIVALS):
        search.descend(rival, last_call)
    search.walk()
    return search.tried

"""The search on a noisy model. No single call decides anything: a surface through all of them does."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.judging.refute.suspects import made_feasible, neighbours
from explorer.judging.smoother import Smoother, tamed

MOST_DESIGNS = 250  # further calls go to replications, which keeps the surface quick to fit
SURVEY_SHARE = 0.7  # of the designs: the run has already searched its own basin, so most go elsewhere
ROUNDS = 3  # after the survey
SHORTEST_MOVE = 0.03  # of a range; noise hides shorter ones
GROUP = 6  # designs that share their draws: few, so that the search sees many draws
LEADERS, OFFERS = 4, 30  # the best designs on the surface, and the new ones offered around each
CLIMBS = 6  # moves on the last surface, which cost no call


class Search:
    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self.evaluator, self.rng = evaluator, rng
        self.replications = max(-(-evaluator.remaining // MOST_DESIGNS), 1)
        self.points = np.empty((0, evaluator.shape.dimension))
        self.values, self.groups = np.empty(0), np.empty(0)

    @property
    def designs_left(self) -> int:
        return self.evaluator.remaining // self.replications

    def visit(self, points: Array) -> None:
        points = self.rng.permutation(points[: self.designs_left])
        for first in range(0, len(points), GROUP):
            group = points[first : first + GROUP]
            draws = self.evaluator.draw(self.replications, self.rng, even=self.replications == 2)
            self.values = np.append(self.values, self.evaluator.replicate(group, draws).mean(axis=1))
            self.groups = np.append(self.groups, np.full(len(group), len(self.points)))
            self.points = np.vstack([self.points, group])

    def surface(self) -> Smoother:
        groups = None if self.evaluator.shape.own_noise else self.groups
        return Smoother(self.points, tamed(self.values), groups)

    def offers(self, surface: Smoother, known: Array, leaders: int) -> Array:
        """The known designs, and new feasible ones around the best of them."""
        best = known[np.argsort(surface.means(known))[:leaders]]
        around = [neighbours(self.evaluator, each, OFFERS, SHORTEST_MOVE, self.rng) for each in best]
        return np.vstack([known, made_feasible(self.evaluator, np.vstack(around), best, self.rng)])


def survey_size(calls: int) -> int:
    return int(SURVEY_SHARE * min(calls, MOST_DESIGNS))


def search_noisy(evaluator: Evaluator, survey: Array, rng: np.random.Generator) -> tuple[Array | None, Array]:
    """The most promising design, and those that were tried after the survey.

    Each round tries the least of several surfaces that the calls so far allow (Thompson sampling).
    """
    search = Search(evaluator, rng)
    search.visit(survey)
    surveyed = len(search.points)
    if not np.isfinite(search.values).any():
        return None, search.points[surveyed:]
    for rounds_left in range(ROUNDS, 0, -1):
        surface = search.surface()
        offers = search.offers(surface, search.points, LEADERS)
        count = search.designs_left // rounds_left
        search.visit(offers[surface.plausible(offers, count, rng).argmin(axis=1)])
    surface, offers = search.surface(), search.points[np.isfinite(search.values)]
    for _ in range(CLIMBS):
        offers = search.offers(surface, offers, 1)
    return offers[surface.means(offers).argmin()], search.points[surveyed:]

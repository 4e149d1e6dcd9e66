"""The search on a noisy model. No single call decides anything: a surface through all of them does."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.judging.refute.suspects import made_feasible, neighbours
from explorer.judging.rivals import OWN_VALLEY
from explorer.judging.smoother import Smoother, tamed

MOST_DESIGNS = 250  # further calls go to replications, which keeps the surface quick to fit
PAIRS_FROM = 200  # calls; from here on, a mirrored pair of draws for each design beats twice the designs
SURVEY_SHARE = 0.6  # of the designs: the run has already searched its own basin, so most go elsewhere
ROUNDS = 3  # after the survey
SHORTEST_MOVE = 0.03  # of a range; noise hides shorter ones
GROUP = 6  # designs that share their draws: few, so that the search sees many draws
LEADERS, OFFERS = 4, 30  # the best designs on the surface, and the new ones offered around each
OFFERS_UNDER_CHANCES = 10  # each offer then takes hundreds of evaluations of a limit state
ELSEWHERE, VALLEYS = 0.5, 2  # the share of a round for other valleys, and how many it can afford
ON_THE_WAY = (0.25, 0.5)  # where a ridge between two designs is looked for
CLIMBS = 6  # moves on the last surface, which cost no call


class Search:
    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self.evaluator, self.rng = evaluator, rng
        self.replications = _replications(evaluator.remaining)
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
        count = OFFERS_UNDER_CHANCES if self.evaluator.shape.chances else OFFERS
        around = [neighbours(self.evaluator, each, count, SHORTEST_MOVE, self.rng) for each in best]
        return np.vstack([known, made_feasible(self.evaluator, np.vstack(around), best, self.rng)])

    def _plausible_best(self, surface: Smoother, known: Array, count: int) -> Array:
        """The least of each of several surfaces that the calls so far allow (Thompson sampling)."""
        offers = self.offers(surface, known, LEADERS)
        return np.asarray(offers[surface.plausible(offers, count, self.rng).argmin(axis=1)])

    def follow_up(self, answer: Array, count: int) -> None:
        """The answer's valley is known to be deep, and would draw all calls. So other valleys get a share."""
        surface = self.surface()
        valleys = other_valleys(surface, self.points, answer)
        each = int(ELSEWHERE * count) // max(len(valleys), 1)
        chosen = [self._plausible_best(surface, start[None], each) for start in valleys]
        chosen.append(self._plausible_best(surface, self.points, count - each * len(valleys)))
        self.visit(np.vstack(chosen))


def other_valleys(surface: Smoother, points: Array, answer: Array) -> Array:
    """Of the better half, the best points from which the way to the answer, and to each other, leads up."""
    points, found = points[np.argsort(surface.means(points))[: len(points) // 2]], [answer]
    while len(found) <= VALLEYS:
        ridges = np.max(
            [surface.means(points + share * (found[-1] - points)) for share in ON_THE_WAY], axis=0
        )
        points = points[
            (ridges > surface.means(points)) & (np.abs(points - found[-1]).max(axis=1) > OWN_VALLEY)
        ]
        if not len(points):
            break
        found.append(points[0])
    return np.array(found)[1:]


def _replications(calls: int) -> int:
    return max(-(-calls // MOST_DESIGNS), 2 if calls >= PAIRS_FROM else 1)


def survey_size(calls: int) -> int:
    return int(SURVEY_SHARE * (calls // _replications(calls)))


def search_noisy(
    evaluator: Evaluator, answer: Array, survey: Array, rng: np.random.Generator
) -> tuple[Array | None, Array]:
    """The most promising design, and those that were tried after the survey."""
    search = Search(evaluator, rng)
    search.visit(survey)
    surveyed = len(search.points)
    if not np.isfinite(search.values).any():
        return None, search.points[surveyed:]
    for rounds_left in range(ROUNDS, 0, -1):
        search.follow_up(answer, search.designs_left // rounds_left)
    surface, offers = search.surface(), search.points[np.isfinite(search.values)]
    for _ in range(CLIMBS):
        offers = search.offers(surface, offers, 1)
    return offers[surface.means(offers).argmin()], search.points[surveyed:]

"""What a lesson is made of. Each claim carries the check that the tests make on the stop's run."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import parse_qsl

import numpy as np

from explorer.core.records import Array
from explorer.core.truth import optima_found
from explorer.scenes.moment import Moment
from explorer.storage.links import Link, from_query

Claim = tuple[str, Callable[[Moment], object]]


@dataclass(frozen=True)
class LessonStop:
    query: str
    look: str  # what to look at; whatever it says about this run belongs in a claim
    claims: tuple[Claim, ...]
    attempt: str = ""
    tab: str = "charts"

    @property
    def text(self) -> str:
        return " ".join([self.look, *(sentence for sentence, _ in self.claims)])

    def link(self) -> Link:
        return from_query(dict(parse_qsl(self.query)))


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    stops: tuple[LessonStop, ...]


def points(moment: Moment) -> Array:
    assert moment.shown.cloud
    return moment.shown.cloud.samples.points


def last(moment: Moment, metric: str) -> float:
    return float(moment.series(metric)[1][-1])


def regret(moment: Moment) -> float:
    problem = moment.problem
    assert problem.exact and problem.minimum is not None
    return float(problem.exact(problem.to_design(moment.anchor[None]))[0] - problem.minimum)


def optima_near(moment: Moment, unit_points: Array, radius: float) -> int:
    return optima_found(moment.problem, moment.problem.to_design(unit_points).tolist(), radius)


def held_by_subsets(moment: Moment) -> int:
    optima = moment.problem.to_unit(moment.problem.optima)
    return int(np.all([subset.gauge(optima) <= 1 for subset in moment.shown.detail.subsets], axis=0).sum())


def original(moment: Moment) -> Moment:
    """The end of branch A."""
    assert moment.tree
    return Moment(moment.tree.runs[0], moment.tree.runs[0].last)

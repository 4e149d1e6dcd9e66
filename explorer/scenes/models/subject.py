"""Which design a model picture shows, under which draw, and beside what."""

from dataclasses import dataclass

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.scenes.moment import Moment

Point = tuple[float, ...]  # of the unit cube
RECORDS = {"typical": "Typical", "near-miss": "Near miss", "failure": "Failure"}


@dataclass(frozen=True)
class Choice:
    """What the user has chosen in the Model view."""

    spread: bool = False  # the histogram of h in place of the thing itself
    record: str = ""  # one of RECORDS, or "new"; empty for a clicked sample's own, or else the usual one
    draw: int = 0  # the seed of a new draw
    rival: Point | None = None  # the design alongside, in place of the unprotected structure


@dataclass(frozen=True)
class Subject:
    """Equal subjects give equal films."""

    problem: Problem
    point: Point
    name: str
    choice: Choice = Choice()
    answer: Point | None = None
    own_draw: tuple[float, ...] | None = None  # the vector u behind a clicked sample

    @property
    def design(self) -> Array:
        return self.problem.to_design(np.array(self.point))

    def draw(self) -> tuple[Array, str]:
        """u as one row, and what it is: a new draw, the clicked sample's own, or the mean inputs."""
        count = self.problem.random_count
        if self.choice.record == "new":
            u = np.random.default_rng(self.choice.draw).standard_normal((1, count))
            return u, f"new draw {self.choice.draw}"
        if self.own_draw:
            return np.array([self.own_draw]), "the sample's own draw"
        return np.zeros((1, count)), "mean inputs"


def _own_draw(moment: Moment) -> tuple[float, ...] | None:
    view, cloud = moment.view, moment.shown.cloud
    if cloud is None or cloud.draws is None or len(view.selected) != 1 or not moment.problem.random_count:
        return None
    row = view.selected[0]
    if row >= len(cloud.samples) or tuple(cloud.samples.points[row]) != view.picked:
        return None
    return tuple(cloud.draws[[row]].expand(moment.problem.random_count)[0].tolist())


def subject_of(moment: Moment, choice: Choice) -> Subject:
    view, anchor = moment.view, tuple(moment.anchor.tolist())
    answer = anchor if moment.frame.best else None
    if view.picked:
        own = _own_draw(moment)
        name = "The clicked sample" if own else "The clicked design"
        return Subject(moment.problem, view.picked, name, choice, answer, own)
    name = (
        "The middle of the box" if not answer else "The answer" if moment.frame.stop else "The answer so far"
    )
    return Subject(moment.problem, anchor, name, choice, answer)

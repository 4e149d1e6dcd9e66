"""A step of a run, and how the user is looking at it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from explorer.core.frame import Batch, Frame
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.scenes.hidden import as_shown
from explorer.scenes.marks import Range

if TYPE_CHECKING:
    from explorer.scenes.backdrop import Estimate

T = TypeVar("T")
SINGLE_LOSS = "loss h"
VIEWS = {
    "map": "Map",
    "why": "Why",
    "3d": "3-D",
    "model": "Model",
    "variables": "All variables",
    "limits": "Limits",
}


@dataclass(frozen=True)
class View:
    pair: tuple[int, int] = (0, 1)  # among the free variables
    window: tuple[Range, Range] | None = None  # the user's zoom, in the unit square
    follow: bool = False
    log: bool = False
    clip: bool = False
    picked: tuple[float, ...] | None = None  # a point of the unit cube that the user clicked
    selected: tuple[int, ...] = ()  # rows of the cloud
    angles: tuple[float, float] = (-35.0, 32.0)  # azimuth and elevation of the 3-D views
    case: int = 0  # which earthquake, or load case, the model tab shows
    estimate: "Estimate | None" = None
    handles: tuple[tuple[str, int], ...] = ()  # those of the Why view that are moved, and their positions
    large: str = "map"  # which of VIEWS fills the middle of the page
    truth: bool = True  # False hides the objective landscape, the known optima and all that reveals them


@dataclass(frozen=True, eq=False)
class Flag:
    """Designs that the words beside the picture speak of, such as the place of a warning."""

    label: str
    points: Array  # rows of the unit cube
    color: str = "bad"
    marker: str = "ring"
    size: float = 24  # pixels


@dataclass(frozen=True)
class Moment:
    run: Run
    step: int
    view: View = View()
    tree: Tree | None = None  # for the other branches in the charts
    ghost: Run | None = None  # the run before a setting changed
    flags: tuple[Flag, ...] = ()

    @property
    def problem(self) -> Problem:
        return as_shown(self.run.problem, self.view.truth)

    @property
    def frame(self) -> Frame:
        return self.run.steps[self.step].frame

    @cached_property
    def frames(self) -> list[Frame]:
        return self.run.frames(self.step)

    @cached_property
    def shown(self) -> Frame:
        """The last frame with samples: a closing step has none of its own."""
        return next((frame for frame in reversed(self.frames) if frame.cloud is not None), self.frame)

    @cached_property
    def has_single_losses(self) -> bool:
        """Whether samples so far were single noisy calls, whose values do not estimate the objective."""
        return self.problem.noisy and any(each.cloud and each.cloud.draws is not None for each in self.frames)

    @property
    def sample_quantity(self) -> str:
        """What the values of the samples on show are."""
        single = self.problem.noisy and self.shown.cloud and self.shown.cloud.draws is not None
        return SINGLE_LOSS if single else self.problem.about.quantity

    @property
    def selected(self) -> Batch | None:
        """The samples that the user has selected."""
        rows, cloud = self.view.selected, self.shown.cloud
        return cloud.samples[np.array(rows)] if rows and cloud and max(rows) < len(cloud.samples) else None

    @cached_property
    def old(self) -> "Moment | None":
        """The ghost at this step, or at its last."""
        if self.ghost is None or self.ghost is self.run:
            return None
        return Moment(self.ghost, min(self.step, self.ghost.last), self.view)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return self.run.settings_after(max(self.step - 1, 0))

    @property
    def pair(self) -> tuple[int, int]:
        """The two variables on a map: the user's choice, if this problem has them."""
        return self.view.pair if max(self.view.pair) < len(self.problem.free) else (0, 1)

    @property
    def along(self) -> int:
        """The same for a chart along one variable."""
        return self.view.pair[0] if self.view.pair[0] < len(self.problem.free) else 0

    @property
    def anchor(self) -> Array:
        """The point through which slices are taken."""
        return self.frame.best.point if self.frame.best else np.full(len(self.problem.free), 0.5)

    def latest(self, kind: type[T]) -> T | None:
        return next((frame.detail for frame in reversed(self.frames) if isinstance(frame.detail, kind)), None)

    def series(self, metric: str) -> tuple[Array, Array]:
        return series(self.frames, metric)

    def other_branches(self) -> list[tuple[int, Run]]:
        return (
            [(index, run) for index, run in enumerate(self.tree.runs) if run is not self.run]
            if self.tree
            else []
        )


def series(frames: list[Frame], metric: str) -> tuple[Array, Array]:
    """The iterations that report a metric, and its values."""
    rows = [(frame.iteration, frame.metrics[metric]) for frame in frames if metric in frame.metrics]
    iterations, values = np.array(rows, dtype=float).reshape(-1, 2).T
    return iterations, values

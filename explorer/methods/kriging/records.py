"""What kriging is given, what it keeps from step to step, and what each step reports."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from explorer.core.frame import Design
from explorer.core.records import Array, record
from explorer.core.shape import Shape
from explorer.methods.kriging.model import Model
from explorer.methods.kriging.observations import Observations

SMALLEST_TARGET = 1e-100  # a relative target is 0 where all results agree
ROUNDING = 1e-9  # so that a ratio of exactly 2 does not ask for a third replication


@dataclass(frozen=True)
class Parameters:
    """The values of the settings, which settings.py explains."""

    plan_size: int  # n_s
    plan: str
    plan_replications: int
    power: float  # p
    caution: float  # α
    criterion: str
    bound_width: float  # κ
    target: float
    adaptive: bool
    neighbourhood: float  # r_hc
    integral: str
    nodes: int
    infills: int
    # The rest are extensions.
    likelihood: str
    spreading: float
    relative_target: bool
    max_replications: int
    pool_variance: bool
    rival_share: float
    zoom: bool
    answer: str
    place: str

    def replicates(self, shape: Shape) -> bool:
        """Whether a design's value is a Monte Carlo mean, and so has noise of its own."""
        return shape.noisy and self.integral == "monte-carlo"

    def least_calls(self, shape: Shape) -> int:
        """The least cost of an infill: two replications, since one gives no variance, or one quadrature."""
        return 2 if self.replicates(shape) else int(self.nodes**shape.random_count)


@record("kriging.zoom")
class Zoom:
    """The ball in which a surrogate of the designs near the best one is trusted."""

    centre: Array
    radius: float

    def holds(self, points: Array) -> Array:
        return np.linalg.norm(points - self.centre, axis=1) <= self.radius


@record("kriging.fitted")
class Fitted:
    observations: Observations  # those that the surrogate was fitted to
    model: Model
    variances: Array  # of one replication at each design
    limits: Model | None  # of the largest of the constraints that have no surrogate of their own
    rival: int | None = None  # the design to improve on, when the infill goes to another basin
    own_limits: tuple[Model, ...] = ()  # where constraints cost a model call: of those that matter most
    limit_columns: tuple[int, ...] = ()  # which those are, counting two sides for each constraint
    zoom: Zoom | None = None

    @property
    def all_limits(self) -> tuple[Model, ...]:
        return self.own_limits if self.limits is None else (*self.own_limits, self.limits)


@record("kriging.replications")
class Replications:
    """How one design of an infill was replicated."""

    results: Array  # the first single ones
    checks: Array  # after each batch: the design's replications in all, their mean, and its variance
    earlier: int  # replications that the design had before
    target: float

    @property
    def added(self) -> int:
        return int(self.checks[-1, 0]) - self.earlier

    @property
    def met(self) -> bool:
        return bool(self.checks[-1, 2] <= max(self.target, SMALLEST_TARGET) * (1 + ROUNDING))


@record("kriging.state")
class State:
    next_phase: str
    infills: int
    observations: Observations
    fitted: Fitted | None = None
    chosen: Array | None = None
    targets: Array | None = None
    planned: int = 0  # fewer than n_s where whole numbers make designs coincide


@record("kriging.detail")
class Detail:
    """What a frame keeps for its pictures."""

    fitted: Fitted | None  # None before the first fit
    counts: Array  # replications of each design in the cloud
    chosen: Array | None = None
    own_choice: Array | None = None  # the criterion's, when the user placed the design
    replications: Replications | None = None
    replaced: bool = False  # the criterion chose a known exact result, so the most uncertain design was taken


@dataclass(frozen=True)
class Planned:
    layout: str
    calls_per_design: int
    earlier: int = 0  # designs that were known before the run


@dataclass(frozen=True)
class Refitted:
    answer: Design
    ending: Literal["budget", "infills"] | None


@dataclass(frozen=True)
class Chosen:
    fitted: Fitted  # with the rival, if this infill went to one
    peak: Array  # of the criterion
    own_choice: Array | None  # the criterion's, when the user placed the design


@dataclass(frozen=True)
class Exhausted:
    """The model is deterministic, and the search found no design that has not been evaluated."""


@dataclass(frozen=True)
class Replicated:
    first: Replications | None  # None if the values are exact
    designs: int
    calls: int


Info = Planned | Refitted | Chosen | Exhausted | Replicated

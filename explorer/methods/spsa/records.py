"""The state that SPSA carries from step to step, what each phase reports, and what a frame shows."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from explorer.core.frame import Batch, Design
from explorer.core.records import Array, record
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.spsa.probes import Pair

Rule = Literal["plain", "steadied", "penalty", "failed"]  # by which a gradient was estimated
Ending = Literal["converged", "iterations"]


@record("spsa.move")
class Move:
    """What became of a step."""

    outcome: str  # taken, shortened, blocked, infeasible or failed
    length: float  # that it asked for, in the region's units
    tried: Array  # where it would have ended; the iterate goes to the last, or stays
    slid: bool = False  # a bound or a constraint bent it
    from_outside: bool = False  # it was bent toward the feasible region, not along its edge

    @property
    def stays(self) -> bool:
        return self.outcome in ("blocked", "infeasible", "failed")


@record("spsa.long-steps")
class LongSteps:
    """The steps that were tried before a stop."""

    tried: Batch  # the iterate, then the steps' ends
    limits: Array  # the constraints at each
    winner: int | None  # the row of a design that is better than the iterate

    @property
    def lengths(self) -> Array:
        """As shares of the box."""
        return np.asarray(np.abs(self.tried.points - self.tried.points[0]).max(axis=1))


@record("spsa.detail")
class Detail:
    path: Array  # the iterates so far
    probes: Array | None = None
    downhill: Array | None = None  # the step that the gradient asks for
    blocked: bool = False
    pairs: tuple[Pair, ...] = ()
    move: Move | None = None
    long_steps: LongSteps | None = None


@record("spsa.state")
class State:
    next_phase: str
    path: Array
    axes: Array
    importance: Importance | None = None
    iteration_offset: int = 0
    unit_gain: float = 1.0  # the reciprocal of a typical gradient component, as adapted
    penalty: float = 0.0
    gradient: Array | None = None
    momentum: Array | None = None
    quiet_steps: int = 0
    answer: Design | None = None
    adaptation: float = 1.0  # the factor by which the gain has been adapted
    noise_size: float = 0.0  # the objective's standard error at the start, if that is to be c₁
    slopes: Array | None = None  # remembered; see slopes.py
    limits: Array | None = None  # the constraints at the iterate
    sliding: bool = False  # the last step met a limit

    @property
    def point(self) -> Array:
        return self.path[-1]

    @property
    def k(self) -> int:
        return len(self.path)

    @property
    def iteration(self) -> int:
        return self.iteration_offset + self.k


@dataclass(frozen=True)
class Landing:
    """A step, with the objective and the constraints where it led."""

    move: Move
    design: Design
    limits: Array

    @classmethod
    def of(cls, move: Move, checked: Batch, limits: Array) -> "Landing":
        design = checked.design(0)
        return cls(move if np.isfinite(design.value) else replace(move, outcome="failed"), design, limits)


@dataclass(frozen=True)
class Calibrated:
    pairs: list[Pair]
    typical_gradient: float
    start: Design


@dataclass(frozen=True)
class Probed:
    pair: Pair
    rule: Rule
    gain: float


@dataclass(frozen=True)
class Moved:
    landing: Landing
    gain: float
    wanted: Array  # the step of equation 24
    ending: Ending | None
    answer: Design | None


@dataclass(frozen=True)
class Confirmed:
    steps: LongSteps
    ending: Ending | None
    answer: Design | None


Info = Calibrated | Probed | Moved | Confirmed

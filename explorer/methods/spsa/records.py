"""What SPSA carries from step to step, and what it shows of each."""

import numpy as np

from explorer.core.frame import Batch, Design
from explorer.core.records import Array, record
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.spsa.probes import Pair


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

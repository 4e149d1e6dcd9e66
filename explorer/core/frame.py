"""What a step shows. Positions are in the unit cube of the free variables; a failed value is NaN."""

from collections.abc import Iterable, Sequence
from dataclasses import field
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from explorer.core.draws import Draws
from explorer.core.records import Array, record

DISTINCT = 0.01  # two optima closer than this share of every range count as one
# Metrics that mean the same for every method with Markov chains, and that the warnings read.
ACCEPTANCE, DISTINCT_SHARE = "acceptance", "distinct share"


@record("design")
class Design:
    point: Array
    value: float
    error: float = 0.0  # the standard error of the value
    margin: float = -np.inf  # the largest constraint value

    @property
    def feasible(self) -> bool:
        return bool(self.margin <= 0)

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts feasible designs by value, then infeasible ones by violation, then failed ones."""
        return (max(self.margin, 0.0), self.value) if np.isfinite(self.value) else (np.inf, np.inf)


@record("batch")
class Batch:
    """Designs with their results."""

    points: Array
    values: Array
    errors: Array
    margins: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> "Batch":
        return Batch(self.points[index], self.values[index], self.errors[index], self.margins[index])

    @property
    def violations(self) -> Array:
        """Zero where feasible; infinite where the model failed or was not called."""
        return np.where(np.isfinite(self.values), np.maximum(self.margins, 0.0), np.inf)

    @property
    def usable(self) -> Array:
        return self.violations == 0

    def order(self) -> Array:
        """The double-criterion sort: by violation, then by value."""
        return np.lexsort((self.values, self.violations))

    def design(self, row: int) -> Design:
        return Design(
            self.points[row].copy(),
            float(self.values[row]),
            float(self.errors[row]),
            float(self.margins[row]),
        )

    def best(self) -> Design | None:
        return best_of([self.design(self.order()[0])]) if len(self) else None

    def where(self, condition: Array, other: "Batch") -> "Batch":
        """This batch's rows where the condition holds, the other's elsewhere."""
        return stack([other, self])[np.arange(len(self)) + len(self) * condition]


def stack(batches: Sequence[Batch]) -> Batch:
    columns = zip(*((each.points, each.values, each.errors, each.margins) for each in batches), strict=True)
    return Batch(*(np.concatenate(column) for column in columns))


def batch_of(designs: Sequence[Design]) -> Batch:
    columns = zip(*((each.point, each.value, each.error, each.margin) for each in designs), strict=True)
    return Batch(*(np.array(column) for column in columns))


def best_of(designs: Iterable[Design | None]) -> Design | None:
    finite = (design for design in designs if design is not None and np.isfinite(design.value))
    return min(finite, key=lambda design: design.rank, default=None)


def distinct(designs: Iterable[Design]) -> tuple[Design, ...]:
    """The designs in their order, without those that lie on an earlier one."""
    kept: list[Design] = []
    for design in designs:
        if all(np.abs(design.point - other.point).max() > DISTINCT for other in kept):
            kept.append(design)
    return tuple(kept)


@record("cloud")
class Cloud:
    """The samples that a step shows; sample i came about as `origins[codes[i]]` says."""

    samples: Batch
    codes: Array
    origins: tuple[str, ...]
    draws: Draws | None = None  # each sample's own, where a sample is one model call


def cloud_of(samples: Batch, codes: Any, *origins: str, draws: Draws | None = None) -> Cloud:
    return Cloud(samples, np.broadcast_to(codes, len(samples)).astype(np.int8), origins, draws)


@record("stop")
class Stop:
    kind: Literal["finished", "limit", "failed"]
    reason: str


@record("symbol")
class Symbol:
    """One symbol of a frame's formula."""

    name: str  # plain Unicode, such as γ
    meaning: str
    value: float | None = None  # in this step, where it is one number


@record("remark")
class Remark:
    """Something that the user must know about the answer."""

    code: str
    text: str
    doubt: bool = False  # the answer may well be wrong, so the run is no success


@record("chance-estimate")
class ChanceEstimate:
    name: str
    limit: float
    probability: float
    low: float  # with `high`, its 95 % interval
    high: float
    draws: int

    @property
    def beta(self) -> float:
        """The reliability index: the probability is Φ(−β)."""
        return -float(ndtri(self.probability))


@record("drivers")
class Drivers:
    """The uncertain inputs behind the loss or the failure at the answer."""

    subject: str  # "loss" or "failure"
    names: tuple[str, ...]
    named: bool  # False if the user knows the inputs only by position
    shares: Array  # they sum to 1
    prior: Array  # samples of θ, one in each row
    failures: Array

    @property
    def importance(self) -> dict[str | int, float]:
        keys = self.names if self.named else range(len(self.names))
        return dict(zip(keys, self.shares.tolist(), strict=True))


@record("verdict")
class Verdict:
    """What draws that did not choose the answer say about it."""

    draws: int = 0  # behind the answer's value; 0 if that is exact, or is only the search's own estimate
    remarks: tuple[Remark, ...] = ()
    chances: tuple[ChanceEstimate, ...] = ()
    limits: dict[str, float] = field(default_factory=dict)  # the other constraints, where they are known
    drivers: Drivers | None = None


@record("frame")
class Frame:
    iteration: int
    phase: str
    caption: str
    formula: str = ""  # Matplotlib's subset of LaTeX
    cloud: Cloud | None = None
    detail: Any = None  # a record that the method's scene understands
    metrics: dict[str, float] = field(default_factory=dict)  # columns of the iterations table
    best: Design | None = None  # the answer if the run ended here; None keeps the last one
    optima: tuple[Design, ...] = ()
    stop: Stop | None = None
    model_calls: int = 0  # since the start; the run fills in both counts
    failed_calls: int = 0
    symbols: tuple[Symbol, ...] = ()
    verdict: Verdict | None = None  # the run adds it to its last frame
    promised: Design | None = None  # what the search expected of `best`, where other draws gave its value
    constraint_calls: int = 0  # since the start: evaluations of constraints that are no model calls


def counted(number: int, one: str, many: str) -> str:
    """For a caption."""
    return f"{number:,} {one if number == 1 else many}"


@record("descents")
class Descents:
    """The detail of a step that made local descents, which every method draws alike."""

    paths: tuple[Array, ...]
    values: Array | None = None  # along the last path, where this step made it
    region: Array | None = None  # the two corners of the box in which this step fitted a quadratic

"""The objective of a population method, estimated with common or with independent random numbers."""

from dataclasses import dataclass

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.core.settings import Setting
from explorer.core.shape import Shape
from explorer.methods.sampling.chains import try_points


def _takes_draws(shape: Shape) -> bool:
    """A model that draws all its noise itself is noisy, but has no draws to share."""
    return shape.random_count > 0


COMMON_NUMBERS = Setting(
    name="common_numbers",
    label="Common random numbers",
    help="Evaluate every design on the same draws of θ, so that the noise affects all of them alike.",
    default=True,
    paper=False,
    live=False,
    group="Sampling",
    applies=lambda settings, shape: _takes_draws(shape),
)


def common_draws(evaluator: Evaluator, count: int, wanted: bool, rng: np.random.Generator) -> Draws | None:
    """Draw the common random numbers of a run, or return None if each design is to get its own."""
    if _takes_draws(evaluator.shape) and not wanted:
        return None
    return evaluator.draw(evaluator.replications(count), rng, even=True)


@dataclass(frozen=True)
class Objective:
    """Evaluates designs. Under noise, a design's value is the mean of the model over the draws."""

    evaluator: Evaluator
    noise: Draws | int  # the common draws, or how many independent ones each design gets
    rng: np.random.Generator

    def __call__(self, points: Array) -> Batch:
        return self.evaluator.estimate(points, self.noise, self.rng)

    def attempt(self, current: Batch, points: Array) -> Batch:
        """A point that is known to be inadmissible costs no call, and gets no value."""
        return try_points(current, points, self.evaluator.admissible(points), self)

    @property
    def calls(self) -> int:
        """The number of model calls per design."""
        return len(self.noise) if isinstance(self.noise, Draws) else self.evaluator.replications(self.noise)

"""How a population method gets the value of a design: as a mean over which draws."""

from dataclasses import dataclass

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, counted
from explorer.core.records import Array
from explorer.core.settings import Setting, Settings
from explorer.core.shape import Shape
from explorer.methods.sampling.chains import try_points


def _takes_draws(shape: Shape) -> bool:
    """A model that draws all its noise itself is noisy, but has no draws to share."""
    return shape.random_count > 0


COMMON_NUMBERS = Setting(
    name="common_numbers",
    label="Same draws for every design",
    help="Evaluate every design on the same draws, so that none is luckier than another.",
    default=True,
    paper=False,
    live=False,
    group="Sampling",
    applies=lambda settings, shape: _takes_draws(shape),
)


def common_draws(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> Draws | None:
    """The draws for the whole run; None if each design is to get fresh ones."""
    if _takes_draws(evaluator.shape) and not settings.get("common_numbers", True):
        return None
    return evaluator.draw(evaluator.replications(settings["replications"]), rng, even=True)


@dataclass(frozen=True)
class Objective:
    """H at some designs: the model's value, or its mean over the draws."""

    evaluator: Evaluator
    noise: Draws | int  # the common draws, or how many fresh ones each design gets
    rng: np.random.Generator

    def __call__(self, points: Array) -> Batch:
        return self.evaluator.estimate(points, self.noise, self.rng)

    def attempt(self, current: Batch, points: Array) -> Batch:
        """A point that is known to be inadmissible costs no call, and gets no value."""
        return try_points(current, points, self.evaluator.admissible(points), self)

    @property
    def calls(self) -> int:
        """What one design costs."""
        return len(self.noise) if isinstance(self.noise, Draws) else self.evaluator.replications(self.noise)

    @property
    def meaning(self) -> str:
        """What a design's value is, for a formula's symbol."""
        shape = self.evaluator.shape
        if not shape.noisy:
            return "the objective"
        if shape.own_noise:
            return f"the objective, estimated from {counted(self.calls, 'noisy call', 'noisy calls')}"
        which = "that all designs share" if isinstance(self.noise, Draws) else "of the design's own"
        return f"the objective, estimated from {counted(self.calls, 'draw', 'draws')} {which}"

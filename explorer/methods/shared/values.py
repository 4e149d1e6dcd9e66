"""How a population method gets the value of a design: as a mean over which draws."""

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, Shape
from explorer.core.settings import Setting, Settings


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

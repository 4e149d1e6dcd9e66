"""What the user must know when rare losses bear on a run's answer."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design, Remark
from explorer.core.rare_losses import LOSS_FACTOR, RULE_OF_THREE, RareMean
from explorer.core.records import Array
from explorer.core.rounding import number

MEASURED, UNSEEN_BY_SEARCH = "rare-losses", "rare-draws"
MATERIAL = 0.05  # of the answer's value, or of the objective's range if that is smaller
LOSSES_TO_SEE = 3  # among the draws for one design; with fewer, a search cannot weigh them
CALLS_AT_WORST = 16
JUMP = 100  # times the median deviation; skewed noise, such as a queue's, stays well below this
USE_IMPORTANCE = 'Use the method SAA, and turn on "Importance sampling for rare losses".'


def material(value: float, spread: float) -> float:
    """The least change of the answer's value that matters."""
    return MATERIAL * min(abs(value), spread or np.inf)


def about_losses(mean: RareMean, draws_per_design: float, spread: float) -> list[Remark]:
    least = material(mean.value, spread)
    if mean.hidden:
        text = (
            f"Extreme inputs cause losses of about {number(mean.size)} at the answer, and there were too "
            f"few calls to measure their probability. They could change the value by {mean.hidden:.2g}. A "
            "larger budget may help."
        )
        return [Remark(UNSEEN_BY_SEARCH, text, doubt=True)] if mean.hidden > least else []
    found = (
        f"Rare losses of about {number(mean.size)}, with a probability of about {mean.probability:.2g}, "
        f"make up {abs(mean.loss):.3g} of the value. Importance sampling measured them with {mean.calls:,} "
        "calls."
    )
    matters = abs(mean.loss) > least
    if draws_per_design * mean.probability < LOSSES_TO_SEE and (matters or mean.only_noise):
        text = f"{found} The search had too few draws to see them, so a much better design may exist."
        return [Remark(UNSEEN_BY_SEARCH, f"{text} {USE_IMPORTANCE}", doubt=True)]
    return [Remark(MEASURED, found)] if matters else []


def loss_in_own_noise(
    evaluator: Evaluator, worst: Design, values: Array, draws: int, spread: float, rng: np.random.Generator
) -> list[Remark]:
    """Noise that the model draws itself cannot be widened, so only the search's samples can show a loss.

    `values` are the first of the answer's `draws` values. New calls at the worst sample tell a random loss
    from a poor design.
    """
    values = values[np.isfinite(values)]
    if len(values) < 2 or evaluator.remaining < CALLS_AT_WORST:
        return []
    if worst.value - np.median(values) <= LOSS_FACTOR * spread:
        return []
    again = evaluator.replicate(worst.point[None], evaluator.draw(CALLS_AT_WORST, rng))[0]
    usual = np.median(again)
    size = max(worst.value, again.max()) - usual
    if not size > JUMP * np.median(np.abs(again - usual)):
        return []
    hidden = RULE_OF_THREE * size / draws
    if size <= LOSS_FACTOR * spread or hidden <= material(float(np.median(values)), spread):
        return []
    text = (
        f"The search met random losses of {number(size)} or more. At the answer, a loss that is too rare "
        f"for its draws could change the value by about {hidden:.2g}. The model draws this noise itself, so "
        "it cannot be made more frequent. Declare the inputs that cause the loss as uncertain."
    )
    return [Remark("hidden-loss", text, doubt=True)]

"""How a population method ends: pick one design from each basin and, if asked, polish them."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame, Stop
from explorer.core.method import StepFunction
from explorer.core.settings import Auto, Setting, Settings
from explorer.methods.local_search.basins import leaders, sampled_optima
from explorer.methods.local_search.hops import HOPS
from explorer.methods.local_search.polish import Candidates, polish

POLISH_SHARE, NOISY_POLISH_SHARE = 0.3, 0.5  # of a budget; under noise each gradient costs many draws

POLISH = (
    Setting(
        name="polish",
        label="Polish the result",
        help="End with a local descent from each distinct optimum; its calls count.",
        role="polish",
        default=True,
        paper=False,
        group="Polish",
    ),
    Setting(
        name="polish_starts",
        label="Most basins to polish",
        help="The most basins that are polished.",
        default=Auto(
            "20; 4 for a slow noisy model", lambda shape: 4 if shape.noisy and not shape.cheap else 20
        ),
        allowed=(1, 100),
        group="Polish",
        applies=lambda settings, shape: settings["polish"],
    ),
    HOPS,
)


def search_calls(settings: Settings, evaluator: Evaluator) -> int:
    """What is left of the budget after the share that is held back for the polish."""
    shape = evaluator.shape
    if shape.budget is None or not settings["polish"]:
        return evaluator.remaining
    return evaluator.remaining - int(shape.budget * (NOISY_POLISH_SHARE if shape.noisy else POLISH_SHARE))


def out_of_calls(settings: Settings, evaluator: Evaluator, needed: int) -> Stop | None:
    if needed <= search_calls(settings, evaluator):
        return None
    return Stop("limit", f"The budget of {evaluator.shape.budget:,} model calls allows no further iteration.")


def conclude(
    settings: Settings, frame: Frame, samples: Batch, spread: float, stop: Stop
) -> tuple[Candidates | None, Frame]:
    """End the search at this frame. Each leader may start a descent, though few count as optima."""
    starts = leaders(samples)
    frame = replace(frame, best=starts.design(0), optima=sampled_optima(starts, samples, spread))
    if not settings["polish"] or not np.isfinite(starts.values[0]):
        return None, replace(frame, stop=stop)
    return Candidates(starts, spread, frame.iteration, stop.reason), frame


def with_polish(step: StepFunction) -> StepFunction:
    def polishing_step(settings: Settings, evaluator: Evaluator, state: Any, rng: np.random.Generator) -> Any:
        if isinstance(state, Candidates):
            return None, polish(settings, evaluator, state, rng)
        return step(settings, evaluator, state, rng)

    return polishing_step

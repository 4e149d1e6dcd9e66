"""The polish: a local search from the result of a population method, which is no part of any paper."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame
from explorer.core.method import StepFunction, captioned
from explorer.core.settings import Auto, Setting, Settings
from explorer.core.shape import Shape
from explorer.methods.local_search import captions, stages
from explorer.methods.local_search.basins import leaders, sampled_optima
from explorer.methods.local_search.hops import HOPS
from explorer.methods.local_search.stages import Candidates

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
        label="Maximum basins to polish",
        help="The largest number of basins in which a local descent starts.",
        default=Auto(
            "20; 4 for a slow noisy model", lambda shape: 4 if shape.noisy and not shape.cheap else 20
        ),
        allowed=(1, 100),
        group="Polish",
        applies=lambda settings, shape: settings["polish"],
    ),
    HOPS,
)


def _held_back(shape: Shape) -> int:
    return int((shape.budget or 0) * (NOISY_POLISH_SHARE if shape.noisy else POLISH_SHARE))


def _with_optima(frame: Frame, samples: Batch, spread: float) -> tuple[Frame, Batch]:
    """Add the optima among the samples to a method's last frame, and return the best sample of each basin."""
    answer = frame.best
    if answer is not None and answer.feasible and answer.value in samples.values:
        # A method that answers with one of its samples, but not the lowest, takes the lower ones for noise.
        samples, answer = samples[~(samples.usable & (samples.values < answer.value))], None
    starts = leaders(samples)
    optima = sampled_optima(starts, samples, spread)
    return replace(frame, best=answer or starts.design(0), optima=optima), starts


def with_polish(
    step: StepFunction, last_population: Callable[[Any], tuple[Batch, float] | None]
) -> StepFunction:
    """Wrap a method's step so that the run ends with the polish, if the settings ask for it.

    The method notices only that `evaluator.available` is smaller. When it stops, `last_population` takes its
    state and returns its last samples and the objective's typical range. The best sample of each basin may
    then start a descent. With or without the polish, the method's last frame gets the optima among these.
    """
    polish = captioned(stages.Parameters, stages.step, captions.describe)

    def polished_step(
        settings: Settings, evaluator: Evaluator, state: Any, rng: np.random.Generator
    ) -> tuple[Any, Frame]:
        if isinstance(state, Candidates):
            return None, polish(settings, evaluator, state, rng)[1]
        evaluator.held_back = _held_back(evaluator.shape) if settings["polish"] else 0
        state, frame = step(settings, evaluator, state, rng)
        if frame.stop is None or (frame.optima and not settings["polish"]):
            return state, frame
        if (population := last_population(state)) is None:  # the method has found nothing to improve on
            return state, frame
        reason, (samples, spread) = frame.stop.reason, population
        frame, starts = _with_optima(frame, samples, spread)
        if not settings["polish"] or not np.isfinite(starts.values[0]):
            return None, frame
        return Candidates(starts, spread, frame.iteration, reason), replace(frame, stop=None)

    return polished_step

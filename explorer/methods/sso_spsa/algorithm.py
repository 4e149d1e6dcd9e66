"""SSO, then SPSA from its last subset (Taflanidis and Beck 2008, §4)."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Frame
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.augmented_density.captions import is_guess
from explorer.methods.augmented_density.importance import Importance, fit_importance, variance_reduction
from explorer.methods.augmented_density.sampler import LEAST_DRAWS, Population
from explorer.methods.spsa import algorithm as spsa
from explorer.methods.spsa.limits import whole_steps
from explorer.methods.spsa.records import State as SecondStage
from explorer.methods.sso import algorithm as sso
from explorer.methods.sso.subsets import Subset, ellipse_like
from explorer.methods.sso_spsa import frames
from explorer.methods.sso_spsa.settings import uses_importance

WHOLE_REACH = 2  # whole numbers to each side at least, or the first steps would not get to the next one


@record("two-stage.ready")
class Ready:
    first_stage: sso.State


@record("two-stage.hand-over")
class HandOver:
    ellipse: Subset
    importance: Importance | None
    influential: Array  # SSO's last samples of the components that the density covers


def step(settings: Settings, evaluator: Evaluator, state: Any, rng: np.random.Generator) -> tuple[Any, Frame]:
    """§4.1: SSO until it stops or has spent half the budget, then the hand-over, then SPSA."""
    if isinstance(state, Ready):
        return _hand_over(settings, evaluator, state.first_stage, rng)
    if isinstance(state, SecondStage):
        return spsa.step({**settings, "max_iterations": settings["spsa_iterations"]}, evaluator, state, rng)
    state, frame = sso.step({**settings, "max_iterations": settings["sso_iterations"]}, evaluator, state, rng)
    half_spent = evaluator.remaining < evaluator.calls
    if state.centre and (frame.stop or (half_spent and frame.phase == "discard")):
        return Ready(state), replace(frame, stop=None)
    return state, frame


def _hand_over(
    settings: Settings, evaluator: Evaluator, last: sso.State, rng: np.random.Generator
) -> tuple[SecondStage, Frame]:
    """§4.1 and §5.3: SPSA starts at the last subset's centre, with φ = φ₁ + A y for that ellipse's axes A."""
    assert last.sampled and last.centre
    population, start = last.sampled.population, last.centre.point
    # Equal to the last ellipse unless that overhangs, when only its part inside the region should count.
    ellipse = ellipse_like(last.walkers)
    if any(evaluator.shape.whole):  # a probe must reach the next whole number, so the axes are the variables
        ellipse = Subset(
            ellipse.centre,
            np.diag(np.maximum(ellipse.reach, WHOLE_REACH * whole_steps(evaluator, start))),
            False,
        )
    kept = population[last.subsets[-1].gauge(population.samples.points) <= 1]
    unit, importance = settings["ellipse_unit"], _importance(settings, evaluator, population)
    frame = frames.handed_over(last.iteration, kept, is_guess(evaluator.shape, last.centre), unit)
    if importance is not None:
        draws, weights = importance.draw(evaluator, max(settings["replications"], LEAST_DRAWS), rng)
        values = np.nan_to_num(evaluator.replicate(start[None], draws)[0] - importance.shift)
        reduction = variance_reduction(values, weights)
        frame = frames.with_importance(frame, importance, settings["replications"], reduction)
    influential = population.draws.head[:, importance.components if importance else []]
    axes = 2 * ellipse.axes if unit == "width" else ellipse.axes
    state = SecondStage("calibrate", start[None], axes, importance, last.iteration)
    return state, replace(frame, detail=HandOver(ellipse, importance, influential))


def _importance(settings: Settings, evaluator: Evaluator, population: Population) -> Importance | None:
    """§4.2: SSO's samples of θ follow (h − s) p(θ), the ideal importance density, so a normal is fitted."""
    if not uses_importance(settings, evaluator.shape):
        return None
    correlated, shift = settings["importance"] == "correlated", population.weighting.shift
    return fit_importance(population.draws.head, population.chains, shift, correlated, settings["defensive"])

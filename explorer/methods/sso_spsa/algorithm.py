"""The two-stage framework, as published by Taflanidis and Beck 2008 (§4).

SSO explores the whole box, and what it learns sets up the local search that pinpoints the optimum:

    run SSO, which ends with a small subset I_SSO                           §2.6
    start at its centre, and measure lengths in its axes                    §4.1 and §5.3
    fit an importance sampling density to SSO's last samples of θ           §4.2
    run SPSA, with draws from that density                                  §3.3 and equation 26
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record
from explorer.methods.augmented_density.importance import Importance, fit_importance
from explorer.methods.spsa import algorithm as spsa
from explorer.methods.spsa import records as second
from explorer.methods.sso import algorithm as sso
from explorer.methods.sso import records as first
from explorer.methods.sso.subsets import Subset, ellipse_like
from explorer.methods.sso_spsa import extensions


@dataclass(frozen=True)
class Parameters:
    first_stage: sso.Parameters
    second_stage: spsa.Parameters
    ellipse_unit: str
    importance: str
    defensive: float


@record("two-stage.ready")
class Ready:
    """The state between the stages."""

    first_stage: first.State


@record("two-stage.hand-over")
class HandOver:
    ellipse: Subset
    importance: Importance | None
    influential: Array  # SSO's last samples of the components that the density covers


@dataclass(frozen=True)
class HandedOver:
    first_stage: first.State
    detail: HandOver
    variance_reduction: float


State = first.State | Ready | second.State
Info = first.Info | HandedOver | second.Info


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of SSO, the hand-over, or the next phase of SPSA."""
    if isinstance(state, second.State):
        return spsa.step(parameters.second_stage, evaluator, state, rng)
    if isinstance(state, Ready):
        return _hand_over(parameters, evaluator, state.first_stage, rng)
    state, info = sso.step(parameters.first_stage, evaluator, state, rng)
    over = info.ending or extensions.half_spent(evaluator, info)
    return Ready(state) if over and state.centre else state, info


def _hand_over(
    parameters: Parameters, evaluator: Evaluator, last: first.State, rng: np.random.Generator
) -> tuple[second.State, HandedOver]:
    """Set up SPSA with what SSO has found."""
    assert last.centre
    start = last.centre.point  # §4.1: φ₁ is the centre of I_SSO
    ellipse = ellipse_like(last.walkers)  # I_SSO itself, or its part inside the region if it overhangs
    ellipse = extensions.along_whole_numbers(evaluator, ellipse, start)
    axes = ellipse.axes if parameters.ellipse_unit == "radius" else 2 * ellipse.axes  # §5.3: a unit radius

    # SSO's samples of θ follow (h − s) p(θ), which is the optimal importance density (equation 27).
    population, importance, reduction = last.population, None, 1.0
    if parameters.importance != "off" and extensions.has_inputs_to_tilt(evaluator.shape):
        importance = fit_importance(population, parameters.importance == "correlated", parameters.defensive)
    if importance:
        draws = parameters.second_stage.replications
        reduction = extensions.variance_reduction(evaluator, importance, start, draws, rng)

    influential = population.draws.head[:, importance.components if importance else []]
    info = HandedOver(last, HandOver(ellipse, importance, influential), reduction)
    return second.State("calibrate", start[None], axes, importance, last.iteration), info

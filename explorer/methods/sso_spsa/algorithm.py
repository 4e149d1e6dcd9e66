"""SSO, then SPSA from its last subset (Taflanidis and Beck 2008, §4)."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Frame, cloud_of
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared.importance import Importance, fit_importance, variance_reduction
from explorer.methods.spsa import algorithm as spsa
from explorer.methods.sso import algorithm as sso
from explorer.methods.sso.subsets import Subset, ellipse_like
from explorer.methods.sso_spsa.settings import uses_importance


@record("two-stage.ready")
class Ready:
    first_stage: sso.State


@record("two-stage.hand-over")
class HandOver:
    ellipse: Subset
    importance: Importance | None
    influential: Array  # SSO's last samples of the components that the density covers


def _hand_over(
    settings: Settings, evaluator: Evaluator, ready: Ready, rng: np.random.Generator
) -> tuple[Any, Frame]:
    last = ready.first_stage
    assert last.sampled and last.centre
    population = last.sampled.population
    # Equal to the last ellipse unless that overhangs, when only its part inside the region should count.
    ellipse = ellipse_like(last.walkers)
    importance = None
    if uses_importance(settings, evaluator.shape):
        correlated = settings["importance"] == "correlated"
        shift = population.weighting.shift
        importance = fit_importance(
            population.draws.head, population.chains, shift, correlated, settings["defensive"]
        )
    caption, metrics = (
        "SPSA starts at the centre of the last subset and measures its steps in that ellipse",
        {},
    )
    if importance is not None:
        draws, weights = importance.draw(evaluator, max(settings["replications"], 2), rng)
        values = np.nan_to_num(evaluator.replicate(last.centre.point[None], draws)[0] - importance.shift)
        metrics["variance reduction"] = reduction = variance_reduction(values, weights)
        count = len(importance.components)
        caption += (
            f"; importance sampling on {count} of the parameters divides the variance by {reduction:.1f}"
        )
    influential = population.draws.head[:, importance.components if importance else []]
    kept = population.samples[last.subsets[-1].gauge(population.samples.points) <= 1]
    frame = Frame(
        last.iteration,
        "hand-over",
        caption + ".",
        r"\hat{E} = \frac{1}{N}\sum_i h(\varphi, "
        r"\theta_i)\,\frac{p(\theta_i)}{p_{is}(\theta_i)}\qquad \mathrm{(eq.\ 26)}",
        cloud_of(kept, 0, "kept"),
        HandOver(ellipse, importance, influential),
        metrics,
    )
    return spsa.State(
        "calibrate", last.centre.point[None], 2 * ellipse.axes, importance, last.iteration
    ), frame


def step(settings: Settings, evaluator: Evaluator, state: Any, rng: np.random.Generator) -> tuple[Any, Frame]:
    if isinstance(state, Ready):
        return _hand_over(settings, evaluator, state, rng)
    if isinstance(state, spsa.State):
        return spsa.step({**settings, "max_iterations": settings["spsa_iterations"]}, evaluator, state, rng)
    state, frame = sso.step({**settings, "max_iterations": settings["sso_iterations"]}, evaluator, state, rng)
    half_spent = evaluator.remaining < evaluator.calls
    if state.centre and (frame.stop or (half_spent and frame.phase == "discard")):
        return Ready(state), replace(frame, stop=None)
    return state, frame

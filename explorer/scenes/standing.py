"""How the answer of a step stands to its constraints, and which inputs drive its loss.

The verdict of an ended run is shown as it is. Before that, only a catalogue or formula problem is evaluated:
a user's code never runs for a picture.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from explorer.core.drivers import drivers_of, losses
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Verdict
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.verification import verified
from explorer.errors import ModelError
from explorer.scenes.moment import Moment

LOSS_DRAWS = 2048  # about 80 failures of the isolated building
DIFFERENCE = 1e-6  # of each range, for the slopes of the constraints


def is_ours(problem: Problem) -> bool:
    return problem.seconds_per_call is not None


@lru_cache(maxsize=32)
def _measured(problem: Problem, key: tuple[float, ...], seed: int, patient: bool) -> Verdict:
    """A slow model's losses are sampled only if `patient`, which takes a few seconds."""
    evaluator, point, rng = Evaluator(problem, seed=seed), np.array(key), np.random.default_rng(seed)
    verdict = Verdict()
    if problem.noisy and problem.inputs and (evaluator.shape.cheap or patient):
        draws = evaluator.draw(LOSS_DRAWS, rng)
        found = losses(problem, draws, evaluator.replicate(point[None], draws)[0])
        verdict = Verdict(drivers=drivers_of(problem, problem.to_design(point), [found], "loss"))
    return verified(verdict, evaluator, problem, point, rng)


def standing(moment: Moment) -> Verdict:
    best, stated = moment.frame.best, moment.frame.verdict or Verdict()
    if best is None or not is_ours(moment.problem):
        return stated
    patient = moment.frame.stop is not None and stated.drivers is None
    try:
        measured = _measured(moment.problem, tuple(best.point.tolist()), moment.run.recipe.seed, patient)
    except ModelError:  # the run itself will report it
        return stated
    chances, drivers = stated.chances or measured.chances, stated.drivers or measured.drivers
    return replace(measured, chances=chances, drivers=drivers)


def distances(problem: Problem, point: Array) -> Array:
    """How far inside each plain constraint a point is, to first order, as a fraction of the ranges."""
    assert problem.plain_constraints is not None
    design = problem.to_design(point)
    lower, upper = np.array([(each.lower, each.upper) for each in problem.variables]).T
    steps = DIFFERENCE * (upper - lower) * np.where(design < (lower + upper) / 2, 1, -1)
    with np.errstate(all="ignore"):
        values = np.asarray(problem.plain_constraints(np.vstack([design, design + np.diag(steps)])))
        slopes = np.linalg.norm(values[1:] - values[0], axis=0) / DIFFERENCE
        found = -values[0] / slopes
    return np.where(np.isnan(found), np.where(values[0] <= 0, 0.0, -np.inf), found)

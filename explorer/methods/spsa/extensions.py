"""Our additions to SPSA: constraints, failed calls, whole numbers, an adaptive gain and a surer stop."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design, best_of
from explorer.core.method import Stuck
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.sampling.chains import admissible_points
from explorer.methods.spsa import limits, slopes
from explorer.methods.spsa.long_steps import try_long_steps
from explorer.methods.spsa.probes import Meter, Pair
from explorer.methods.spsa.records import Confirmed, Ending, Landing, Move, Rule, State

if TYPE_CHECKING:
    from explorer.methods.spsa import algorithm

START_TRIES = 200  # random designs; if the model fails at all of them, it hardly works anywhere
PENALTY_SAFETY = 2  # an exact penalty must outweigh the objective's slope, not just meet it
PENALTY_FALL, PENALTY_RISE = 0.97, 1.1  # they balance when three iterates in four are feasible
RAISE, LOWER = 1.25, 0.75  # of the gain; their product is below 1, so steps that are mere noise lower it
LOWER_IF_BLOCKED = 0.5  # a step that was too long is the surest sign
MOMENTUM = 0.5  # a step is compared with about the last two
CREEPING = 2  # tolerances; steps this short must not end a run only because the gain is held down
STILL_STEPS = 12  # a direction can be at right angles to the gradient, so steps of no length prove less
NO_STEP = 1e-7  # of a range; against a constraint, the projection's rounding moves the iterate by less
LAST_CHECK = 4  # times the draws of a perturbed point, for the answer


@dataclass(frozen=True)
class Parameters:
    adapt_gain: bool
    projection: bool
    confirm: bool


def working_start(evaluator: Evaluator, rng: np.random.Generator) -> Array:
    """Return the user's start, or else a random design, at which the model gives a value."""
    for point in admissible_points(evaluator, START_TRIES, rng):
        if np.isfinite(evaluator.estimate(point[None], 1, rng).violations[0]):
            return np.asarray(point)
    raise Stuck(f"No design has a finite value: {START_TRIES} random starts gave NaN or infinity.")


# Whole numbers


def _wholes_turn(shape: Shape, k: int) -> bool:
    return any(shape.whole) and not all(shape.whole) and k % 2 == 0


def perturbed_variables(shape: Shape, turn: int) -> Array:
    """Whole numbers take turns with the other variables, since their wide perturbations hide the rest."""
    whole = np.array(shape.whole)
    return whole if whole.all() or _wholes_turn(shape, turn) else ~whole


def unit_gain(shape: Shape, state: State) -> float:
    """Return the adapted gain, but the calibrated one in an iteration that moves the whole numbers."""
    return state.unit_gain / state.adaptation if _wholes_turn(shape, state.k) else state.unit_gain


# Constraints and failed calls


def prepare_for_constraints(
    parameters: "algorithm.Parameters", state: State, pairs: list[Pair], typical_gradient: float
) -> State:
    """Learn the first slopes from the trial pairs, and a penalty that outweighs the objective's gradient."""
    margins = np.array([pair.probes.margins for pair in pairs])
    margins, size = margins[np.isfinite(margins).all(axis=1)], parameters.perturbation(state.noise_size, 1)
    steepness = np.abs(np.diff(margins)).mean() / (2 * size) if len(margins) else 0.0
    penalty = float(PENALTY_SAFETY * typical_gradient / steepness) if steepness > 0 else 0.0
    return replace(state, penalty=penalty, slopes=slopes.from_pairs(pairs))


def correct_gradient(parameters: Parameters, shape: Shape, state: State, pair: Pair) -> tuple[State, Rule]:
    """Replace equation 25's estimate where the model failed or a limit is near, and say by which rule."""
    known = slopes.nothing_known(pair) if state.slopes is None else state.slopes
    state = replace(state, slopes=slopes.remember(known, pair))
    if pair.failed.any():  # make one typical step away from the side that failed
        away = pair.direction * (int(pair.failed[0]) - int(pair.failed[1]))
        return replace(state, gradient=away / state.unit_gain), "failed"
    if parameters.projection and state.sliding:
        gradient = slopes.steadied_gradient(known, pair) * perturbed_variables(shape, state.k)
        return replace(state, gradient=gradient), "steadied"
    if not parameters.projection and pair.probes.violations.any():
        of_violation = pair.direction * np.subtract(*pair.probes.violations) / (2 * pair.sizes)
        return replace(state, gradient=state.gradient + state.penalty * of_violation), "penalty"
    return state, "plain"


def projected_step(parameters: "algorithm.Parameters", meter: Meter, state: State, wanted: Array) -> Landing:
    """Take the step to the allowed design nearest to its aim, so that it slides along the limits."""
    assert state.slopes is not None and state.limits is not None
    evaluator, checks, was_feasible = meter.evaluator, [], bool((state.limits <= 0).all())
    # A limit must not push a variable whose gradient is left out, or the step could go uphill along it.
    moving = perturbed_variables(evaluator.shape, state.k) | (not was_feasible)
    walls = limits.walls_at(
        evaluator, state.point, state.axes * moving, state.limits, state.slopes[1:] * moving
    )

    def limits_at(point: Array) -> Array:
        found: Array = evaluator.constraints(point[None])[0]
        if not evaluator.shape.free_constraints:  # they come with a model call, which must count
            checks.append(meter.check(point, found))
        return found

    # A constraint jumps at each whole number. Correcting a step for that jump would throw it back uphill.
    tries = 1 if was_feasible and _wholes_turn(evaluator.shape, state.k) else limits.MOST_TRIES
    slide, outcome = limits.slide(walls, wanted, parameters.step_limit, limits_at, tries), "taken"
    if walls.worsened(slide.limits):
        outcome = "infeasible"
    elif slide.length > parameters.step_limit:
        outcome = "blocked" if parameters.blocking == "reject" and was_feasible else "shortened"
    move = Move(outcome, slide.length, slide.tried, slide.touched, not was_feasible)
    if move.stays:
        return Landing.of(move, meter.check(state.point, state.limits), state.limits)
    return Landing.of(
        move, checks[-1] if checks else meter.check(slide.tried[-1], slide.limits), slide.limits
    )


# Adaptation


def learn_from_step(
    parameters: "algorithm.Parameters", shape: Shape, state: State, landing: Landing, point: Array
) -> State:
    """Tune the gain and the penalty by the step to `point`, and note the last feasible iterate."""
    here = landing.design
    if not _wholes_turn(shape, state.k):  # those steps turn back at every whole number, whatever the gain
        change = np.linalg.solve(state.axes, point - state.point)
        momentum = np.zeros_like(change) if state.momentum is None else state.momentum
        factor = _gain_factor(parameters, shape, state, landing, float(momentum @ change))
        factor **= 2 / max(len(change), 2)  # with many variables, one step says little
        state = replace(state, unit_gain=state.unit_gain * factor, adaptation=state.adaptation * factor)
        state = replace(state, momentum=MOMENTUM * momentum + change)
    return replace(
        state,
        penalty=state.penalty * (PENALTY_FALL if here.feasible else PENALTY_RISE),
        answer=here if here.feasible and np.isfinite(here.value) else best_of([state.answer, here]),
        limits=state.limits if landing.move.stays else landing.limits,
        sliding=landing.move.slid,
    )


def _gain_factor(
    parameters: "algorithm.Parameters", shape: Shape, state: State, landing: Landing, agreement: float
) -> float:
    """Raise the gain while steps agree, and lower it when they turn back (Kesten's rule)."""
    if not parameters.adapt_gain or (parameters.projection and not (state.answer and state.answer.feasible)):
        return 1.0  # on the way to the feasible region, the limits make the step and not the gain
    if landing.move.outcome != "taken":
        return LOWER_IF_BLOCKED
    factor, here = RAISE if agreement > 0 else LOWER if agreement < 0 else 1.0, landing.design
    if not landing.move.slid:
        return factor
    # Along a limit, the steps share a remembered slope, and agree even when it is wrong. Deterministic values
    # show a step that went uphill. Under noise nothing does, so only a low gain may rise.
    if not shape.noisy and state.answer:
        return LOWER_IF_BLOCKED if here.value > state.answer.value else factor
    creeping = np.abs(here.point - state.point).max() < CREEPING * parameters.tolerance
    return factor if state.adaptation < 1 or creeping else min(factor, 1.0)


# Stopping


def may_be_quiet(shape: Shape, state: State, landing: Landing) -> bool:
    """A step that was refused shows no convergence, unless a constraint forbids the next whole number."""
    held = landing.move.outcome == "infeasible" and _wholes_turn(shape, state.k)
    return landing.design.feasible and (landing.move.outcome == "taken" or held)


def at_rest(evaluator: Evaluator, state: State, moved: float) -> bool:
    """Ask for more than five short steps if the last had no length, or if there are whole numbers.

    The iterate never rests on the best whole number, but goes back and forth across it.
    """
    whole, recent = np.array(evaluator.shape.whole), state.path[-2 * STILL_STEPS :]
    if (moved == 0 or whole.any()) and state.quiet_steps < STILL_STEPS:
        return False
    steps = np.diff(recent[:, whole], axis=0)
    drifting = (steps > NO_STEP).any(axis=0) != (steps < -NO_STEP).any(axis=0)
    return not (drifting.any() or np.ptp(evaluator.snap(recent)[:, whole], axis=0).any())


def can_confirm(adapt_gain: bool, shape: Shape) -> bool:
    """A user who fixes the gain's schedule should see what it does. Whole numbers have their own test."""
    return adapt_gain and not all(shape.whole)


def wants_confirmation(parameters: Parameters, shape: Shape, state: State) -> bool:
    return parameters.confirm and can_confirm(parameters.adapt_gain, shape) and state.limits is not None


def confirm(parameters: "algorithm.Parameters", meter: Meter, state: State) -> tuple[State, Confirmed]:
    """Measure the gradient along each variable, and try long steps. If one is better, take it and go on.

    The gain stays as it is: in a narrow valley, a higher one would only throw the iterate up the sides.
    """
    shape, size = meter.evaluator.shape, parameters.perturbation(state.noise_size, state.k)
    singly = np.eye(shape.dimension)[~np.array(shape.whole)]
    directions = (meter.rng.choice([-1.0, 1.0], size=shape.dimension) * variable for variable in singly)
    known = slopes.from_pairs([meter.pair(state.point, state.axes, size, each) for each in directions])
    steps = try_long_steps(meter, state, known, parameters.tolerance)
    if steps.winner is not None:
        here = steps.tried.design(steps.winner)
        state = replace(state, next_phase="probe", path=np.vstack([state.path, here.point]), answer=here)
        state = replace(state, momentum=None, quiet_steps=0, slopes=known, limits=steps.limits[steps.winner])
    return state, Confirmed(steps, *conclude(parameters, meter, state, converged=steps.winner is None))


def conclude(
    parameters: "algorithm.Parameters", meter: Meter, state: State, converged: bool
) -> tuple[Ending | None, Design | None]:
    """Return the rule by which the run ends, if any, and the answer. A last answer gets more draws."""
    if not converged and state.k <= parameters.max_iterations:
        return None, state.answer
    answer, count = state.answer, min(LAST_CHECK * meter.replications, meter.evaluator.remaining)
    if answer and meter.evaluator.shape.noisy and count > meter.replications:
        answer = meter.measure(answer.point[None], count).design(0)
    return "converged" if converged else "iterations", answer

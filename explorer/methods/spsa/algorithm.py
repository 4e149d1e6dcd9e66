"""SPSA with common random numbers, as published by Taflanidis and Beck 2008 (§3.3 and §4.1).

Simultaneous perturbation stochastic approximation estimates the whole gradient from two perturbed designs,
however many variables there are:

    calibrate the gain with n_g trial gradients                      §4.1
    repeat:
        estimate the gradient g_k along a random direction           equation 25
        step from φ_k to φ_k − a_k g_k, unless that is too far       equation 24 and §4.1
    until five steps in a row are within the tolerance               §5.3

Lengths are measured in the units y of φ = φ₁ + A y, where A holds the axes of the box or of SSO's ellipse.
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import best_of
from explorer.core.records import Array
from explorer.methods.spsa import extensions
from explorer.methods.spsa.probes import Meter, Pair
from explorer.methods.spsa.records import Calibrated, Info, Landing, Move, Moved, Probed, State

DELAY_SHARE = 0.1  # w is a tenth of the iterations (§3.3)
QUIET_STEPS = 5  # §5.3
SMALLEST_PROBE = 1e-5  # of the region; a nearly deterministic objective must not make c₁ vanish


@dataclass(frozen=True)
class Parameters(extensions.Parameters):
    replications: int  # N
    common_numbers: bool
    first_step: float
    calibration: int  # n_g
    step_decay: float  # β
    expected_iterations: int
    probe_size: float  # c₁, unless it is taken from the noise
    probe_from_noise: bool
    probe_decay: float  # ζ
    blocking: str
    longest_step: float
    tolerance: float
    max_iterations: int

    @property
    def delay(self) -> float:
        """The number w, which delays the decay of the gain."""
        return DELAY_SHARE * (self.expected_iterations or self.max_iterations)

    @property
    def step_limit(self) -> float:
        return np.inf if self.blocking == "off" else self.longest_step

    def gain(self, unit_gain: float, k: int) -> float:
        """Return a_k = a / (k + w)^β, with a such that a typical gradient makes the first step."""
        return self.first_step * unit_gain * ((1 + self.delay) / (k + self.delay)) ** self.step_decay

    def perturbation(self, noise_size: float, k: int) -> float:
        """Return c_k = c₁ / k^ζ. The paper's c₁ is the objective's standard error at the start."""
        return (noise_size if noise_size and self.probe_from_noise else self.probe_size) / k**self.probe_decay


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of the loop."""
    if state is None:
        start = extensions.working_start(evaluator, rng)  # φ₁
        state = State("calibrate", start[None], np.eye(len(start)))
    meter = Meter(evaluator, state.importance, parameters.replications, parameters.common_numbers, rng)
    if state.next_phase == "calibrate":
        return _calibrate(parameters, meter, state)
    if state.next_phase == "probe":
        return _probe(parameters, meter, state)
    if state.next_phase == "move":
        return _move(parameters, meter, state)
    return extensions.confirm(parameters, meter, state)


def _estimate_gradient(parameters: Parameters, meter: Meter, state: State, turn: int) -> tuple[Pair, Array]:
    """Perturb all variables at once, and estimate the objective on both sides with the same draws."""
    direction = meter.rng.choice([-1.0, 1.0], size=len(state.point))  # Δ_k
    direction *= extensions.perturbed_variables(meter.evaluator.shape, turn)
    pair = meter.pair(state.point, state.axes, parameters.perturbation(state.noise_size, state.k), direction)
    return pair, gradient_from(pair)


def gradient_from(pair: Pair) -> Array:
    plus, minus = pair.probes.values  # Ê(φ_k + c_k Δ_k) and Ê(φ_k − c_k Δ_k)
    return pair.direction * (plus - minus) / (2 * pair.sizes)  # equation 25, since 1 / Δ_j = Δ_j


def _calibrate(parameters: Parameters, meter: Meter, state: State) -> tuple[State, Calibrated]:
    """Choose c₁ from the noise (§3.3), and a from the size of n_g trial gradients (§4.1)."""
    evaluator = meter.evaluator
    evaluator.require(2 * parameters.calibration * evaluator.replications(parameters.replications))
    if parameters.probe_from_noise and evaluator.shape.noisy:
        error = float(meter.measure(state.point[None], parameters.replications).errors[0])
        state = replace(state, noise_size=max(error, SMALLEST_PROBE) if error > 0 else 0.0)

    trials = [_estimate_gradient(parameters, meter, state, turn) for turn in range(parameters.calibration)]
    sizes = [np.abs(gradient).max() for pair, gradient in trials if not pair.failed.any()]
    typical, pairs = float(np.mean(sizes)) if sizes else 0.0, [pair for pair, _ in trials]
    state = extensions.prepare_for_constraints(parameters, state, pairs, typical or 1.0)

    limits = evaluator.constraints(state.point[None])[0]
    start = meter.check(state.point, limits).design(0)
    state = replace(state, unit_gain=1 / (typical or 1.0), answer=best_of([start]), limits=limits)
    return replace(state, next_phase="probe"), Calibrated(pairs, typical, start)


def _probe(parameters: Parameters, meter: Meter, state: State) -> tuple[State, Probed]:
    """Estimate the gradient g_k at the iterate."""
    pair, gradient = _estimate_gradient(parameters, meter, state, state.k)
    state, rule = extensions.correct_gradient(
        parameters, meter.evaluator.shape, replace(state, gradient=gradient), pair
    )
    gain = parameters.gain(extensions.unit_gain(meter.evaluator.shape, state), state.k)
    return replace(state, next_phase="move"), Probed(pair, rule, gain)


def _move(parameters: Parameters, meter: Meter, state: State) -> tuple[State, Moved]:
    """Take a step against the gradient, and test for convergence."""
    assert state.gradient is not None
    evaluator, shape = meter.evaluator, meter.evaluator.shape
    gain = parameters.gain(extensions.unit_gain(shape, state), state.k)
    wanted = -gain * state.gradient  # equation 24
    projected = parameters.projection and state.limits is not None
    landing = (extensions.projected_step if projected else _plain_step)(parameters, meter, state, wanted)
    point = state.point if landing.move.stays else landing.design.point  # φ_{k+1}

    moved = float(np.abs(point - state.point)[~np.array(shape.whole)].max(initial=0.0))  # ‖φ_{k+1} − φ_k‖∞
    quiet = moved <= parameters.tolerance and extensions.may_be_quiet(shape, state, landing)
    state = extensions.learn_from_step(parameters, shape, state, landing, point)
    quiet_steps = state.quiet_steps + 1 if quiet else 0
    state = replace(state, path=np.vstack([state.path, point]), quiet_steps=quiet_steps)
    converged = quiet_steps >= QUIET_STEPS and extensions.at_rest(evaluator, state, moved)  # §5.3

    if converged and extensions.wants_confirmation(parameters, shape, state):
        return replace(state, next_phase="confirm"), Moved(landing, gain, wanted, None, state.answer)
    ending, answer = extensions.conclude(parameters, meter, state, converged)
    return replace(state, next_phase="probe"), Moved(landing, gain, wanted, ending, answer)


def _plain_step(parameters: Parameters, meter: Meter, state: State, wanted: Array) -> Landing:
    """Take the step within the bounds, unless the blocking rule of §4.1 finds it too long."""
    length, outcome, share = float(np.abs(wanted).max()), "taken", 1.0
    if length > parameters.step_limit:
        outcome, share = "blocked", 0.0
        if parameters.blocking == "shorten":  # extension
            outcome, share = "shortened", parameters.step_limit / length
    point = np.clip(state.point + share * state.axes @ wanted, 0, 1)
    limits = meter.evaluator.constraints(point[None])[0]
    return Landing.of(Move(outcome, length, point[None]), meter.check(point, limits), limits)

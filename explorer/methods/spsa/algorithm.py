"""SPSA (Taflanidis and Beck 2008, §3.3): a gradient from two probes, whatever the dimension.

It works in the region's units y, with φ = φ₁ + A y. The region is the box, or SSO's last ellipse.
"""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Batch, Design, Frame, Stop, best_of
from explorer.core.method import Stuck
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.sampling.chains import admissible_points
from explorer.methods.spsa import frames, gains, limits, slopes
from explorer.methods.spsa.long_steps import try_long_steps
from explorer.methods.spsa.probes import Meter, Pair
from explorer.methods.spsa.records import Detail, Move, State
from explorer.methods.spsa.settings import (
    SMALLEST_PROBE,
    confirms,
    first_probe,
    shares_draws,
    sizes_probes_by_noise,
)

START_TRIES = 200  # random designs; if the model fails at all of them, it hardly works anywhere
CHECK_PARTS, LEAST_CHECK = 5, 2  # the iterate's value steers nothing, so it gets a fifth of a probe's draws
LAST_CHECK = 4  # times a probe's draws, for the answer
QUIET_STEPS = 5  # §5.3
STILL_STEPS = 12  # a direction can be at right angles to the gradient, so steps of no length prove less
CREEPING = 2  # tolerances; steps this short must not end a run only because the gain is held down
MOMENTUM = 0.5  # a step is compared with about the last two


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    state = state or _start(evaluator, rng)
    phase = {"calibrate": _calibrate, "probe": _probe, "move": _move, "confirm": _confirm}[state.next_phase]
    return phase(settings, Meter(evaluator, state.importance, rng), state)


def _start(evaluator: Evaluator, rng: np.random.Generator) -> State:
    """The user's first guess, or else a random design, at which the model works."""
    for point in admissible_points(evaluator, START_TRIES, rng):
        if np.isfinite(evaluator.estimate(point[None], 1, rng).violations[0]):
            return State("calibrate", point[None], np.eye(len(point)))
    raise Stuck(f"No design has a finite value: {START_TRIES} random starts gave NaN or infinity.")


def _moving(shape: Shape, turn: int) -> Array:
    """Whole numbers need wide probes, which would drown the other variables' slopes, so they take turns."""
    whole = np.array(shape.whole)
    return whole if whole.all() or _wholes_turn(shape, turn) else ~whole


def _wholes_turn(shape: Shape, k: int) -> bool:
    """Such steps turn back at every whole number, which must not lower the other variables' gain."""
    return any(shape.whole) and not all(shape.whole) and k % 2 == 0


def _gain(settings: Settings, shape: Shape, state: State) -> float:
    unit_gain = state.unit_gain / state.adaptation if _wholes_turn(shape, state.k) else state.unit_gain
    return gains.gain(settings, unit_gain, state.k)


def _pair(settings: Settings, meter: Meter, state: State, moving: Array) -> Pair:
    shape = meter.evaluator.shape
    size = gains.probe_size(settings, first_probe(settings, shape, state.noise_size), state.k)
    count, common = settings["replications"], shares_draws(settings, shape)
    return meter.pair(state.point, state.axes, size, moving, count, common)


def _check(settings: Settings, meter: Meter, point: Array, known: Array) -> Batch:
    """The objective at a point whose constraints are known."""
    return meter.measure(point[None], max(settings["replications"] // CHECK_PARTS, LEAST_CHECK), known[None])


def _calibrate(settings: Settings, meter: Meter, state: State) -> tuple[State, Frame]:
    """§4.1: choose a in a_k = a / (k + w)^β so that the mean of n_g trial gradients makes the first step."""
    evaluator, count = meter.evaluator, settings["replications"]
    evaluator.require(2 * settings["calibration"] * evaluator.replications(count))
    if sizes_probes_by_noise(settings, evaluator.shape):  # §3.3: c₁ is the measurement's standard error
        error = float(meter.measure(state.point[None], count).errors[0])
        state = replace(state, noise_size=max(error, SMALLEST_PROBE) if error > 0 else 0.0)
    pairs = [
        _pair(settings, meter, state, _moving(evaluator.shape, turn))
        for turn in range(settings["calibration"])
    ]
    sizes = [np.abs(pair.gradient(pair.probes.values)).max() for pair in pairs if not pair.failed.any()]
    typical = float(np.mean(sizes)) if sizes else 0.0
    at_start = evaluator.constraints(state.point[None])[0]
    here = _check(settings, meter, state.point, at_start).design(0)
    state = replace(
        state,
        next_phase="probe",
        unit_gain=1 / (typical or 1.0),
        penalty=gains.first_penalty(
            pairs, typical or 1.0, first_probe(settings, evaluator.shape, state.noise_size)
        ),
        answer=best_of([here]),
        slopes=slopes.from_pairs(pairs),
        limits=at_start,
    )
    frame = frames.calibrated(settings, evaluator.shape, state, pairs, typical)
    return state, replace(frame, detail=Detail(state.path, pairs=tuple(pairs)), best=here)


def _probe(settings: Settings, meter: Meter, state: State) -> tuple[State, Frame]:
    """Equation 25: g_j = (Ê(φ + cΔ) − Ê(φ − cΔ)) / (2 c Δ_j), with a random Δ of +1 and −1."""
    shape = meter.evaluator.shape
    pair = _pair(settings, meter, state, _moving(shape, state.k))
    known = slopes.nothing_known(pair) if state.slopes is None else state.slopes
    gradient, rule = pair.gradient(pair.probes.values), "plain"
    if pair.failed.any():  # one typical step away from the side that failed
        gradient, rule = (
            pair.direction * (int(pair.failed[0]) - int(pair.failed[1])) / state.unit_gain,
            "failed",
        )
    elif settings["projection"] and state.sliding:
        gradient, rule = slopes.steadied_gradient(known, pair) * (pair.direction != 0), "steadied"
    elif not settings["projection"] and pair.probes.violations.any():
        gradient, rule = gradient + state.penalty * pair.gradient(pair.probes.violations), "penalty"
    gain = _gain(settings, shape, state)
    frame = frames.probed(settings, shape, state, pair, rule, gain)
    detail = Detail(state.path, pair.probes.points, -gain * state.axes @ gradient, pairs=(pair,))
    state = replace(state, next_phase="move", gradient=gradient, slopes=slopes.remember(known, pair))
    return state, replace(frame, detail=detail)


def _move(settings: Settings, meter: Meter, state: State) -> tuple[State, Frame]:
    """Equation 24: φ_{k+1} = φ_k − a_k g_k, unless §4.1's blocking rule or a limit is in the way."""
    assert state.gradient is not None
    shape = meter.evaluator.shape
    gain = _gain(settings, shape, state)
    wanted = -gain * state.gradient
    take = _projected if settings["projection"] and state.limits is not None else _clipped
    move, checked, known = take(settings, meter, state, wanted)
    here = checked.design(0)
    if not np.isfinite(here.value):
        move = replace(move, outcome="failed")
    point = state.point if move.stays else here.point
    frame = frames.moved(settings, state, move, checked, gain)
    detail = Detail(
        np.vstack([state.path, point]), None, state.axes @ wanted, move.outcome != "taken", move=move
    )

    moved = float(np.abs(point - state.point)[~np.array(shape.whole)].max(initial=0.0))
    quiet = moved <= settings["tolerance"] and not detail.blocked and here.feasible
    state = replace(
        _adapted(settings, shape, state, point, move, here),
        next_phase="probe",
        path=detail.path,
        quiet_steps=state.quiet_steps + 1 if quiet else 0,
        answer=here if here.feasible and np.isfinite(here.value) else best_of([state.answer, here]),
        limits=state.limits if move.stays else known,
        sliding=move.slid,
    )
    frame = replace(frame, detail=detail)
    if not _at_rest(meter.evaluator, state, moved):
        return _answered(settings, meter, state, frame, _out_of_iterations(settings, state))
    if confirms(settings, shape) and state.limits is not None:
        return _answered(settings, meter, replace(state, next_phase="confirm"), frame, None)
    return _answered(settings, meter, state, frame, _converged(settings, state))


def _confirm(settings: Settings, meter: Meter, state: State) -> tuple[State, Frame]:
    """Measure the slope along each variable, and try long steps. If one is better, take it and go on.

    The gain stays as it is: in a narrow valley, a higher one would only throw the iterate up the sides.
    """
    shape = meter.evaluator.shape
    singly = np.eye(shape.dimension, dtype=bool)[~np.array(shape.whole)]
    known = slopes.from_pairs([_pair(settings, meter, state, moving) for moving in singly])
    steps = try_long_steps(meter, state, known, settings["tolerance"], settings["replications"])
    frame = frames.confirmed(settings, shape, state, steps)
    stop: Stop | None = _converged(settings, state, ", and no long step was found to be better")
    if steps.winner is not None:
        here = steps.tried.design(steps.winner)
        state = replace(
            state,
            next_phase="probe",
            path=np.vstack([state.path, here.point]),
            momentum=None,
            quiet_steps=0,
            answer=here,
            slopes=known,
            limits=steps.limits[steps.winner],
        )
        stop = _out_of_iterations(settings, state)
    frame = replace(frame, detail=Detail(state.path, long_steps=steps))
    return _answered(settings, meter, state, frame, stop)


def _longest(settings: Settings) -> float:
    return np.inf if settings["blocking"] == "off" else float(settings["longest_step"])


def _clipped(settings: Settings, meter: Meter, state: State, wanted: Array) -> tuple[Move, Batch, Array]:
    """The paper's step, held within the bounds. Also returns the objective and the constraints at its end."""
    length, outcome, share = float(np.abs(wanted).max()), "taken", 1.0
    if length > _longest(settings):
        shorten = settings["blocking"] == "shorten"
        outcome, share = ("shortened", _longest(settings) / length) if shorten else ("blocked", 0.0)
    point = np.clip(state.point + share * state.axes @ wanted, 0, 1)
    known = meter.evaluator.constraints(point[None])[0]
    return Move(outcome, length, point[None]), _check(settings, meter, point, known), known


def _projected(settings: Settings, meter: Meter, state: State, wanted: Array) -> tuple[Move, Batch, Array]:
    """Likewise, for a step that slides along bounds and constraints."""
    assert state.slopes is not None and state.limits is not None
    evaluator, looks = meter.evaluator, []
    walls = limits.walls_at(evaluator, state.point, state.axes, state.limits, state.slopes[1:])

    def limits_at(point: Array) -> Array:
        found: Array = evaluator.constraints(point[None])[0]
        if not evaluator.shape.free_constraints:  # they come with a model call, which must count
            looks.append(_check(settings, meter, point, found))
        return found

    slide, outcome = limits.slide(walls, wanted, _longest(settings), limits_at), "taken"
    was_feasible = bool((state.limits <= 0).all())
    if walls.worsened(slide.limits):
        outcome = "infeasible"
    elif slide.length > _longest(settings):
        outcome = "blocked" if settings["blocking"] == "reject" and was_feasible else "shortened"
    move = Move(outcome, slide.length, slide.tried, slide.touched, not was_feasible)
    if move.stays:
        return move, _check(settings, meter, state.point, state.limits), state.limits
    return move, looks[-1] if looks else _check(settings, meter, slide.tried[-1], slide.limits), slide.limits


def _adapted(settings: Settings, shape: Shape, state: State, point: Array, move: Move, here: Design) -> State:
    """Tune the gain and the constraints' penalty by what the step has shown."""
    state = replace(
        state, penalty=state.penalty * (gains.PENALTY_FALL if here.feasible else gains.PENALTY_RISE)
    )
    if _wholes_turn(shape, state.k):
        return state
    change = np.linalg.solve(state.axes, point - state.point)
    momentum = np.zeros_like(change) if state.momentum is None else state.momentum
    factor = gains.by_agreement(momentum, change, move.outcome != "taken")
    if move.slid and move.outcome == "taken":
        creeping = np.abs(point - state.point).max() < CREEPING * settings["tolerance"]
        factor = gains.along_a_limit(shape, state.answer, here, factor, state.adaptation < 1 or creeping)
    if not settings["adapt_gain"] or (
        settings["projection"] and not (state.answer and state.answer.feasible)
    ):
        factor = 1.0  # on the way to the feasible region, the limits make the step and not the gain
    factor **= 2 / max(len(change), 2)  # with many variables, one step says little
    return replace(
        state,
        momentum=MOMENTUM * momentum + change,
        unit_gain=state.unit_gain * factor,
        adaptation=state.adaptation * factor,
    )


def _at_rest(evaluator: Evaluator, state: State, moved: float) -> bool:
    """§5.3: ‖φ_{k+1} − φ_k‖∞ has been within the tolerance for five steps."""
    needed = QUIET_STEPS if moved > 0 and not any(evaluator.shape.whole) else STILL_STEPS
    return state.quiet_steps >= needed and _whole_numbers_settled(evaluator, state.path)


def _converged(settings: Settings, state: State, proof: str = "") -> Stop:
    within = f"within {settings['tolerance']:g} of the box"
    return Stop("finished", f"{state.quiet_steps} steps in a row were {within}{proof}.")


def _out_of_iterations(settings: Settings, state: State) -> Stop | None:
    if state.k <= settings["max_iterations"]:
        return None
    return Stop("limit", f"SPSA has made its {state.k - 1} iterations without meeting the convergence test.")


def _whole_numbers_settled(evaluator: Evaluator, path: Array) -> bool:
    """The iterate never rests on the best whole number: it goes back and forth across it."""
    whole, recent = np.array(evaluator.shape.whole), path[-2 * STILL_STEPS :]
    steps = np.diff(recent[:, whole], axis=0)
    drifting = (steps > 0).any(axis=0) != (steps < 0).any(axis=0)
    return not (drifting.any() or np.ptp(evaluator.snap(recent)[:, whole], axis=0).any())


def _answered(
    settings: Settings, meter: Meter, state: State, frame: Frame, stop: Stop | None
) -> tuple[State, Frame]:
    """The frame with its answer, which a run that stops measures again on more draws."""
    answer, count = state.answer, min(LAST_CHECK * settings["replications"], meter.evaluator.remaining)
    if stop and answer and meter.evaluator.shape.noisy and count > settings["replications"]:
        answer = meter.measure(answer.point[None], count).design(0)
    return state, replace(frame, best=answer, stop=stop)

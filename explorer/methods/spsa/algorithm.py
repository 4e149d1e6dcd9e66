"""SPSA (Taflanidis and Beck 2008, §3.3): a gradient from two probes, whatever the dimension.

It works in coordinates y, with φ = φ₀ + A y, in which the search region has a width of 1: the box, or the
ellipse that SSO hands over.
"""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Frame, Stop, best_of, cloud_of, stack
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared.chains import admissible_points
from explorer.methods.shared.importance import Importance


@record("spsa.detail")
class Detail:
    path: Array  # the iterates so far
    probes: Array | None = None
    downhill: Array | None = None  # the step that the gradient asks for
    blocked: bool = False


@record("spsa.state")
class State:
    next_phase: str
    path: Array
    axes: Array
    importance: Importance | None = None
    iteration_offset: int = 0
    unit_gain: float = 1.0  # the reciprocal of a typical gradient component
    penalty: float = 0.0
    gradient: Array | None = None
    momentum: Array | None = None
    quiet_steps: int = 0
    answer: Design | None = None

    @property
    def point(self) -> Array:
        return self.path[-1]


def _estimate(
    evaluator: Evaluator, state: State, points: Array, count: int, rng: np.random.Generator
) -> Batch:
    """Means on common draws, from the importance density if there is one (equation 26)."""
    count = evaluator.replications(count)
    if state.importance is None:
        return evaluator.estimate(points, evaluator.draw(count, rng))
    draws, weights = state.importance.draw(evaluator, count, rng)
    shift = state.importance.shift
    return evaluator.summarise(points, shift + (evaluator.replicate(points, draws) - shift) * weights)


def _probe_size(settings: Settings, k: int) -> float:
    return float(settings["probe_size"] / k ** settings["probe_decay"])


def _gain(settings: Settings, state: State, k: int) -> float:
    stability = 0.1 * settings["max_iterations"]
    return float(
        settings["first_step"]
        * state.unit_gain
        * ((1 + stability) / (k + stability)) ** settings["step_decay"]
    )


def _two_probes(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[Batch, Array, Array]:
    """The probes, and equation 25 for the objective and for the violation."""
    direction = rng.choice([-1.0, 1.0], size=len(state.point))
    size = _probe_size(settings, len(state.path))
    offset = size * state.axes @ direction
    fit = float(np.clip(np.abs(offset).max(), 20 * evaluator.shape.resolution, 0.5) / np.abs(offset).max())
    offset, size = fit * offset, fit * size
    # At a bound the pair moves inward together, which keeps its direction and its length.
    points = np.clip(
        np.clip(state.point, np.abs(offset), 1 - np.abs(offset)) + np.array([offset, -offset]), 0, 1
    )
    evaluator.require(2 * evaluator.replications(settings["replications"]))
    shape = evaluator.shape
    common = settings["common_numbers"] or not shape.noisy or shape.own_noise
    groups = [points] if common else [points[:1], points[1:]]
    probes = stack([_estimate(evaluator, state, group, settings["replications"], rng) for group in groups])
    failed = ~np.isfinite(probes.violations)
    if failed.any():  # one typical step away from the side that failed
        return probes, direction * (int(failed[0]) - int(failed[1])) / state.unit_gain, 0 * direction
    slopes = [direction * (pair[0] - pair[1]) / (2 * size) for pair in (probes.values, probes.violations)]
    return probes, slopes[0], slopes[1]


def _check(
    settings: Settings, evaluator: Evaluator, state: State, points: Array, rng: np.random.Generator
) -> Batch:
    """The objective at an iterate, on a fifth of a probe's draws."""
    return _estimate(evaluator, state, points, max(settings["replications"] // 5, 2), rng)


def _calibrate(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    evaluator.require(2 * settings["calibration"] * evaluator.replications(settings["replications"]))
    trials = [_two_probes(settings, evaluator, state, rng) for _ in range(settings["calibration"])]
    probes = stack([trial[0] for trial in trials])
    slopes = [abs(slope[0]) for pair, slope, _ in trials if np.isfinite(pair.violations).all()]
    typical = float(np.mean(slopes)) if slopes else 0.0
    margins = probes.margins.reshape(-1, 2)[np.isfinite(probes.margins).reshape(-1, 2).all(axis=1)]
    steepness = np.abs(np.diff(margins)).mean() / (2 * settings["probe_size"]) if len(margins) else 0.0
    penalty = 2 * (typical or 1.0) / steepness if steepness > 0 else 0.0
    here = _check(settings, evaluator, state, state.point[None], rng).design(0)
    state = replace(
        state,
        next_phase="probe",
        unit_gain=1 / (typical or 1.0),
        penalty=float(penalty),
        answer=best_of([here]),
    )
    caption = (
        f"{len(trials)} trial gradients average {typical:.3g} in size, so the gain a₁ = "
        f"{_gain(settings, state, 1):.3g} makes the first step {settings['first_step']:.0%} of the region."
    )
    formula = r"a_k = \frac{a}{(k + w)^\beta},\qquad c_k = \frac{c_1}{k^\zeta}"
    return state, Frame(
        state.iteration_offset,
        "calibrate",
        caption,
        formula,
        cloud_of(probes, 0, "probe"),
        Detail(state.path),
        best=here,
    )


def _probe(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    k = len(state.path)
    probes, slope, violation_slope = _two_probes(settings, evaluator, state, rng)
    gradient = slope + state.penalty * violation_slope
    draws = (
        "the same draws"
        if settings["common_numbers"] and not evaluator.shape.own_noise
        else "independent draws"
    )
    caption = (
        f"Two probes along a random direction give {probes.values[0]:.5g} and {probes.values[1]:.5g}"
        f"{' on ' + draws if evaluator.shape.noisy else ''}; their difference is the whole gradient estimate."
    )
    gain = _gain(settings, state, k)
    frame = Frame(
        state.iteration_offset + k,
        "probe",
        caption,
        r"g_{k,j} = \frac{\hat{E}(\varphi_k + c_k\Delta_k) - \hat{E}(\varphi_k - "
        r"c_k\Delta_k)}{2\,c_k\,\Delta_{k,j}}\qquad \mathrm{(eq.\ 25)}",
        cloud_of(probes, 0, "probe"),
        Detail(state.path, probes.points, -gain * state.axes @ gradient),
        {
            "gain a": gain,
            "probe size c": _probe_size(settings, k),
            "probe +": probes.values[0],
            "probe −": probes.values[1],
        },
    )
    return replace(state, next_phase="move", gradient=gradient), frame


def _adapted(settings: Settings, state: State, change: Array, blocked: bool, here: Design) -> State:
    """Tune the gain and the constraints' penalty by what the step has shown."""
    momentum = np.zeros_like(change) if state.momentum is None else state.momentum
    factor = 1.0
    if settings["adapt_gain"]:
        agreement = float(momentum @ change)
        factor = 0.5 if blocked else 1.25 if agreement > 0 else 0.75 if agreement < 0 else 1.0
        factor **= 2 / max(len(change), 2)  # with many variables, one step says little
    penalty = state.penalty * (0.97 if here.feasible else 1.1)
    return replace(
        state, momentum=0.5 * momentum + change, unit_gain=state.unit_gain * factor, penalty=penalty
    )


def _move(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.gradient is not None
    k = len(state.path)
    wanted = -_gain(settings, state, k) * state.gradient
    length = float(np.abs(wanted).max())
    blocked = settings["blocking"] != "off" and length > settings["longest_step"]
    share = (
        1.0
        if not blocked
        else settings["longest_step"] / length
        if settings["blocking"] == "shorten"
        else 0.0
    )
    point = np.clip(state.point + share * state.axes @ wanted, 0, 1)
    checked = _check(settings, evaluator, state, point[None], rng)
    here = checked.design(0)
    if not np.isfinite(here.value):
        point, blocked = state.point, True
    moved = float(np.abs(point - state.point).max())
    quiet = state.quiet_steps + 1 if moved <= settings["tolerance"] and not blocked and here.feasible else 0
    # A sign vector can be at right angles to the gradient, so steps of no length prove less.
    needed = 5 if moved > 0 else 12
    detail = Detail(np.vstack([state.path, point]), None, state.axes @ wanted, blocked)
    state = _adapted(settings, state, np.linalg.solve(state.axes, point - state.point), blocked, here)
    answer = here if here.feasible and np.isfinite(here.value) else best_of([state.answer, here])
    state = replace(state, next_phase="probe", path=detail.path, quiet_steps=quiet, answer=answer)

    stop = None
    if quiet >= needed:
        stop = Stop("finished", f"{quiet} steps in a row were within {settings['tolerance']:g} of the box.")
    elif k >= settings["max_iterations"]:
        stop = Stop("limit", f"SPSA has made its {k} iterations without meeting the convergence test.")
    count = min(4 * settings["replications"], evaluator.remaining)
    if stop and answer and evaluator.shape.noisy and count > settings["replications"]:
        answer = _estimate(evaluator, state, answer.point[None], count, rng).design(0)
    if not np.isfinite(here.value):
        action = "The model fails where the step leads, so the iterate stays"
    elif blocked:
        action = (
            f"The gradient asks for {length:.0%} of the region, "
            f"so the step is {'shortened' if share else 'blocked'}"
        )
    else:
        action = f"The iterate moves {100 * moved:.2g}% of the box against the gradient"
    frame = Frame(
        state.iteration_offset + k,
        "move",
        f"{action}; the objective there is "
        f"{here.value:.5g}{'' if here.feasible else ', but it is infeasible'}.",
        r"\varphi_{k+1} = \varphi_k - a_k\,g_k\qquad \mathrm{(eq.\ 24)}",
        cloud_of(checked, 0, "iterate"),
        detail,
        {"step length": moved, "blocked": float(blocked), "at iterate": here.value},
        best=answer,
        stop=stop,
    )
    return state, frame


def _start(evaluator: Evaluator, rng: np.random.Generator) -> State:
    """A random design at which the model works."""
    for point in admissible_points(evaluator, 200, rng):
        if np.isfinite(evaluator.estimate(point[None], 1, rng).violations[0]):
            return State("calibrate", point[None], np.eye(len(point)))
    raise Stuck("No design has a finite value: 200 random starts gave NaN or infinity.")


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    state = state or _start(evaluator, rng)
    return {"calibrate": _calibrate, "probe": _probe, "move": _move}[state.next_phase](
        settings, evaluator, state, rng
    )

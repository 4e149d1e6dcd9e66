"""The frame that each step of SPSA shows."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import Frame, Stop, Symbol, batch_of, cloud_of, counted, stack
from explorer.core.rounding import number, percent, with_error
from explorer.core.shape import Shape
from explorer.methods.spsa.algorithm import Parameters
from explorer.methods.spsa.long_steps import LEAST_DRAWS, SURE_ERRORS
from explorer.methods.spsa.probes import Pair
from explorer.methods.spsa.records import (
    Calibrated,
    Detail,
    Info,
    LongSteps,
    Move,
    Moved,
    Probed,
    Rule,
    State,
)
from explorer.methods.words import equation

DESIGN = Symbol("φ", "the current design")
PROJECTION = Symbol(
    "Π", "the nearest design within the limits, found from their gradients, with a margin after a violation"
)
AXES = Symbol("A", "the axes of SSO's last ellipse, in which SPSA measures its lengths")


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    if isinstance(info, Calibrated):
        frame = _calibrated(parameters, state, info.pairs, info.typical_gradient)
        return replace(frame, detail=Detail(state.path, pairs=tuple(info.pairs)), best=info.start)
    if isinstance(info, Probed):
        return _probed(parameters, shape, state, info)
    if isinstance(info, Moved):
        frame, proof = _moved(parameters, state, info), ""
    else:
        frame, proof = (
            _confirmed(parameters, shape, state, info.steps),
            ", and no long step was found to be better",
        )
    stop = None
    if info.ending == "converged":
        within = f"within {parameters.tolerance:g} of the range"
        stop = Stop("finished", f"{state.quiet_steps} steps in a row were {within}{proof}.")
    elif info.ending:
        stop = Stop(
            "limit", f"SPSA has made its {state.k - 1} iterations without meeting the convergence test."
        )
    return replace(frame, best=info.answer, stop=stop)


def _in_ellipse(state: State) -> bool:
    return not np.array_equal(state.axes, np.eye(len(state.axes)))


def _region(state: State) -> str:
    """Name the region of which lengths are fractions."""
    return "the ellipse" if _in_ellipse(state) else "the range"


def _calibrated(parameters: Parameters, state: State, pairs: list[Pair], typical: float) -> Frame:
    first_gain, w = parameters.gain(state.unit_gain, 1), parameters.delay
    size = f"the first perturbation size, as a fraction of {_region(state)}"
    if state.noise_size > 0:
        size = "the first perturbation size: the objective's standard error at the start"
    caption = (
        f"{counted(len(pairs), 'pair', 'pairs')} of perturbed points gave gradients of about "
        f"{number(typical)}. A step is the gradient times a gain, so a gain of {number(first_gain)} makes a "
        f"typical first step {number(100 * parameters.first_step)} % of {_region(state)}."
    )
    if typical == 0:
        caption = (
            f"The trial gradients were zero, so the gain starts at {number(first_gain)}, as for a gradient "
            "of 1."
        )
    symbols = [
        Symbol("aₖ", "the gain, which turns a gradient into a step; at first", first_gain),
        Symbol("a", "its calibrated size", first_gain * (1 + w) ** parameters.step_decay),
        Symbol("k", "SPSA's iteration"),
        Symbol("w", "delays the gain's decay: a tenth of the iterations expected", w),
        Symbol("β", "how fast the gain decays", parameters.step_decay),
        Symbol("cₖ", "the perturbation size"),
        Symbol("c₁", size, parameters.perturbation(state.noise_size, 1)),
        Symbol("ζ", "how fast that size decays", parameters.probe_decay),
    ]
    factor = ""
    if parameters.adapt_gain:
        factor = r"r_k\,"
        symbols.append(
            Symbol("rₖ", "a factor that rises while steps agree, and falls when they reverse; at first", 1.0)
        )
    return Frame(
        state.iteration_offset,
        "calibrate",
        caption,
        rf"a_k = {factor}\frac{{a}}{{(k + w)^\beta}},\qquad c_k = \frac{{c_1}}{{k^\zeta}}",
        cloud_of(stack([pair.probes for pair in pairs]), 0, "probe"),
        symbols=tuple(symbols),
    )


def _measured(shape: Shape, state: State, draws: int) -> tuple[str, Symbol]:
    if not shape.noisy:
        return "h", Symbol("h", "the result of one model call")
    how = ", each weighted for importance sampling" if state.importance else ""
    return r"\hat{E}", Symbol("Ê", f"the mean of h over this many calls{how}", draws)


def _gradient_formula(
    parameters: Parameters, shape: Shape, state: State, pair: Pair, rule: Rule
) -> tuple[str, list[Symbol]]:
    gradient = Symbol("gⱼ", "the gradient estimate for variable j")
    direction = Symbol("Δ", "a random direction: +1 or −1 for each variable that is perturbed")
    if rule == "failed":
        return r"g_j = (f_+ - f_-)\,\bar{g}\,\Delta_j", [
            gradient,
            Symbol("f₊, f₋", "1 for a perturbed point at which the model fails, else 0"),
            Symbol("ḡ", "a typical gradient", 1 / state.unit_gain),
            direction,
        ]
    (value, measured), axes = (
        _measured(shape, state, parameters.replications),
        "A" if _in_ellipse(state) else "",
    )
    size = f"the perturbation size, as a fraction of {_region(state)}"
    size += "; at least half a whole number" if any(shape.whole) else ""
    symbols = [gradient, measured, DESIGN, Symbol("c", size, pair.size), direction, *([AXES] if axes else [])]
    difference = rf"{value}(\varphi + c{axes}\Delta) - {value}(\varphi - c{axes}\Delta)"
    if rule == "steadied":
        symbols.append(
            Symbol("m", "the gradient remembered from earlier estimates; it steadies g along a limit")
        )
        return rf"g_j = m_j + \frac{{{difference} - 2c\ m \cdot \Delta}}{{2\,c\,\Delta_j}}", symbols
    if rule == "penalty":
        symbols.append(Symbol("λ", "the penalty per unit of violation", state.penalty))
        symbols.append(Symbol("v₊, v₋", "each perturbed point's largest violation of a constraint"))
        return rf"g_j = \frac{{{difference} + \lambda (v_+ - v_-)}}{{2\,c\,\Delta_j}}", symbols
    return rf"g_j = \frac{{{difference}}}{{2\,c\,\Delta_j}}" + equation("25"), symbols


def _noise_clause(parameters: Parameters, shape: Shape) -> str:
    if not shape.noisy:
        return ""
    if shape.own_noise:
        return f", each the mean of {counted(parameters.replications, 'call', 'calls')} with noise of its own"
    return ", with common random numbers" if parameters.common_numbers else ", with independent samples"


def _probed(parameters: Parameters, shape: Shape, state: State, info: Probed) -> Frame:
    assert state.gradient is not None
    pair, rule, gain = info.pair, info.rule, info.gain
    plus, minus = pair.probes.values
    meaning = {
        "plain": "Their difference estimates the gradient for all variables at once.",
        "steadied": "Their difference corrects the earlier gradient estimate.",
        "penalty": "Their difference, with a penalty for the violated constraint, estimates the gradient.",
        "failed": "",
    }[rule]
    caption = (
        f"Two perturbed points, on opposite sides along a random direction, give {number(plus, 5)} and "
        f"{number(minus, 5)}{_noise_clause(parameters, shape)}. {meaning}"
    )
    if pair.failed.all():
        caption = "The model fails at both perturbed points, so there is no gradient estimate."
    elif pair.failed.any():
        caption = "The model fails at one of the two perturbed points, so the next step leads away from it."
    formula, symbols = _gradient_formula(parameters, shape, state, pair, rule)
    return Frame(
        state.iteration,
        "probe",
        caption,
        formula,
        cloud_of(pair.probes, 0, "probe"),
        Detail(state.path, pair.probes.points, -gain * state.axes @ state.gradient, pairs=(pair,)),
        metrics={"gain a": gain, "probe size c": pair.size, "probe +": plus, "probe −": minus},
        symbols=tuple(symbols),
    )


def _action(state: State, move: Move, moved: float) -> str:
    too_long = (
        f"The gradient estimate gives a step of {percent(move.length)} of {_region(state)}, which is too long"
    )
    way = "downhill as far as the bounds and constraints allow" if move.slid else "downhill"
    if move.from_outside:
        too_long = (
            f"The way to the feasible region is {percent(move.length)} of {_region(state)}, too long a step"
        )
        way = "toward the feasible region"
    return {
        "taken": f"The design moves {number(100 * moved, 2)} % of the range, {way}",
        "shortened": f"{too_long}, so it is shortened",
        "blocked": f"{too_long}, so the design stays",
        "infeasible": "The step cannot be projected onto the feasible region, so the design stays",
        "failed": "The model fails where the step leads, so the design stays",
    }[move.outcome]


def _step_formula(parameters: Parameters, state: State, move: Move, gain: float) -> tuple[str, list[Symbol]]:
    symbols = [Symbol("φₖ", "the design in iteration k"), Symbol("k", "SPSA's iteration", state.k - 1)]
    if move.stays:
        return r"\varphi_{k+1} = \varphi_k", symbols
    symbols += [Symbol("aₖ", "the gain", gain), Symbol("gₖ", "the gradient estimate")]
    change = r"a_k\,g_k"
    if _in_ellipse(state):
        change = r"a_k\,A\,g_k"
        symbols.append(AXES)
    if move.from_outside and len(move.tried) > 1:  # the step downhill led further out, and was given up
        share = Symbol("t", "the fraction of that way at which the violation fell")
        return r"\varphi_{k+1} = \varphi_k + t\,[\Pi(\varphi_k) - \varphi_k]", [
            *symbols[:2],
            PROJECTION,
            share,
        ]
    end = rf"\varphi_k - {change}"
    if move.slid:
        end = rf"\Pi\left({end}\right)"
        symbols.append(PROJECTION)
    if move.outcome == "shortened":
        symbols.append(
            Symbol("t", "shortens the step to the longest allowed", parameters.longest_step / move.length)
        )
        end = rf"\varphi_k + t\,[{end} - \varphi_k]" if move.slid else rf"\varphi_k - t\,{change}"
    if not move.slid and not ((move.tried[-1] > 0) & (move.tried[-1] < 1)).all():
        end = rf"\mathrm{{clip}}\left({end}\right)"
        symbols.append(Symbol("clip", "holds each variable within its bounds"))
    return rf"\varphi_{{k+1}} = {end}" + equation("24"), symbols


def _moved(parameters: Parameters, state: State, info: Moved) -> Frame:
    move, here, gain = info.landing.move, info.landing.design, info.gain
    length, blocked = float(np.abs(state.path[-1] - state.path[-2]).max()), move.outcome != "taken"
    caption = _action(state, move, length)
    if move.outcome != "failed":
        about = "about " if np.isnan(here.error) else ""
        caption += f"; the objective there is {about}{with_error(here.value, here.error)}"
        caption += "" if here.feasible else ", but it violates a constraint"
    formula, symbols = _step_formula(parameters, state, move, gain)
    return Frame(
        state.iteration - 1,  # the state is already at the next one
        "move",
        f"{caption}.",
        formula,
        cloud_of(batch_of([here]), 0, "iterate"),
        Detail(state.path, None, state.axes @ info.wanted, blocked, move=move),
        metrics={"step length": length, "blocked": float(blocked), "at iterate": here.value},
        symbols=tuple(symbols),
    )


def _verdict(shape: Shape, steps: LongSteps) -> str:
    if len(steps.tried) == 1:
        return "The gradient estimates show no way downhill within the limits, so the run ends."
    tried = f"{counted(len(steps.tried) - 1, 'long step was', 'long steps were')} tried"
    if steps.winner is None:
        return f"{tried}, and none is {'measurably ' if shape.noisy else ''}better, so the run ends."
    drop = steps.tried.values[0] - steps.tried.values[steps.winner]
    return (
        f"{tried}: one of {number(100 * steps.lengths[steps.winner], 2)} % of the range is better by "
        f"{number(drop)}, so the design moves there, and the run goes on."
    )


def _confirmed(parameters: Parameters, shape: Shape, state: State, steps: LongSteps) -> Frame:
    value, measured = _measured(shape, state, max(parameters.replications, LEAST_DRAWS))
    symbols = [
        measured,
        DESIGN,
        Symbol("d", "a long step within the limits: downhill, or the way that the path has drifted"),
    ]
    if shape.noisy:
        symbols.append(Symbol("σ", "the standard error of the difference"))
    margin = rf" - {SURE_ERRORS}\sigma" if shape.noisy else ""
    return Frame(
        state.iteration - 1,
        "confirm",
        f"Short steps can mean a minimum, or too small a gain. {_verdict(shape, steps)}",
        rf"\mathrm{{go\ on\ if}}\quad {value}(\varphi + d) < {value}(\varphi){margin}",
        cloud_of(steps.tried, np.arange(len(steps.tried)) > 0, "iterate", "probe"),
        Detail(state.path, long_steps=steps),
        symbols=tuple(symbols),
    )

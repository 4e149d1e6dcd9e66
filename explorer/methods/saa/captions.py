"""The frame that each step of `saa` shows."""

import numpy as np

from explorer.core.frame import Descents, Frame, Stop, Symbol, batch_of, cloud_of, counted
from explorer.core.records import Array
from explorer.core.rounding import number, with_error
from explorer.core.shape import Shape
from explorer.methods.local_search import importance
from explorer.methods.local_search.basins import EQUAL_SHARE, as_first_seen, equally_good
from explorer.methods.local_search.captions import (
    DESIGN,
    QUADRATIC,
    QUADRATIC_SYMBOLS,
    RESULT,
    cut_short,
    with_constraints,
)
from explorer.methods.local_search.response_surface import quality_of
from explorer.methods.saa import simulators
from explorer.methods.saa.algorithm import (
    AnyState,
    Checked,
    Descended,
    Evolved,
    Info,
    Parameters,
    Screened,
    State,
)

AVERAGE = Symbol("Ê", "the average of h over the fixed draws")
BIAS = (
    r"\mathrm{E}\left[\min_\varphi \hat{E}(\varphi)\right] "
    r"\leq \min_\varphi \mathrm{E}[h(\varphi, \theta)]"
)
FIT_QUALITIES = {
    "misfit": "It misses them by more than noise explains, which calls for a smaller region.",
    "weak": "Noise hides its shape, which calls for a larger region.",
    "strong": "Its shape stands out from the noise, so a smaller region will do.",
    "fair": "Its shape just shows above the noise.",
}


def describe(parameters: Parameters, shape: Shape, state: AnyState, info: Info) -> Frame:
    if isinstance(info, importance.Weighed):
        assert isinstance(state, importance.State)
        return _weighed(state, info)
    if isinstance(info, simulators.Raced | simulators.Regressed):
        assert isinstance(state, simulators.State)
        return _raced(shape, state, info) if isinstance(info, simulators.Raced) else _regressed(state, info)
    assert isinstance(state, State)
    if isinstance(info, Screened):
        return _screened(parameters, shape, state, info)
    if isinstance(info, Descended):
        return _descended(shape, state, info)
    return _evolved(state, info) if isinstance(info, Evolved) else _checked(shape, state, info)


def _screened(parameters: Parameters, shape: Shape, state: State, info: Screened) -> Frame:
    fixed, formula = "The problem has no noise to fix", r"\hat{E}(\varphi) = h(\varphi)"
    symbols: tuple[Symbol, ...] = (Symbol("Ê", "the function that is minimised"), DESIGN, RESULT)
    if shape.noisy:
        count = len(state.draws)
        fixed = f"{counted(count, 'draw of θ is', 'draws of θ are')} fixed for the whole run"
        formula = r"\hat{E}(\varphi) = \frac{1}{N}\sum_j h(\varphi, \theta_j),\qquad \theta_j\ \mathrm{fixed}"
        symbols = (AVERAGE, DESIGN, RESULT, Symbol("θⱼ", "a fixed draw"), Symbol("N", "their number", count))
    designs = counted(len(info.designs), "random design", "random designs")
    if info.earlier:
        designs = f"{len(info.designs):,} designs, of which {info.earlier:,} come from earlier calls"
    starts = counted(min(len(state.starts), parameters.starts), "starting point", "starting points")
    caption = f"{fixed}. Among {designs}, the method chooses {starts} with no better design nearby."
    cloud, best = cloud_of(info.designs, 0, "sample"), state.starts.design(0)
    return Frame(0, "screen", caption, formula, cloud, Descents(()), best=best, symbols=symbols)


def _searched(
    state: State,
    phase: str,
    caption: str,
    formula: str,
    symbols: tuple[Symbol, ...],
    values: Array,
    start: float,
) -> Frame:
    return Frame(
        len(state.ends),
        phase,
        caption,
        formula,
        cloud_of(batch_of(state.ends), 0, "finalist"),
        Descents(state.paths, values),
        {"start value": start, "end value": state.ends[-1].value},
        best=min(state.ends, key=lambda design: design.rank),
        symbols=symbols,
    )


def _descended(shape: Shape, state: State, info: Descended) -> Frame:
    name = f"Descent {len(state.ends)}{', after a hop from the best minimum,' if info.hopped else ''}"
    caption = f"{name} goes from {number(info.start.value, 5)} to {with_error(state.ends[-1].value, 0, 7)}."
    objective = AVERAGE if shape.noisy else Symbol("Ê", "the objective")
    formula, symbols = with_constraints(shape, r"\min_\varphi\ \hat{E}(\varphi)", (objective, DESIGN))
    return _searched(state, "descend", caption, formula, symbols, info.values, info.start.value)


def _evolved(state: State, info: Evolved) -> Frame:
    *earlier, end = state.ends
    where = "anywhere, with a larger population," if state.evolved > 1 else "near the best design"
    better = end.rank < min(each.rank for each in earlier)
    caption = (
        f"Gradients can mislead, so a search that only ranks random designs starts {where} and takes "
        f"{info.calls:,} of the spare calls. It ends at {with_error(end.value, 0, 7)}, which is "
        f"{'the best so far' if better else 'no better than before'}."
    )
    learnt = Symbol("μ, σ, C", "centre, step size and shape, learnt from the better designs (CMA-ES)")
    formula = r"\varphi \sim N(\mu, \sigma^2 C)"
    return _searched(state, "evolve", caption, formula, (DESIGN, learnt), info.values, float(info.values[0]))


def _checked(shape: Shape, state: State, info: Checked) -> Frame:
    found, believed = info.found, info.ends.values[0]
    searches = counted(len(state.ends), "local search", "local searches")
    caption = f"After {searches}, the best value is {with_error(believed, 0, 7)}."
    if info.draws:
        caption = (
            f"On {info.draws:,} independent samples, the best design has "
            f"{with_error(found.values[0], found.errors[0])}. The fixed draws gave {number(believed, 5)}."
        )
    left = "No start is left"
    if info.untried > 0:
        left = f"The budget leaves {counted(info.untried, 'start', 'starts')} untried"
    symbols = (AVERAGE, Symbol("E", "the mean over all possible draws"), DESIGN, RESULT)
    return Frame(
        len(state.ends),
        "check",
        caption,
        BIAS if info.draws else "",
        cloud_of(found, 0, "finalist"),
        Descents(state.paths),
        best=found.design(0),
        optima=equally_good(found, EQUAL_SHARE * state.spread),
        stop=Stop("finished", f"{left} after {searches}.") if state.settled else cut_short(shape),
        symbols=symbols if info.draws else (),
        promised=as_first_seen(found.design(0), info.ends),
    )


def _weighed(state: importance.State, info: importance.Weighed) -> Frame:
    generation, stop = len(state.path), None
    if not state.generations_left:
        stop = Stop("finished", f"The search has made its {generation} generations.")
        if not state.settled:
            stop = Stop("limit", f"After {generation} generations the designs are still far apart.")
    return Frame(
        generation - 1,
        "weigh",
        f"{len(info.designs)} designs are compared on the same {state.draws:,} draws from an importance "
        f"density. On {info.losses:,} of these draws, a design of the better half has a rare loss. Such "
        "draws shape the next density.",
        r"\hat{E}(\varphi) = c + \frac{1}{N}\sum_j (h(\varphi, \theta_j) - c)\,"
        r"\frac{p(\theta_j)}{q(\theta_j)}",
        cloud_of(info.designs, 0, "sample"),
        Descents((state.path,)),
        {"draws with a loss": info.losses},
        best=info.best,
        stop=stop,
        symbols=(
            Symbol("Ê", "the estimate of the mean of h"),
            DESIGN,
            RESULT,
            Symbol("c", "the median of h at this design"),
            Symbol("p, q", "the density of θ, and the importance density from which θⱼ is drawn"),
            Symbol("N", "the number of draws", state.draws),
        ),
    )


def _raced(shape: Shape, state: simulators.State, info: simulators.Raced) -> Frame:
    why = "The model's noise cannot be fixed" if shape.own_noise else "A simulator's average can be jagged"
    return Frame(
        0,
        "screen",
        f"{why}, so regression takes the place of gradients. Of {len(info.designs):,} random designs, "
        f"{info.entrants} get further calls, and the best of them averages {number(state.winner.value, 5)}.",
        r"\bar{h}(\varphi) = \frac{1}{m}\sum_j h_j(\varphi)",
        cloud_of(info.designs, 0, "one call"),
        Descents(()),
        best=state.winner,
        symbols=(
            Symbol("hⱼ", "one call at the design φ"),
            Symbol("m", "its calls so far; better designs get more"),
        ),
    )


def _regressed(state: simulators.State, info: simulators.Regressed) -> Frame:
    done, rounds = info.round, len(state.path) - 1
    caption = f"Too few of the region's {len(done.samples)} designs gave a value, so it shrinks."
    if done.fitted:
        caption = (
            f"A quadratic fitted to {len(done.samples)} new designs and the earlier ones nearby leads to a "
            f"design with the predicted value {number(done.answer.value, 4)}. "
            f"{FIT_QUALITIES[quality_of(done.fitted)]}"
        )
    if info.best is state.winner:
        caption += " On independent samples, the best of the first designs is better, so it is the answer."
    radii = (done.region[1] - done.region[0]) / 2
    stop = Stop("finished", f"The search has made its {counted(rounds, 'round', 'rounds')}.")
    return Frame(
        rounds,
        "regress",
        caption,
        QUADRATIC,
        cloud_of(done.samples, 0, "sample"),
        Descents((state.path,), region=done.region),
        {"region's radius": float(np.exp(np.log(radii).mean())), "fitted value": done.answer.value},
        best=info.best,
        stop=None if done.search.rounds_left else stop,
        symbols=QUADRATIC_SYMBOLS,
    )

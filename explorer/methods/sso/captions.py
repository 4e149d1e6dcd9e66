"""The frame that each step of SSO shows."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import Frame, Stop, Symbol
from explorer.core.rounding import number, percent
from explorer.core.shape import Shape
from explorer.methods.augmented_density import captions as shared
from explorer.methods.augmented_density.sampler import Sampled
from explorer.methods.sso.algorithm import Parameters
from explorer.methods.sso.records import Detail, Discarded, Identified, Info, State
from explorer.methods.words import equation, stop_for


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    detail = Detail(state.subsets, parameters.threshold if parameters.stop_rule == "ratio" else np.nan)
    if isinstance(info, Sampled):
        frame = shared.sample_frame(state.iteration, info, shape, source="7")
        mean = {"mean h": state.means[-1]} if state.means else {}
        return replace(frame, metrics=frame.metrics | mean, detail=replace(detail, tries=info.tries))
    if isinstance(info, Identified):
        frame = _identified(parameters, shape, state, info)
        detail = replace(detail, declined=info.subset if info.ending else None, trials=info.trials)
    else:
        frame = _discarded(parameters, shape, state, info)
    return replace(frame, detail=detail, stop=_stop(parameters, shape, state, info))


def _stop(parameters: Parameters, shape: Shape, state: State, info: Identified | Discarded) -> Stop | None:
    ratio = info.ratio if isinstance(info, Identified) else state.last_ratio
    even = Stop("finished", f"Ĥ = {ratio:.2f} is above the threshold {parameters.threshold:g}.")
    side = state.volume ** (1 / shape.dimension)
    small = Stop("finished", f"The subset's mean side has shrunk to {number(side, 2)} of the first region's.")
    done = Stop("limit", f"SSO has made its {state.iteration} iterations.")
    own = {"mean": shared.settled(state.means), "constant": shared.FLAT, "small": small, "iterations": done}
    return stop_for(info.ending, shape, ratio=state.stop or even, **own)


def _verdict(parameters: Parameters, iteration: int, declined: bool) -> str:
    """Say what Ĥ means for the run."""
    if parameters.stop_rule != "ratio":
        return ""
    threshold = f"{parameters.threshold:g}"
    if declined:
        return f" That exceeds the stopping threshold {threshold}, so SSO keeps the previous subset."
    if iteration < parameters.first_stop:
        return f" From iteration {parameters.first_stop} on, SSO stops if Ĥ exceeds {threshold}."
    return f" SSO stops if Ĥ exceeds {threshold}."


def _identified(parameters: Parameters, shape: Shape, state: State, info: Identified) -> Frame:
    kept_volume = info.region_volume * info.volume_ratio
    return Frame(
        state.iteration,
        "identify",
        f"The {parameters.shape} of lowest sample density holds {percent(info.inside.mean())} of the "
        f"samples in {percent(info.volume_ratio)} of the region. Its density ratio is Ĥ = {info.ratio:.2f} "
        f"± {info.ratio * info.variation:.2f} (standard "
        f"error).{_verdict(parameters, state.iteration, info.ending is not None)}",
        r"\hat{H} = \frac{N_k / V_k}{N_{k-1} / V_{k-1}}" + equation("22"),
        shared.population_cloud(state.population, info.inside, "outside", "inside"),
        metrics={
            "Ĥ": info.ratio,
            "c.o.v. of Ĥ": info.variation,
            "γ": info.gamma,
            "volume ratio": info.volume_ratio,
            "side ratio": info.volume_ratio ** (1 / shape.dimension),
            "volume": state.volume,
        },
        symbols=(
            Symbol(
                "Ĥ",
                "the density ratio: the subset's sample density divided by the region's; lower is better",
                info.ratio,
            ),
            Symbol("Nₖ", "samples in the new subset", int(info.inside.sum())),
            Symbol("Vₖ", "its volume inside the region, as a fraction of the first region's", kept_volume),
            Symbol("Nₖ₋₁", "samples in the region", len(info.inside)),
            Symbol("Vₖ₋₁", "the region's volume", info.region_volume),
        ),
    )


def _thinning(parameters: Parameters, state: State, info: Discarded) -> str:
    """Say why the next chains start from fewer samples than were kept."""
    kept, seeds = int(info.inside.sum()), state.seeds
    if info.ending or parameters.sampler == "accept-reject" or seeds is None or len(seeds) == kept:
        return ""
    return (
        f" The shift s rises, so the {kept:,} kept samples are thinned to {len(seeds):,} seeds "
        "that follow the new density."
    )


def _discarded(parameters: Parameters, shape: Shape, state: State, info: Discarded) -> Frame:
    assert state.centre
    left, whole = "what remains is" if info.ending else "the search goes on in", shared.first_region(shape)
    answer = "At its centre, the objective is"
    if shared.is_guess(shape, state.centre):
        answer = "Your first guess is still better than its centre, with"
    return Frame(
        state.iteration,
        "discard",
        f"The {(~info.inside).sum():,} samples outside are discarded; {left} {number(100 * state.volume)} % "
        f"of {whole}. {answer} {shared.value_of(state.centre)}.{_thinning(parameters, state, info)}",
        r"V_k = \delta_1\,\delta_2 \cdots \delta_k",
        shared.population_cloud(state.population, info.inside, "discarded", "kept"),
        best=state.centre,
        symbols=(
            Symbol("Vₖ", f"the volume left, as a fraction of {whole}", state.volume),
            Symbol("δ", "the fraction of its region's volume that one iteration kept"),
            Symbol("k", "the iteration", state.iteration),
        ),
    )

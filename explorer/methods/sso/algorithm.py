"""Stochastic Subset Optimization, as published by Taflanidis and Beck 2008 (§2.6).

The design φ is treated as random, with a density π(φ) that is proportional to the shifted objective. Samples
are therefore sparse where designs are good, and the subset with the lowest sample density is kept:

    repeat:
        draw N samples of π(φ, θ) in the subset Î_{k−1}             equation 7
        identify the subset Î_k with the least N_I / V_I            equation 21
        discard the samples outside it
    until the density ratio Ĥ(Î_k) exceeds a threshold              equation 22 and §4.1
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.methods.augmented_density import sampler
from explorer.methods.augmented_density.region import first_walkers, try_first_guess, walkers_among
from explorer.methods.augmented_density.sampler import Sampled
from explorer.methods.sso import extensions
from explorer.methods.sso.records import Discarded, Identified, Info, State
from explorer.methods.sso.search import Search
from explorer.methods.sso.subsets import Region, whole_box

# Uniform points, which cost no model call, measure the volumes.
POINTS_PER_SAMPLE, FEWEST_POINTS = 2, 2000  # for the search, so that volumes are less noisy than counts
VOLUME_POINTS = 20_000  # for the winner; they measure a quarter of the region to about 1 %
CANDIDATES_KEPT = 2  # per sample; they find the next shift, and more would only swell the history


@dataclass(frozen=True)
class Parameters(sampler.Parameters, extensions.Parameters):
    sampler: str  # of Appendix A, after the first iteration
    shape: str
    size_rule: str
    kept_share: float  # ρ
    volume_share: float  # δ
    threshold: float  # of Ĥ


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of the loop."""
    if state is None:
        state = State("sample", 0, first_walkers(evaluator, rng))  # Î₀ = Φ
        try_first_guess(evaluator, rng)  # extension
    if state.next_phase == "sample":
        return _sample(parameters, evaluator, state, rng)
    if state.next_phase == "identify":
        return _identify(parameters, evaluator, state, rng)
    return _discard(parameters, evaluator, state, rng)


def _sample(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Sampled]:
    """Draw N samples of π(φ, θ) ∝ (h − s) p(θ) in the last subset, by chains if there are seeds."""
    uniform = partial(Region(evaluator, state.subsets, state.walkers).uniform, rng=rng)  # p(φ)
    seeds = state.seeds
    if seeds is not None and parameters.sampler == "accept-reject":
        seeds = seeds[:0]  # only their shift is used
    moves, noise_step = extensions.chain_steps(parameters, evaluator.shape)
    sampled = sampler.sample_region(
        parameters, evaluator, uniform, seeds, rng, moves, noise_step
    )  # equation 7

    return replace(
        state,
        next_phase="identify",
        iteration=state.iteration + 1,
        sampled=replace(sampled, evaluated=sampled.evaluated[: CANDIDATES_KEPT * parameters.samples]),
        seeds=None,
        means=(*state.means, sampled.region_mean) if parameters.stop_rule == "mean" else (),
    ), sampled


def _identify(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Identified]:
    """Find the subset with the lowest sample density, and measure how much lower that density is."""
    samples = state.population.samples.points
    count = max(POINTS_PER_SAMPLE * len(samples), FEWEST_POINTS) + VOLUME_POINTS
    uniform = Region(evaluator, state.subsets, state.walkers).uniform(count, rng)
    # The winner is measured with points that the search has not seen, whose noise cannot have favoured it.
    for_search, for_volume = np.split(uniform, [-VOLUME_POINTS])

    # An admissible subset holds ρ of the samples or δ of the volume (§2.4), and lies inside the last one.
    by_volume, rectangle = parameters.size_rule == "volume", parameters.shape == "rectangle"
    share = parameters.volume_share if by_volume else parameters.kept_share
    if parameters.size_rule == "adaptive":
        share = extensions.adapted_share(share, state.last_ratio)
    parent = (whole_box(evaluator.shape.dimension), *state.subsets)[-1]
    search = Search(samples, for_search, share, by_volume, rectangle, None if parameters.overhang else parent)
    subset, trials = search.run(rng, evaluator.monitor)  # equation 21

    inside, filling = subset.contains(samples), for_volume[subset.contains(for_volume)]
    sample_ratio = float(inside.mean())  # N_k / N_{k−1}
    volume_ratio = max(len(filling), 1) / VOLUME_POINTS  # V_k / V_{k−1}
    ratio = sample_ratio / volume_ratio  # equation 22
    gamma = state.population.correlation_factor(inside)
    variation = float(np.sqrt((1 - sample_ratio) * (1 + gamma) / max(inside.sum(), 1)))  # equation 15
    info = Identified(subset, trials, inside, state.volume, volume_ratio, ratio, variation, gamma)

    too_even = ratio > parameters.threshold and extensions.ratio_may_stop(parameters, state.iteration)  # §4.1
    if too_even and state.subsets and not parameters.last_cut:  # extension: the subset before is the last
        return state, replace(info, ending="ratio")
    return replace(
        state,
        next_phase="discard",
        walkers=walkers_among(filling, samples[inside]),
        subsets=(*state.subsets, subset),
        volume=state.volume * volume_ratio,
        last_ratio=ratio,
        too_even=too_even,
        stop=None,
    ), info


def _discard(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Discarded]:
    """Keep the samples in the subset as seeds of the next iteration. Its centre is the answer so far."""
    assert state.sampled
    subset, evaluated = state.subsets[-1], state.sampled.evaluated
    inside = subset.contains(state.population.samples.points)
    evaluated = evaluated[subset.contains(evaluated.points)]
    seeds = sampler.next_seeds(parameters, state.population[inside], evaluated, rng)

    region = Region(evaluator, state.subsets, state.walkers)
    centre = extensions.best_centre(region, parameters.check_samples, rng)  # φ_SSO
    state = replace(state, next_phase="sample", seeds=seeds, centre=centre)
    if state.too_even or state.stop:
        return state, Discarded(inside, "ratio")
    return state, Discarded(inside, extensions.other_ending(parameters, evaluator.shape, state))

"""SSO (Taflanidis and Beck 2008, §2.6): sample, identify the emptiest subset, discard the rest."""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Design, Frame, Stop
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.augmented_density import sampler
from explorer.methods.augmented_density.captions import FLAT, sample_frame
from explorer.methods.augmented_density.region import WALKERS, first_guess, first_walkers
from explorer.methods.augmented_density.sampler import LEAST_DRAWS, Population, Sampled, Tries
from explorer.methods.sso import frames
from explorer.methods.sso.contrast import Contrast, correlation_factor
from explorer.methods.sso.search import Search, Trial
from explorer.methods.sso.settings import moves_noise
from explorer.methods.sso.subsets import Region, Subset, whole_box

PROBES_A_SAMPLE, FEWEST_PROBES = 2, 2000  # for the search, so that volumes are less noisy than counts
VOLUME_PROBES = 20_000  # they measure a quarter of the region to about 1 %
FEWEST_HELD = 2  # samples in a subset; one would give it no size
CANDIDATES_KEPT = 2  # for each sample; they find the next shift, and more would only swell the history
OFF_CENTRE = 0.2  # radii between a subset's centre and the region's middle, from which both are tried
NEAREST_TRIED = WALKERS // 4  # if none of these is feasible, the middle is far from the feasible region
FINEST_SIDE = 10  # steps of floating point; in a smaller subset the samples coincide


@record("sso.detail")
class Detail:
    subsets: tuple[Subset, ...]
    threshold: float  # NaN if Ĥ does not stop the run
    declined: Subset | None = None
    tries: Tries | None = None
    trials: tuple[Trial, ...] = ()

    def contains(self, points: Array) -> Array:
        """Say which points lie in every subset."""
        return np.all([subset.gauge(points) <= 1 for subset in self.subsets], axis=0)


@record("sso.state")
class State:
    next_phase: str
    iteration: int
    walkers: Array  # uniform in the current region
    subsets: tuple[Subset, ...] = ()
    volume: float = 1.0
    sampled: Sampled | None = None
    seeds: Population | None = None
    stop: Stop | None = None
    centre: Design | None = None
    last_ratio: float = 0.0  # Ĥ of the last cut
    means: tuple[float, ...] = ()  # of h over each region, if they decide the stop


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    if state is None:
        state = State("sample", 0, first_walkers(evaluator, rng))
        if not evaluator.shape.noisy:  # from here on, the run's best design is at least as good
            evaluator.estimate(first_guess(evaluator), 1, rng)
    phase = {"sample": _sample, "identify": _identify, "discard": _discard}[state.next_phase]
    return phase(settings, evaluator, state, rng)


def _detail(settings: Settings, state: State) -> Detail:
    return Detail(state.subsets, settings["threshold"] if settings["stop_rule"] == "ratio" else np.nan)


def _sample(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Equation 7: N samples of π(φ, θ) ∝ (h − s) p(θ) in the current region."""
    region, seeds = Region(evaluator, state.subsets, state.walkers), state.seeds
    if seeds is not None and settings["sampler"] == "accept-reject":
        seeds = seeds[:0]  # only their shift is used
    sampled = sampler.sample_region(
        settings,
        evaluator,
        lambda count: region.uniform(count, rng),
        seeds,
        rng,
        settings["moves"],
        settings["noise_step"] if moves_noise(settings, evaluator.shape) else 1.0,
    )
    frame = sample_frame(state.iteration + 1, sampled, evaluator.shape, number="7")
    means: tuple[float, ...] = ()
    if settings["stop_rule"] == "mean":
        means = (*state.means, sampled.region_mean)
        frame = replace(frame, metrics=frame.metrics | {"mean h": means[-1]})
    sampled = replace(sampled, evaluated=sampled.evaluated[: CANDIDATES_KEPT * len(sampled.population)])
    state = replace(
        state, next_phase="identify", iteration=frame.iteration, sampled=sampled, seeds=None, means=means
    )
    return state, replace(frame, detail=replace(_detail(settings, state), tries=sampled.tries))


def _identify(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Equations 21 and 22: the subset I with the least N_I / V_I, and its density ratio Ĥ."""
    assert state.sampled
    population, points = state.sampled.population, state.sampled.population.samples.points
    searched = max(PROBES_A_SAMPLE * len(points), FEWEST_PROBES)
    probes = Region(evaluator, state.subsets, state.walkers).uniform(searched + VOLUME_PROBES, rng)
    subset, trials = _emptiest(settings, evaluator, state, points, probes[:searched], rng)

    # The volume is measured on probes that the search has not seen, so their noise does not flatter it.
    inside, held = subset.gauge(points) <= 1, probes[searched:][subset.gauge(probes[searched:]) <= 1]
    gamma = correlation_factor(inside, population.chains)
    contrast = Contrast(inside, max(len(held), 1) / VOLUME_PROBES, gamma)

    stop = _weak_contrast(settings, state.iteration, contrast.ratio)
    declined = bool(stop and state.subsets and not settings["last_cut"])
    frame = frames.identified(settings, state.iteration, population, contrast, state.volume, declined)
    if declined:
        detail = replace(_detail(settings, state), declined=subset, trials=trials)
        return state, replace(frame, detail=detail, stop=stop)
    enough = len(held) > evaluator.shape.dimension  # to span the region
    state = replace(
        state,
        next_phase="discard",
        walkers=held[:WALKERS].copy() if enough else np.vstack([held, points[inside]]),
        subsets=(*state.subsets, subset),
        volume=state.volume * contrast.volume_ratio,
        stop=stop,
        last_ratio=contrast.ratio,
    )
    return state, replace(frame, detail=replace(_detail(settings, state), trials=trials))


def _emptiest(
    settings: Settings,
    evaluator: Evaluator,
    state: State,
    samples: Array,
    probes: Array,
    rng: np.random.Generator,
) -> tuple[Subset, tuple[Trial, ...]]:
    """Equation 21, among the subsets that §2.4 admits: those with ρ of the samples, or δ of the volume."""
    by_volume = settings["size_rule"] == "volume"
    sizing, share = (probes, settings["volume_share"]) if by_volume else (samples, settings["kept_share"])
    if settings["size_rule"] == "adaptive":  # with ρ = 0.2 this spans the paper's range of 0.1 to 0.2
        share *= (1 + min(state.last_ratio, 1)) / 2
    parent = None if settings["overhang"] else (whole_box(samples.shape[1]), *state.subsets)[-1]
    held = max(round(share * len(sizing)), FEWEST_HELD)
    search = Search(samples, probes, held, by_volume, settings["shape"] == "rectangle", parent)
    return search.run(rng, evaluator.monitor)


def _weak_contrast(settings: Settings, iteration: int, ratio: float) -> Stop | None:
    """§4.1: an Ĥ near 1 says that the subset is hardly better than the rest."""
    if settings["stop_rule"] != "ratio" or iteration < settings["first_stop"]:
        return None
    threshold = settings["threshold"]
    return (
        Stop("finished", f"Ĥ = {ratio:.2f} is above the threshold {threshold:g}.")
        if ratio > threshold
        else None
    )


def _discard(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """§2.6: the samples in the subset seed the next iteration, and its centre is the answer so far."""
    assert state.sampled
    population, evaluated, subset = state.sampled.population, state.sampled.evaluated, state.subsets[-1]
    inside = subset.gauge(population.samples.points) <= 1
    seeds = sampler.next_seeds(
        settings, population[inside], evaluated[subset.gauge(evaluated.points) <= 1], rng
    )
    centre = _centre(settings, Region(evaluator, state.subsets, state.walkers), rng)
    state = replace(state, next_phase="sample", seeds=seeds, centre=centre)
    stop = state.stop or _other_stop(settings, evaluator.shape, state)
    frame = frames.discarded(
        evaluator.shape, state.iteration, population, inside, state.volume, centre, last=stop is not None
    )
    return state, replace(frame, detail=_detail(settings, state), stop=stop)


def _centre(settings: Settings, region: Region, rng: np.random.Generator) -> Design:
    """The subset's centre. If that overhangs, the region's middle competes; so does a first guess."""
    subset, middle, evaluator = region.subsets[-1], region.walkers.mean(axis=0), region.evaluator
    count = min(settings["check_samples"], max(evaluator.remaining, LEAST_DRAWS))
    choices = np.array([subset.centre, middle])
    choices = choices[region.inside(choices) & evaluator.admissible(choices)]
    if len(choices) == 0:  # constraints can bend a region around its own middle
        nearest = region.walkers[np.argsort(((region.walkers - middle) ** 2).sum(axis=1))[:NEAREST_TRIED]]
        choices = nearest[[evaluator.admissible(nearest).argmax()]]
    if subset.gauge(middle) < OFF_CENTRE:
        choices = choices[:1]
    choices = np.vstack([choices, first_guess(evaluator)])[:count]
    if len(choices) == 1:
        return evaluator.estimate(choices, count, rng).design(0)
    rivals = evaluator.estimate(choices, evaluator.draw(evaluator.replications(count // len(choices)), rng))
    winner = rivals.design(rivals.order()[0])
    return sampler.without_luck(evaluator, winner, count // len(choices), rng)


def _other_stop(settings: Settings, shape: Shape, state: State) -> Stop | None:
    """The ends other than Ĥ. The first is equation 17 of Khalid and Bansal 2024: |E_k − E_{k−1}| <= ε."""
    if settings["stop_rule"] == "mean" and len(state.means) > 1:
        change = abs(state.means[-1] - state.means[-2])
        if change <= settings["mean_tolerance"]:
            return Stop("finished", f"The region's mean of h changed by only {change:.3g}.")
    side = state.volume ** (1 / shape.dimension)
    if side < max(settings["smallest"], FINEST_SIDE * shape.resolution):
        return Stop("finished", f"The subset's mean side has shrunk to {side:.2g} of the first region's.")
    if state.seeds is not None and state.seeds.weighting.ceiling == 0:
        return Stop("finished", FLAT)
    if state.iteration >= settings["max_iterations"]:
        return Stop("limit", f"SSO has made its {state.iteration} iterations.")
    return None

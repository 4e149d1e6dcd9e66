"""SSO (Taflanidis and Beck 2008, §2): sample, identify the emptiest subset, discard the rest."""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design, Frame, Stop, cloud_of
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared import auxiliary
from explorer.methods.shared.auxiliary import Population, Sampled
from explorer.methods.shared.chains import admissible_points
from explorer.methods.sso.search import find_subset, landscape
from explorer.methods.sso.subsets import Region, Subset, whole_box


@record("sso.detail")
class Detail:
    subsets: tuple[Subset, ...]
    threshold: float
    declined: Subset | None = None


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


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    state = state or State("sample", 0, admissible_points(evaluator, 2000, rng))
    phase = {"sample": _sample, "identify": _identify, "discard": _discard}[state.next_phase]
    state, frame = phase(settings, evaluator, state, rng)
    return state, replace(frame, detail=frame.detail or Detail(state.subsets, settings["threshold"]))


def _sample(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    region = Region(evaluator, state.subsets, state.walkers)
    sampled = auxiliary.sample_region(
        settings, evaluator, lambda count: region.uniform(count, rng), state.seeds, rng
    )
    samples = sampled.population.samples
    frame = Frame(
        state.iteration + 1,
        "sample",
        auxiliary.sampling_caption(sampled),
        auxiliary.SAMPLING_FORMULA + r"\qquad \mathrm{(eq.\ 7)}",
        cloud_of(samples, np.arange(len(samples)) < sampled.seed_count, "new", "seed"),
        metrics={
            "shift s": sampled.population.weighting.shift,
            "acceptance": sampled.acceptance,
            "distinct share": len(np.unique(samples.points[:, 0])) / len(samples),
        },
    )
    if sampled.flat:
        frame = replace(
            frame, caption=auxiliary.FLAT, best=samples.best(), stop=Stop("finished", auxiliary.FLAT)
        )
    sampled = replace(sampled, evaluated=sampled.evaluated[: 2 * len(samples)])
    return replace(
        state, next_phase="identify", iteration=frame.iteration, sampled=sampled, seeds=None
    ), frame


def correlation_factor(inside: Array, chains: Array) -> float:
    """γ of equation 15: the count's variance, summed by chain, over that of independent samples, minus 1."""
    share = inside.mean()
    by_chain = np.bincount(chains, inside - share)
    return (
        max(float((by_chain**2).sum() / (len(inside) * share * (1 - share))) - 1, 0.0) if share < 1 else 0.0
    )


def _identify(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.sampled
    population, dimension = state.sampled.population, evaluator.shape.dimension
    points, count = population.samples.points, len(population)
    region = Region(evaluator, state.subsets, state.walkers)
    searched = max(2 * count, 2000)
    probes = region.uniform(searched + 20_000, rng)
    parent = None if settings["overhang"] else (whole_box(dimension), *state.subsets)[-1]
    kept = max(round(settings["kept_share"] * count), 2)
    land = landscape(points, probes[:searched], kept, settings["shape"] == "rectangle", parent)
    subset = find_subset(land, points, rng, evaluator.monitor)

    # The volume is measured on probes that the search has not seen, so their noise does not flatter it.
    inside, held = subset.gauge(points) <= 1, probes[searched:][subset.gauge(probes[searched:]) <= 1]
    volume_ratio = max(len(held), 1) / 20_000
    share = float(inside.mean())
    gamma = correlation_factor(inside, population.chains)
    ratio, variation = share / volume_ratio, float(np.sqrt((1 - share) * (1 + gamma) / (count * share)))
    caption = (
        f"The emptiest {settings['shape']} holds {share:.0%} of the samples in {volume_ratio:.0%} of the "
        f"volume, so Ĥ = {ratio:.2f} (c.o.v. {variation:.1%}) against "
        f"the threshold {settings['threshold']:g}."
    )
    frame = Frame(
        state.iteration,
        "identify",
        caption,
        r"\hat{H}(I_k) = \frac{N_{I_k} / V_{I_k}}{N_{I_{k-1}} / V_{I_{k-1}}}\qquad \mathrm{(eq.\ 22)}",
        cloud_of(population.samples, inside, "outside", "inside"),
        metrics={
            "Ĥ": ratio,
            "c.o.v. of Ĥ": variation,
            "γ": gamma,
            "volume ratio": volume_ratio,
            "side ratio": volume_ratio ** (1 / dimension),
            "volume": state.volume * volume_ratio,
        },
    )
    weak = ratio > settings["threshold"] and state.iteration >= settings["first_stop"]
    stop = (
        Stop("finished", f"Ĥ = {ratio:.2f} is above the threshold {settings['threshold']:g}.")
        if weak
        else None
    )
    if weak and state.subsets and not settings["last_cut"]:
        caption = (
            f"The emptiest {settings['shape']} has Ĥ = {ratio:.2f} (c.o.v. {variation:.1%}), "
            f"above the threshold {settings['threshold']:g}: too weak a contrast to cut on, "
            "so the last subset stands."
        )
        detail = Detail(state.subsets, settings["threshold"], subset)
        return state, replace(
            frame, caption=caption, detail=detail, metrics=frame.metrics | {"volume": state.volume}, stop=stop
        )
    return replace(
        state,
        next_phase="discard",
        walkers=held[:2000].copy() if len(held) > dimension else np.vstack([held, points[inside]]),
        subsets=(*state.subsets, subset),
        volume=state.volume * volume_ratio,
        stop=stop,
    ), frame


def _centre(settings: Settings, region: Region, rng: np.random.Generator) -> Design:
    """The subset's centre. That of an overhanging one may lie far out, so the region's middle competes."""
    subset, mean, evaluator = region.subsets[-1], region.walkers.mean(axis=0), region.evaluator
    nearest = region.walkers[np.argmin(((region.walkers - mean) ** 2).sum(axis=1))]
    choices = np.array([subset.centre, mean, nearest])
    choices, count = choices[region.inside(choices) | [False, False, True]], settings["check_samples"]
    if len(choices) < 3 or subset.gauge(mean) < 0.2:
        return evaluator.estimate(choices[:1], count, rng).design(0)
    both = evaluator.estimate(choices[:2], evaluator.draw(evaluator.replications(count // 2), rng))
    return both.design(both.order()[0])


def _discard(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.sampled
    population, evaluated, subset = state.sampled.population, state.sampled.evaluated, state.subsets[-1]
    inside = subset.gauge(population.samples.points) <= 1
    seeds = auxiliary.next_seeds(
        settings, population[inside], evaluated[subset.gauge(evaluated.points) <= 1], rng
    )
    best = _centre(settings, Region(evaluator, state.subsets, state.walkers), rng)
    side = state.volume ** (1 / evaluator.shape.dimension)
    stop = None
    if state.stop:
        stop = state.stop
    elif side < max(settings["smallest"], 10 * evaluator.shape.resolution):
        stop = Stop("finished", f"The subset's mean side has shrunk to {side:.2g} of the box's.")
    elif seeds.weighting.ceiling == 0:
        stop = Stop("finished", auxiliary.FLAT)
    elif state.iteration >= settings["max_iterations"]:
        stop = Stop("limit", f"SSO has made its {state.iteration} iterations.")
    caption = (
        f"The {(~inside).sum():,} samples outside are discarded; the search goes on in "
        f"{100 * state.volume:.3g}% of the box, whose centre has the value {best.value:.4g}."
    )
    frame = Frame(
        state.iteration,
        "discard",
        caption.replace("the search goes on in", "what remains is") if stop else caption,
        r"V_{I_k} / V_\Phi = \prod_j \delta_j,\qquad \delta_j = V_{I_j} / V_{I_{j-1}}",
        cloud_of(population.samples, inside, "discarded", "kept"),
        best=best,
        stop=stop,
    )
    return replace(state, next_phase="sample", seeds=seeds, centre=best), frame

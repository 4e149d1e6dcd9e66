"""Samples of SSO's auxiliary density π(φ, θ) ∝ (h − s) p(θ), which are dense where the design is bad."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from explorer.core import draws as drawing
from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, stack
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Auto, Setting, Settings, Slider

Uniform = Callable[[int], Array]

KEPT_SHARE = Setting(
    name="kept_share",
    label="Share kept",
    symbol="ρ",
    help="Share of the samples that the kept subset holds.",
    default=0.2,
    allowed=(0.01, 0.9),
    group="Subsets",
    slider=Slider(low=0.05, high=0.6, at_low="bold cuts", at_high="gentle cuts"),
)
SHIFT = Setting(
    name="shift",
    label="Shift of the objective",
    symbol="s",
    help="Take s in h − s from the whole box (fixed), or raise it to the least h in each new subset "
    "(tighten).",
    default="tighten",
    allowed=("tighten", "fixed"),
    paper="fixed",
    group="Sampling",
)


def effort(default: int | Auto, paper: int | None = None) -> Setting:
    text = "Accept-reject may use this many calls for each sample; Markov chains supply what is then missing."
    return Setting(
        name="effort",
        label="Most tries for each sample",
        help=text,
        default=default,
        allowed=(1, 200),
        paper=paper,
        group="Sampling",
    )


@record("weighting")
class Weighting:
    """Maps results to h − s. A violation adds a penalty, and a failed call counts as the worst seen."""

    shift: float
    penalty: float  # infinite while nothing is feasible: the violation alone then counts
    ceiling: float

    def merit(self, batch: Batch) -> Array:
        violations = np.where(np.isfinite(batch.violations), batch.violations, np.nan)
        return violations if np.isinf(self.penalty) else batch.values + self.penalty * violations

    def __call__(self, batch: Batch) -> Array:
        return np.nan_to_num(np.maximum(self.merit(batch) - self.shift, 0.0), nan=self.ceiling)


def fit_weighting(evaluated: Batch, shift: float | None = None) -> Weighting:
    """The shift is the given one, or the least merit where that is lower or none is given."""
    finite = evaluated[np.isfinite(evaluated.violations)]
    if len(finite) == 0:
        return Weighting(0.0, 0.0, 1.0)
    penalty = np.inf
    if finite.usable.any():
        # Twice what stops infeasible samples from beating the best feasible one: an exact penalty.
        gain = finite.values[finite.usable].min() - finite.values
        tempting = gain > 0
        rates = gain[tempting] / finite.violations[tempting]
        penalty = 2 * float(np.quantile(rates, 0.9)) if tempting.any() else 0.0
        if not finite.usable.all():
            penalty = max(penalty, (float(np.ptp(finite.values)) or 1.0) / float(finite.violations.max()))
    merit = Weighting(0.0, penalty, 0.0).merit(finite)
    lowest = float(merit.min() if shift is None or np.isinf(penalty) else min(shift, merit.min()))
    some_failed = float(len(finite) < len(evaluated))
    return Weighting(lowest, penalty, float(merit.max() - lowest) or some_failed)


@record("population")
class Population:
    samples: Batch
    draws: Draws
    chains: Array  # samples with the same number are correlated
    weighting: Weighting

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, index: Array | slice) -> "Population":
        return Population(self.samples[index], self.draws[index], self.chains[index], self.weighting)


@record("sampled")
class Sampled:
    population: Population
    seed_count: int  # the first samples come from the last iteration
    evaluated: Batch  # every candidate, accepted or not; its designs are uniform in the region
    acceptance: float
    sampler: str

    @property
    def flat(self) -> bool:
        return self.population.weighting.ceiling == 0


def _joined(parts: list[Population]) -> Population:
    return Population(
        stack([part.samples for part in parts]),
        drawing.join([part.draws for part in parts]),
        np.concatenate([part.chains for part in parts]),
        parts[-1].weighting,
    )


def accept_reject(
    evaluator: Evaluator,
    uniform: Uniform,
    count: int,
    most_calls: int,
    shift: float | None,
    rng: np.random.Generator,
) -> Sampled:
    """Equation 35. Every candidate is judged by the final s and M, so a later extreme does no harm."""
    batches, noises, levels = [], [], []
    tried, size = 0, count
    while size > 0:
        noises.append(evaluator.draw(size, rng))
        batches.append(evaluator.sample(uniform(size), noises[-1]))
        levels.append(rng.random(size))
        evaluated, tried = stack(batches), tried + size
        if not np.isfinite(evaluated.values).any():
            raise Stuck(f"No design has a finite value: all {tried:,} samples gave NaN or infinity.")
        weighting = fit_weighting(evaluated, shift)
        accepted = np.flatnonzero(weighting(evaluated) > np.concatenate(levels) * weighting.ceiling)
        if weighting.ceiling == 0 and not evaluator.shape.noisy:
            break
        needed = (count - len(accepted)) * tried / max(len(accepted), 1)
        size = min(int(1.05 * needed) + 10, most_calls - tried) if len(accepted) < count else 0
    rate = len(accepted) / tried
    rows = accepted[:count] if len(accepted) else np.arange(count)
    population = Population(evaluated[rows], drawing.join(noises)[rows], np.arange(len(rows)), weighting)
    return Sampled(population, 0, evaluated, rate, "accept-reject")


def run_chains(
    evaluator: Evaluator,
    uniform: Uniform,
    seeds: Population,
    count: int,
    rng: np.random.Generator,
    moves: int = 1,
    noise_step: float = 1.0,
) -> Sampled:
    """Metropolis–Hastings (equation 36) from each seed, until there are `count` samples.

    The design is proposed uniformly, and u by a move that keeps the standard normal invariant, so the
    acceptance ratio is the ratio of the weights alone.
    """
    rounds = [replace(seeds, chains=np.arange(len(seeds)))[: count - 1]]
    calls = (count - len(rounds[0])) * moves
    evaluator.require(calls)
    proposals, evaluated, accepted = uniform(calls), [], 0
    while (have := sum(map(len, rounds))) < count:
        heads = rounds[-1][: count - have]
        for _ in range(moves):
            size = len(heads)
            fresh = evaluator.draw(size, rng)
            head = np.sqrt(1 - noise_step**2) * heads.draws.head + noise_step * fresh.head
            draws = Draws(head, np.where(rng.random(size) < noise_step, fresh.keys, heads.draws.keys))
            evaluated.append(evaluator.sample(proposals[:size], draws))
            proposals = proposals[size:]
            take = seeds.weighting(evaluated[-1]) >= rng.random(size) * seeds.weighting(heads.samples)
            tried = replace(heads, samples=evaluated[-1], draws=draws)
            heads = _joined([heads, tried])[np.arange(size) + size * take]
            accepted += int(take.sum())
        rounds.append(heads)
    return Sampled(_joined(rounds), len(rounds[0]), stack(evaluated), accepted / calls, "MCMC")


def sample_region(
    settings: Settings,
    evaluator: Evaluator,
    uniform: Uniform,
    seeds: Population | None,
    rng: np.random.Generator,
) -> Sampled:
    """N samples in the current region: by chains from the seeds if there are any, else by accept-reject."""
    count, moves, noise_step = settings["samples"], settings.get("moves", 1), settings.get("noise_step", 1.0)
    if evaluator.shape.opaque_noise:  # nearby draws give unrelated values, so a short step has no use
        noise_step = 1.0
    if seeds is not None and len(seeds) and settings.get("sampler", "mcmc") == "mcmc":
        return run_chains(evaluator, uniform, seeds, count, rng, moves, noise_step)
    shift = None
    if settings["shift"] == "fixed":
        shift = evaluator.shape.floor if seeds is None else seeds.weighting.shift
    most_calls = min(settings["effort"] * count, evaluator.remaining // 2)
    direct = accept_reject(evaluator, uniform, count, most_calls, shift, rng)
    if len(direct.population) == count:
        return direct
    rest = run_chains(evaluator, uniform, direct.population, count, rng, moves, noise_step)
    evaluated = stack([direct.evaluated, rest.evaluated])
    return Sampled(rest.population, 0, evaluated, direct.acceptance, "accept-reject, then MCMC")


def next_seeds(
    settings: Settings, kept: Population, evaluated: Batch, rng: np.random.Generator
) -> Population:
    """The kept samples under the next weighting, thinned so that they follow the new density too."""
    old = kept.weighting
    fixed = old.shift if settings["shift"] == "fixed" and np.isfinite(old.penalty) else None
    new = fit_weighting(stack([evaluated, kept.samples]), fixed)
    survives = new(kept.samples) >= rng.random(len(kept)) * old(kept.samples)
    return replace(kept[survives], weighting=new)


def sampling_caption(sampled: Sampled) -> str:
    count, seeds = len(sampled.population), sampled.seed_count
    made = f"{seeds:,} seeds grew into {count:,} samples" if seeds else f"{count:,} samples were drawn"
    return (
        f"{made} by {sampled.sampler} ({sampled.acceptance:.0%} accepted); "
        "they gather where the design is bad, so look for the gaps."
    )


SAMPLING_FORMULA = r"\pi(\varphi, \theta) \propto \left(h(\varphi, \theta) - s\right)\, p(\theta)"
FLAT = "The objective is constant wherever it was sampled, so no part of the region is better than another."

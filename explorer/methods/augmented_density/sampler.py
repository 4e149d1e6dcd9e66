"""Samples of the auxiliary density π(φ, θ) ∝ (h − s) p(θ), which are dense where the design is bad.

Taflanidis and Beck 2008 (Appendix A) name two samplers, accept–reject and Metropolis–Hastings, but not their
proposal densities. The proposals here are ours, and so is the switch from the first sampler to the second.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from explorer.core import draws as drawing
from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, best_of, stack
from explorer.core.method import Stuck
from explorer.core.model_calls import BudgetSpent
from explorer.core.records import Array, record
from explorer.methods.augmented_density.weights import Weighting, fit_weighting

Uniform = Callable[[int], Array]  # that many uniform designs in the current region

LEAST_DRAWS = 2  # a mean with a standard error, which the budget must still hold for the answer
SURPLUS, SURPLUS_CALLS = 1.05, 10  # over the expected need, so that one more batch usually suffices
RECORDED_TRIES = 24  # for slow motion: about as many as one cares to watch
RECORDED_CHAINS = 4  # so that each is followed over several moves


@dataclass(frozen=True)
class Parameters:
    samples: int  # N
    shift: str  # the rule for s
    effort: int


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

    @property
    def flat(self) -> bool:
        """Whether h − s was zero wherever it was evaluated."""
        return self.weighting.ceiling == 0

    def correlation_factor(self, inside: Array) -> float:
        """Estimate γ, by which the chains' correlation raises the variance of the count `inside` by 1 + γ."""
        share = inside.mean()
        if not 0 < share < 1:
            return 0.0
        by_chain = np.bincount(self.chains, inside - share)
        return max(float((by_chain**2).sum() / (len(inside) * share * (1 - share))) - 1, 0.0)


@record("auxiliary.tries")
class Tries:
    """The first tests of a sampling step. A candidate is accepted if h − s exceeds its random threshold."""

    candidates: Population
    bars: Array  # the thresholds
    accepted: Array
    rows: Array  # the sample that each test gave; −1 for none
    total: int  # tests in the whole step
    heads: Batch | None = None  # where each candidate's chain stood; None for accept-reject
    topped_up: int = 0  # samples that chains added, after accept-reject had run out of calls


@record("sampled")
class Sampled:
    population: Population
    seed_count: int  # the first samples come from the last iteration
    evaluated: Batch  # every candidate, accepted or not
    acceptance: float
    sampler: str
    tries: Tries | None = None
    volumes: Array | None = None  # that each candidate stands for; None if they are uniform in the region

    @property
    def ending(self) -> Literal["constant"] | None:
        return "constant" if self.population.flat else None

    @property
    def region_mean(self) -> float:
        """The mean of h over the region, if every candidate had an independent θ."""
        finite = np.isfinite(self.evaluated.values)
        weights = None if self.volumes is None else self.volumes[finite]
        return float(np.average(self.evaluated.values[finite], weights=weights)) if finite.any() else np.nan


def joined(parts: Sequence[Population]) -> Population:
    return Population(
        stack([part.samples for part in parts]),
        drawing.join([part.draws for part in parts]),
        np.concatenate([part.chains for part in parts]),
        parts[-1].weighting,
    )


def without_luck(evaluator: Evaluator, winner: Design, count: int, rng: np.random.Generator) -> Design:
    """Under a model's own noise the least of several estimates is too low, so it is measured again."""
    count = max(count, LEAST_DRAWS)
    if not evaluator.shape.own_noise or count > evaluator.remaining:
        return winner
    return best_of([evaluator.estimate(winner.point[None], count, rng).design(0)]) or winner


def accept_reject(
    evaluator: Evaluator,
    uniform: Uniform,
    count: int,
    most_calls: int,
    shift: float | None,
    rng: np.random.Generator,
) -> Sampled:
    """Draw candidates from p(φ) p(θ), and accept each if h − s > u M, with u uniform in (0, 1).

    This is the test of the paper's equation 35. The paper takes s and M as known, whereas we take them from
    the candidates. Every candidate is judged by their final values, so a late extreme does no harm.
    """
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
        bars = np.concatenate(levels) * weighting.ceiling
        accepted = np.flatnonzero(weighting(evaluated) > bars)
        if len(accepted) >= count or (weighting.ceiling == 0 and not evaluator.shape.noisy):
            break
        needed = (count - len(accepted)) * tried / max(len(accepted), 1)
        size = min(int(SURPLUS * needed) + SURPLUS_CALLS, most_calls - tried)
    candidates = Population(evaluated, drawing.join(noises), np.arange(tried), weighting)
    rows = accepted[:count] if len(accepted) else np.arange(count)
    population = replace(candidates[rows], chains=np.arange(len(rows)))
    tries = record_candidates(candidates, bars, rows) if len(accepted) else None
    return Sampled(population, 0, evaluated, len(accepted) / tried, "accept-reject", tries)


def record_candidates(candidates: Population, bars: Array, taken: Array) -> Tries:
    first = np.arange(min(RECORDED_TRIES, taken[-1] + 1))
    accepted = np.isin(first, taken[:RECORDED_TRIES])
    rows = np.where(accepted, np.cumsum(accepted) - 1, -1)
    return Tries(candidates[first], bars[first], accepted, rows, len(candidates))


@dataclass(frozen=True)
class Move:
    """One Metropolis–Hastings test in each of several chains."""

    heads: Population
    candidates: Population
    bars: Array
    accepted: Array

    @cached_property
    def new_heads(self) -> Population:
        size = len(self.heads)
        return joined([self.heads, self.candidates])[np.arange(size) + size * self.accepted]


def metropolis(
    evaluator: Evaluator, heads: Population, points: Array, noise_step: float, rng: np.random.Generator
) -> Move:
    """Make one Metropolis–Hastings step in each chain, with the given designs as its candidates.

    The designs must come from a symmetric proposal. We move θ by a preconditioned Crank–Nicolson step, which
    keeps p(θ) invariant and at `noise_step` = 1 is an independent draw. So the acceptance ratio is that of
    h − s alone.
    """
    size, weighting = len(heads), heads.weighting
    fresh = evaluator.draw(size, rng)
    normals = np.sqrt(1 - noise_step**2) * heads.draws.head + noise_step * fresh.head
    draws = Draws(normals, np.where(rng.random(size) < noise_step, fresh.keys, heads.draws.keys))
    candidates = replace(heads, samples=evaluator.sample(points, draws), draws=draws)
    bars = rng.random(size) * weighting(heads.samples)
    return Move(heads, candidates, bars, weighting(candidates.samples) >= bars)


def chain_samples(
    seeds: Population, moves: Sequence[Move], name: str, per_sample: int = 1, shown: int = RECORDED_TRIES
) -> Sampled:
    """Gather the seeds and the chains' states after every `per_sample` moves, and record `shown` chains."""
    rounds, parts, rows = [seeds], [], []
    for number, move in enumerate(moves, start=1):
        gives_samples = number % per_sample == 0
        if number * shown <= RECORDED_TRIES:
            first = np.arange(min(shown, len(move.heads)))
            parts.append(
                Move(move.heads[first], move.candidates[first], move.bars[first], move.accepted[first])
            )
            rows.append(sum(map(len, rounds)) + first if gives_samples else np.full(len(first), -1))
        if gives_samples:
            rounds.append(move.new_heads)
    evaluated = stack([move.candidates.samples for move in moves])
    tries = Tries(
        joined([part.candidates for part in parts]),
        np.concatenate([part.bars for part in parts]),
        np.concatenate([part.accepted for part in parts]),
        np.concatenate(rows),
        len(evaluated),
        stack([part.heads.samples for part in parts]),
    )
    acceptance = sum(int(move.accepted.sum()) for move in moves) / len(evaluated)
    return Sampled(joined(rounds), len(seeds), evaluated, acceptance, name, tries)


def run_chains(
    evaluator: Evaluator,
    uniform: Uniform,
    seeds: Population,
    count: int,
    rng: np.random.Generator,
    moves: int = 1,
    noise_step: float = 1.0,
) -> Sampled:
    """Grow an equally long chain from each seed, with uniform candidates, until there are `count` samples."""
    heads = seeds = replace(seeds, chains=np.arange(len(seeds)))[: count - 1]
    calls, made = (count - len(seeds)) * moves, []
    evaluator.require(calls)
    proposals = uniform(calls)
    while len(proposals):
        heads = heads[: len(proposals) // moves]
        for _ in range(moves):
            made.append(metropolis(evaluator, heads, proposals[: len(heads)], noise_step, rng))
            heads, proposals = made[-1].new_heads, proposals[len(heads) :]
    return chain_samples(seeds, made, "MCMC", moves, RECORDED_CHAINS)


def sample_region(
    parameters: Parameters,
    evaluator: Evaluator,
    uniform: Uniform,
    seeds: Population | None,
    rng: np.random.Generator,
    moves: int = 1,
    noise_step: float = 1.0,
) -> Sampled:
    """Draw N samples in the current region, by chains if there are seeds and otherwise by accept–reject.

    If accept–reject uses up its calls, chains from the samples that it has accepted supply the rest.
    """
    count = parameters.samples
    if seeds is not None and len(seeds):
        return run_chains(evaluator, uniform, seeds, count, rng, moves, noise_step)
    shift = None
    if parameters.shift == "fixed":
        shift = evaluator.shape.floor if seeds is None else seeds.weighting.shift
    # At worst one candidate is accepted and chains make the rest. Refuse now what might not be finished.
    held_back = (count - 1) * moves + LEAST_DRAWS
    if count + held_back > evaluator.remaining:
        raise BudgetSpent(count + held_back)
    most_calls = min(parameters.effort * count, evaluator.remaining // 2, evaluator.remaining - held_back)
    direct = accept_reject(evaluator, uniform, count, most_calls, shift, rng)
    if len(direct.population) == count:
        return direct
    rest = run_chains(evaluator, uniform, direct.population, count, rng, moves, noise_step)
    evaluated = stack([direct.evaluated, rest.evaluated])
    tries = direct.tries and replace(direct.tries, topped_up=count - len(direct.population))
    return Sampled(rest.population, 0, evaluated, direct.acceptance, "accept-reject, then MCMC", tries)


def next_seeds(
    parameters: Parameters, kept: Population, evaluated: Batch, rng: np.random.Generator
) -> Population:
    """Return the kept samples as seeds. If s rises, they are thinned so that they follow the new density."""
    old = kept.weighting
    fixed = old.shift if parameters.shift == "fixed" and np.isfinite(old.penalty) else None
    new = fit_weighting(stack([evaluated, kept.samples]), fixed)
    survives = new(kept.samples) >= rng.random(len(kept)) * old(kept.samples)
    return replace(kept[survives], weighting=new)

"""Samples of SSO's auxiliary density π(φ, θ) ∝ (h − s) p(θ), which are dense where the design is bad.

Equation numbers are those of Taflanidis and Beck 2008.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from explorer.core import draws as drawing
from explorer.core.draws import Draws
from explorer.core.evaluator import BudgetSpent, Evaluator
from explorer.core.frame import Batch, Design, best_of, stack
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.augmented_density.weights import Weighting, fit_weighting

Uniform = Callable[[int], Array]  # that many uniform designs in the current region

LEAST_DRAWS = 2  # a mean with a standard error, which the budget must still hold for the answer
SURPLUS, SURPLUS_CALLS = 1.05, 10  # over the expected need, so that one more batch usually suffices
RECORDED_TRIES = 24  # for slow motion: about as many as one cares to watch
RECORDED_CHAINS = 4  # so that each is followed over several moves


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


@record("auxiliary.tries")
class Tries:
    """The first tests of a sampling step. A candidate passes if its weight h − s is above its bar."""

    candidates: Population
    bars: Array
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
    def flat(self) -> bool:
        return self.population.weighting.ceiling == 0

    @property
    def region_mean(self) -> float:
        """The mean of h over the region, if every candidate had a fresh θ."""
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
    """Equation 35: accept a candidate if h − s > u M, with u uniform in (0, 1).

    Every candidate is judged by the final s and M, so a later extreme does no harm.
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

    @property
    def new_heads(self) -> Population:
        size = len(self.heads)
        return joined([self.heads, self.candidates])[np.arange(size) + size * self.accepted]


def metropolis(
    evaluator: Evaluator, heads: Population, points: Array, noise_step: float, rng: np.random.Generator
) -> Move:
    """Equation 36: accept a candidate if its h − s is at least u times that of the chain's head.

    The designs come from a symmetric proposal, and θ from a move that keeps its prior invariant, so the
    acceptance ratio is the ratio of the weights alone.
    """
    size, weighting = len(heads), heads.weighting
    fresh = evaluator.draw(size, rng)
    normals = np.sqrt(1 - noise_step**2) * heads.draws.head + noise_step * fresh.head
    draws = Draws(normals, np.where(rng.random(size) < noise_step, fresh.keys, heads.draws.keys))
    candidates = replace(heads, samples=evaluator.sample(points, draws), draws=draws)
    bars = rng.random(size) * weighting(heads.samples)
    return Move(heads, candidates, bars, weighting(candidates.samples) >= bars)


def record_moves(moves: Sequence[Move], first_rows: Sequence[int | None], chains: int, total: int) -> Tries:
    """These moves of the first chains. `first_rows` says where each move's new heads lie in the cloud."""
    parts = [np.arange(min(chains, len(move.heads))) for move in moves]
    both = list(zip(moves, parts, strict=True))
    rows = [
        np.full(len(part), -1) if first is None else first + part
        for first, part in zip(first_rows, parts, strict=True)
    ]
    return Tries(
        joined([move.candidates[part] for move, part in both]),
        np.concatenate([move.bars[part] for move, part in both]),
        np.concatenate([move.accepted[part] for move, part in both]),
        np.concatenate(rows),
        total,
        stack([move.heads.samples[part] for move, part in both]),
    )


def run_chains(
    evaluator: Evaluator,
    uniform: Uniform,
    seeds: Population,
    count: int,
    rng: np.random.Generator,
    moves: int = 1,
    noise_step: float = 1.0,
) -> Sampled:
    """A chain from each seed, with uniform candidates, until there are `count` samples."""
    rounds = [replace(seeds, chains=np.arange(len(seeds)))[: count - 1]]
    calls = (count - len(rounds[0])) * moves
    evaluator.require(calls)
    proposals = uniform(calls)
    made: list[Move] = []
    first_rows: list[int | None] = []
    while (have := sum(map(len, rounds))) < count:
        heads = rounds[-1][: count - have]
        for _ in range(moves):
            made.append(metropolis(evaluator, heads, proposals[: len(heads)], noise_step, rng))
            heads, proposals = made[-1].new_heads, proposals[len(heads) :]
        first_rows += [*[None] * (moves - 1), have]  # only the last of these moves gives samples
        rounds.append(heads)
    shown = RECORDED_TRIES // RECORDED_CHAINS
    return Sampled(
        joined(rounds),
        len(rounds[0]),
        stack([move.candidates.samples for move in made]),
        sum(int(move.accepted.sum()) for move in made) / calls,
        "MCMC",
        record_moves(made[:shown], first_rows[:shown], RECORDED_CHAINS, calls),
    )


def sample_region(
    settings: Settings,
    evaluator: Evaluator,
    uniform: Uniform,
    seeds: Population | None,
    rng: np.random.Generator,
    moves: int = 1,
    noise_step: float = 1.0,
) -> Sampled:
    """N samples in the current region: by chains from the seeds if there are any, else by accept-reject."""
    count = settings["samples"]
    if seeds is not None and len(seeds):
        return run_chains(evaluator, uniform, seeds, count, rng, moves, noise_step)
    shift = None
    if settings["shift"] == "fixed":
        shift = evaluator.shape.floor if seeds is None else seeds.weighting.shift
    # At worst one candidate is accepted and chains make the rest. Refuse now what might not be finished.
    held_back = (count - 1) * moves + LEAST_DRAWS
    if count + held_back > evaluator.remaining:
        raise BudgetSpent(count + held_back)
    most_calls = min(settings["effort"] * count, evaluator.remaining // 2, evaluator.remaining - held_back)
    direct = accept_reject(evaluator, uniform, count, most_calls, shift, rng)
    if len(direct.population) == count:
        return direct
    rest = run_chains(evaluator, uniform, direct.population, count, rng, moves, noise_step)
    evaluated = stack([direct.evaluated, rest.evaluated])
    tries = direct.tries and replace(direct.tries, topped_up=count - len(direct.population))
    return Sampled(rest.population, 0, evaluated, direct.acceptance, "accept-reject, then MCMC", tries)


def next_seeds(
    settings: Settings, kept: Population, evaluated: Batch, rng: np.random.Generator
) -> Population:
    """The kept samples under the next weighting, thinned so that they follow the new density too."""
    old = kept.weighting
    fixed = old.shift if settings["shift"] == "fixed" and np.isfinite(old.penalty) else None
    new = fit_weighting(stack([evaluated, kept.samples]), fixed)
    survives = new(kept.samples) >= rng.random(len(kept)) * old(kept.samples)
    return replace(kept[survives], weighting=new)

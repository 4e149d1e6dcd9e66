"""The loop around a guest: ask, evaluate, tell."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Batch, Design, Frame, Stop, best_of, cloud_of, counted, stack
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.guest import host as hosting
from explorer.methods.guest.extras import Report, has
from explorer.methods.guest.host import Birth, Blueprint, Host, Memory

# After this many iterations a step holds several, so that a guest that asks for one point at a time does not
# use up the steps of a run: 100,000 iterations take about 3,200.
SHOWN_SINGLY = 200
HEADROOM = 1000  # the penalty starts this many times above the largest value, so that it seldom has to rise
WORST_VIOLATION = 1e300
# Under the model's own noise the lowest estimate is the luckiest, so the best few are measured again.
FINALISTS, RECENT = 8, 32
RUNOFF_SHARE, RUNOFF_FACTOR = 0.1, 4  # of the budget, at most; times the usual replications, at most


@record("guest.state")
class State:
    memory: Memory
    draws: Draws
    seeded: bool  # the run's seed decides what the guest asks
    report: Report
    iteration: int = 0
    penalty: float = 0.0
    latest: Batch | None = None
    best: Design | None = None
    leaders: Batch | None = None  # under own noise: the lowest estimates ever,
    recent: Batch | None = None  # and the last designs
    ending: Stop | None = None  # set while the runoff is still to come
    independent: bool = False  # each design gets new draws, though the model could repeat them


def told_values(batch: Batch, penalty: float) -> tuple[Array, float]:
    """One finite number for each design, in the order: feasible by value, infeasible by violation, failed.

    A design that violates a constraint by v gets penalty · (1 + log(1 + v)).
    """
    largest = np.abs(batch.values[np.isfinite(batch.values)]).max(initial=1.0)
    if penalty == 0 or batch.values[batch.usable].max(initial=0.0) >= penalty:
        penalty = HEADROOM * float(largest)
    # The margin counts even without a value: a guarded model is not called at an infeasible design.
    violations = np.where(batch.margins > 0, batch.margins, batch.violations)
    penalised = penalty * (1 + np.log1p(np.minimum(violations, WORST_VIOLATION)))
    return np.where(batch.usable, batch.values, penalised), penalty


def value_metrics(batch: Batch) -> dict[str, float]:
    values = batch.values[batch.usable]
    if len(values) == 0:
        return {}
    low, middle, high = np.quantile(values, [0, 0.5, 1]).tolist()
    return {"lowest value": low, "median value": middle, "highest value": high}


def _draws_differ(shape: Shape, state: State) -> bool:
    """Whether one design, asked for twice, gets two values."""
    return shape.own_noise or state.independent


def _runoff_draws(shape: Shape, state: State) -> int:
    """For each finalist; none if there is no runoff."""
    most = RUNOFF_FACTOR * len(state.draws)
    count = most if shape.budget is None else min(most, int(RUNOFF_SHARE * shape.budget / FINALISTS))
    return count if _draws_differ(shape, state) and count > 1 else 0


def _lowest(batch: Batch, count: int) -> Batch:
    return batch[batch.order()[:count]]


def _noted(state: State, batch: Batch, shape: Shape) -> State:
    if not _draws_differ(shape, state):
        return replace(state, latest=batch, best=best_of([state.best, batch.best()]))
    leaders, recent = (
        stack([batch] if kept is None else [kept, batch]) for kept in (state.leaders, state.recent)
    )
    recent, leaders = recent[-max(RECENT, len(batch)) :], _lowest(leaders, FINALISTS // 2)
    best = recent.best() if recent.usable.any() else leaders.best()
    return replace(state, latest=batch, best=best, leaders=leaders, recent=recent)


def _evaluation_caption(name: str, batch: Batch, rounds: int, draws: int) -> str:
    over = f" in {rounds} iterations" if rounds > 1 else ""
    each = f", each averaged over {draws} draws" if draws > 1 else ""
    caption = f"{name} asks for {counted(len(batch), 'design', 'designs')}{over}{each}."
    if batch.usable.any():
        caption += f" The lowest value among them is {batch.values[batch.usable].min():.7g}."
    if unusable := int((~batch.usable).sum()):
        caption += f" It is told a penalty for the {unusable} that violated a constraint or gave no value."
    return caption


def _runoff(state: State, evaluator: Evaluator, rng: np.random.Generator) -> Frame:
    assert state.leaders is not None and state.recent is not None
    candidates = stack([state.leaders, _lowest(state.recent, FINALISTS // 2)])
    count = _runoff_draws(evaluator.shape, state)
    finalists = evaluator.estimate(np.unique(candidates.points, axis=0), count, rng)
    caption = (
        f"An estimate may be low by chance, so the {len(finalists)} best designs are evaluated again, on "
        f"{count} independent samples each. The best of them is the answer."
    )
    cloud = cloud_of(finalists, 0, "finalist")
    return Frame(
        state.iteration, "runoff", caption, "", cloud, state.report, best=finalists.best(), stop=state.ending
    )


@dataclass(frozen=True)
class Loop:
    """The step function of one guest. Its own settings get other names if the guest has taken theirs."""

    blueprint: Blueprint
    iterations_key: str
    replications_key: str
    independent_key: str

    def __call__(
        self, settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
    ) -> tuple[Any, Frame]:
        if state is None:
            host, state = self._begin(settings, evaluator, rng)
        elif state.ending:
            return state, _runoff(state, evaluator, rng)
        else:
            host = hosting.resume(self.blueprint, state.memory, evaluator)
            host.adjust(settings)
        phase = self._tell if host.memory.turns % 2 else self._ask
        state, frame = phase(host, settings[self.iterations_key], evaluator, state, rng)
        if not state.ending:
            return replace(state, memory=hosting.put_aside(host)), frame
        has_runoff = _runoff_draws(evaluator.shape, state) > 0
        return state, frame if has_runoff else replace(frame, stop=state.ending)

    def _begin(
        self, settings: Settings, evaluator: Evaluator, rng: np.random.Generator
    ) -> tuple[Host, State]:
        own = {each.name: settings[each.name] for each in self.blueprint.settings}
        host, seeded = hosting.begin(self.blueprint, Birth(int(rng.integers(2**53)), own), evaluator.shape)
        # The same draws all along: the guest then sees one fixed function, as most optimizers expect.
        draws = evaluator.draw(evaluator.replications(settings[self.replications_key]), rng, even=True)
        independent = settings[self.independent_key] and evaluator.shape.noisy
        return host, State(host.memory, draws, seeded, Report(), independent=independent)

    def _ask(
        self, host: Host, most: int, evaluator: Evaluator, state: State, rng: np.random.Generator
    ) -> tuple[State, Frame]:
        batches: list[Batch] = []
        for _ in range(max(1, state.iteration // SHOWN_SINGLY)):
            if batches:
                state = self._told(host, most, state)
            if not state.ending:
                state = self._evaluated(host, evaluator, state, rng)
            if state.ending:
                break
            assert state.latest is not None
            batches.append(state.latest)
        if state.ending and not batches:
            return state, Frame(state.iteration, "stop", state.ending.reason, best=state.best)
        batch = stack(batches)
        caption = _evaluation_caption(host.name, batch, len(batches), len(state.draws))
        cloud, metrics = cloud_of(batch, 0, "asked for"), value_metrics(batch)
        return state, Frame(state.iteration, "ask", caption, "", cloud, state.report, metrics, state.best)

    def _evaluated(self, host: Host, evaluator: Evaluator, state: State, rng: np.random.Generator) -> State:
        points, shape, count = host.ask(), evaluator.shape, len(state.draws)
        needed = len(points) * count + FINALISTS * _runoff_draws(shape, state)
        if state.iteration and needed > evaluator.remaining:
            reason = f"The budget of {shape.budget:,} model calls allows no further iteration."
            return replace(state, ending=self._cut_off(reason))
        batch = evaluator.estimate(points, count if _draws_differ(shape, state) else state.draws, rng)
        values, penalty = told_values(batch, state.penalty)
        host.keep(values, np.where(batch.usable, batch.errors, np.nan))
        report = state.report if state.iteration else Report(figures=host.first_figures)
        return _noted(
            replace(state, iteration=state.iteration + 1, penalty=penalty, report=report), batch, shape
        )

    def _cut_off(self, reason: str) -> Stop:
        """A guest with no rule for stopping is meant to use what it is given."""
        return Stop("limit" if has(self.blueprint.cls, "done") else "finished", reason)

    def _told(self, host: Host, most: int, state: State) -> State:
        state = replace(state, report=host.tell())
        if state.report.done:
            return replace(state, ending=Stop("finished", f"{host.name} says that it is done."))
        if state.iteration >= most:
            made = counted(state.iteration, "iteration", "iterations")
            return replace(state, ending=self._cut_off(f"{host.name} has made its {made}."))
        return state

    def _tell(
        self, host: Host, most: int, evaluator: Evaluator, state: State, rng: np.random.Generator
    ) -> tuple[State, Frame]:
        state = self._told(host, most, state)
        values = counted(len(host.values), "value", "values")
        caption = state.report.caption or f"{host.name} is told the {values}, to decide where to look next."
        numbers = state.report.numbers
        return state, Frame(state.iteration, "tell", caption, "", None, state.report, numbers, state.best)

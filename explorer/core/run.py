"""A run: a recipe and the history of its steps."""

from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core import endings, fresh
from explorer.core.earlier import Earlier
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.frame import Design, Frame, Remark, Stop, Verdict, best_of, counted, distinct
from explorer.core.method import Stuck
from explorer.core.model_calls import BudgetSpent
from explorer.core.problem import Problem
from explorer.core.recipe import Recipe
from explorer.core.records import freeze, record
from explorer.core.repeats import Repeats, learn_constraints, repeat_calls
from explorer.core.retries import Retries
from explorer.core.settings import parse_all
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError

MAX_STEPS = 5000
MAX_HISTORY_BYTES = 200 * 2**20
# Generators of their own leave the method's random numbers alone.
REPEATS_STREAM, VERDICT_STREAM, AFTER_STREAM, SURVEY_STREAM = 1, 2, 3, 4


@record("edit")
class Edit:
    """Settings changed for the steps after `step`."""

    step: int
    changes: dict[str, Any]


@record("step")
class Step:
    state: Any
    frame: Frame
    best_seen: Design | None = None
    size: int = 0  # bytes of history up to here
    repeats: Repeats | None = None  # set once a model of unknown noise has been tested
    retries: Retries | None = None  # what repeating a user's failed calls has shown so far
    earlier: Earlier | None = None  # on step 0: the calls that were paid for before the run


START = Step(None, Frame(0, "start", "The problem before any model call; step forward to begin."))


class Run:
    """Step k is a function of the recipe, the edits and k alone, so going back changes nothing."""

    def __init__(self, recipe: Recipe, edits: tuple[Edit, ...] = (), steps: list[Step] | None = None) -> None:
        self._recipe = recipe
        self.edits = edits
        self.steps = steps or [START]
        self._stored_settings: dict[str, Any] | None = None

    def __repr__(self) -> str:
        return f"<Run of {self.recipe.method.name} on {self.problem.name}, {self.last} steps>"

    @property
    def recipe(self) -> Recipe:
        """If the first calls found noise or jitter in the model, the recipe for that."""
        repeats = self.steps[-1].repeats
        if repeats and repeats.jitter:
            self._recipe = self._recipe.with_jitter(repeats.jitter_share)
        return self._recipe.with_own_noise if repeats and repeats.differ else self._recipe

    @property
    def start_settings(self) -> dict[str, Any]:
        """Sample sizes that follow the budget follow the part of it that earlier calls have left."""
        recipe, earlier = self.recipe, self.steps[0].earlier
        if earlier and recipe.budget and not self._stored_settings:
            recipe = replace(recipe, budget=max(recipe.budget - earlier.calls, 1))
        return self._stored_settings or recipe.settings

    @start_settings.setter
    def start_settings(self, settings: dict[str, Any]) -> None:
        self._stored_settings = settings

    @property
    def problem(self) -> Problem:
        return self.recipe.problem

    @property
    def last(self) -> int:
        return len(self.steps) - 1

    @property
    def stop(self) -> Stop | None:
        return self.steps[-1].frame.stop

    @property
    def hand_edits(self) -> list[Edit]:
        """The edits by which the user chose a design in place of the method. Each holds for one step."""
        once = {each.name for each in self.recipe.method.settings if each.once}
        return [edit for edit in self.edits if once & edit.changes.keys()]

    def frames(self, through: int | None = None) -> list[Frame]:
        return [step.frame for step in self.steps[: None if through is None else through + 1]]

    def settings_after(self, step: int) -> dict[str, Any]:
        """The settings with which the step after this one is computed."""
        settings = dict(self.start_settings)
        once = {each.name for each in self.recipe.method.settings if each.once}
        for edit in self.edits:
            if edit.step <= step:
                settings |= {k: v for k, v in edit.changes.items() if k not in once or edit.step == step}
        return settings

    def compute_next(self, monitor: Monitor | None = None) -> Step:
        """The next step, not yet added. If this raises, the history is as it was."""
        monitor = monitor or Monitor()
        if monitor.next_step:
            return monitor.next_step(self)
        with single_threaded_blas():
            run = self.tested(monitor)
            step = run._method_step(monitor)
            return run._with_verdict(step, monitor) if step.frame.stop else step

    def _evaluator(self, after: Step, monitor: Monitor, fresh: bool = False) -> Evaluator:
        """An evaluator that goes on from where that step left off."""
        recipe = self.recipe
        evaluator = Evaluator(
            recipe.problem, recipe.budget, after.frame.model_calls, monitor, fresh, recipe.seed
        )
        evaluator.best_seen, start = after.best_seen, self.steps[0]
        if start.earlier:
            evaluator.build_on(start.earlier, start.frame.best)
        if self.problem.seconds_per_call is None:  # only a user's model can fail by chance
            evaluator.retries = after.retries or Retries()
        return evaluator

    def _generator(self, *stream: int) -> np.random.Generator:
        """After earlier calls the numbers are new, or the same seed would ask for the same designs again."""
        earlier = self.steps[0].earlier
        return np.random.default_rng(
            [self.recipe.seed, *stream, *([AFTER_STREAM, earlier.calls] if earlier else [])]
        )

    def tested(self, monitor: Monitor) -> "Run":
        """This run; but if its model's noise is still unknown, a copy whose start has found out."""
        recipe, start = self.recipe, self.steps[0]
        test_noise = recipe.fresh and recipe.problem.noise_unknown and not start.repeats
        test_constraints = recipe.problem.returned and start.frame.model_calls == 0
        if self.last or not (test_noise or test_constraints):
            return self
        evaluator, repeats = self._evaluator(start, monitor), start.repeats
        rng = self._generator(0, REPEATS_STREAM)
        with single_threaded_blas(), evaluator.salvaging():
            if test_noise:
                repeats = repeat_calls(evaluator, rng)
            if test_constraints:
                learn_constraints(evaluator, rng)
        best = None if repeats and repeats.differ else evaluator.best_seen
        frame, twin = _counted(start.frame, start.frame, evaluator), self.copy()
        twin.steps = [replace(start, frame=frame, best_seen=best, repeats=repeats, retries=evaluator.retries)]
        return twin

    def surveyed(
        self, survey: Callable[[Evaluator, np.random.Generator], bool], monitor: Monitor
    ) -> tuple["Run", bool]:
        """A copy of a run without steps whose start counts the calls of a survey, and the survey's answer."""
        start, twin = self.steps[0], self.copy()
        evaluator = self._evaluator(start, monitor)
        with single_threaded_blas():
            found = survey(evaluator, self._generator(0, SURVEY_STREAM))
        twin.steps = [replace(start, frame=_counted(start.frame, start.frame, evaluator))]
        return twin, found

    def after(self, earlier: Earlier, monitor: Monitor) -> "Run":
        """A copy of a run without steps that counts earlier calls as its own, and starts from their best."""
        start = self.steps[0]
        frame = replace(
            start.frame,
            caption=f"The run starts from {counted(earlier.calls, 'earlier call', 'earlier calls')}.",
            model_calls=earlier.calls,
            failed_calls=earlier.failed,
            constraint_calls=monitor.constraint_calls,
        )
        run = Run(self._recipe, steps=[replace(start, frame=frame, earlier=earlier)]).tested(monitor)
        start, best = run.steps[0], earlier.best(run.problem.noisy)
        seen = None if run.problem.noisy else best_of([best, start.best_seen])
        run.steps = [replace(start, frame=replace(start.frame, best=seen or best), best_seen=seen)]
        return run

    def _method_step(self, monitor: Monitor) -> Step:
        index = self.last
        previous, recipe, settings = self.steps[index], self.recipe, self.settings_after(index)
        evaluator = self._evaluator(previous, monitor, recipe.fresh)
        state, stop = previous.state, _history_limit(index, previous.size)
        if previous.earlier and evaluator.remaining <= 0:
            stop = Stop("limit", f"Earlier calls have spent the budget of {recipe.budget:,} model calls.")
        if stop is None:
            try:
                with evaluator.salvaging():
                    rng = self._generator(index)
                    state, frame = recipe.method.step(settings, evaluator, state, rng)
            except BudgetSpent as spent:
                answered, tested = previous.frame.best is not None, previous.repeats is not None
                stop = Stop("limit", endings.out_of_budget(recipe, evaluator, spent.needed, answered, tested))
            except Stuck as stuck:
                stop = Stop("failed", str(stuck))
        if stop is not None:
            frame = endings.closing(previous.frame, stop)

        best = best_of([frame.best]) or previous.frame.best
        if best is None or settings.get("keep_best", True):
            best = best_of([best, evaluator.best_seen])
        frame = _counted(
            _on_whole_numbers(replace(frame, best=best), recipe.problem), previous.frame, evaluator
        )
        frame = replace(frame, stop=endings.judged(frame))
        size = previous.size + freeze((state, frame))
        return Step(state, frame, evaluator.best_seen, size, previous.repeats, evaluator.retries)

    def _with_verdict(self, step: Step, monitor: Monitor) -> Step:
        """The last step, with the value of its answer from calls that did not choose it."""
        recipe, frame = self.recipe, step.frame
        if frame.best is None or not frame.best.feasible or not recipe.fresh:
            return step
        evaluator = self._evaluator(step, monitor)
        rng = self._generator(self.last, VERDICT_STREAM)
        settings, frames = self.settings_after(self.last), [*self.frames(), frame]
        searched = fresh.Searched(
            fresh.spread_of(frames),
            settings.get("replications") or np.inf,
            frame.promised or frame.best,
            fresh.worst_of(frames) if recipe.shape.opaque_noise else None,
            weighted=bool(settings.get("rare_losses")),
        )
        # Should one of these calls fail, the search's answer is kept all the same.
        monitor.salvaged = frame.best
        best, verdict = fresh.judge(evaluator, recipe.problem, frame.best, searched, step.repeats, rng)
        monitor.salvaged = None
        judged = replace(
            frame, caption=frame.caption + fresh.sentence(best, verdict), best=best, verdict=verdict
        )
        return replace(step, frame=_counted(judged, frame, evaluator), retries=evaluator.retries)

    def halt(self, reason: str, monitor: Monitor) -> None:
        """End the run here, as the user asked. Its answer is still judged."""
        last = self.steps[-1]
        with single_threaded_blas():
            step = replace(last, frame=endings.closing(last.frame, Stop("limit", reason)))
            self.steps.append(self._with_verdict(step, monitor))

    def broken_off(self, reason: str, monitor: Monitor) -> "Run":
        """After a failure or Ctrl-C: a copy that ends with the best of the unfinished step's calls too."""
        last, twin = self.steps[-1], self.copy()
        frame = endings.closing(last.frame, Stop("failed", reason))
        best = best_of([frame.best, last.best_seen, monitor.salvaged])
        if best and self.problem.noisy:
            best, frame = replace(best, error=np.nan), replace(frame, verdict=Verdict(0, (fresh.UNJUDGED,)))
        frame = replace(frame, best=best, model_calls=max(monitor.calls, frame.model_calls))
        frame = replace(frame, constraint_calls=max(monitor.constraint_calls, frame.constraint_calls))
        twin.steps.append(replace(last, frame=_on_whole_numbers(frame, self.problem)))
        return twin

    def advance(self, monitor: Monitor | None = None, through: int = MAX_STEPS + 1) -> "Run":
        """Compute up to step `through`, or to the end."""
        while self.stop is None and self.last < through:
            if monitor:
                monitor.check()
            self.steps.append(self.compute_next(monitor))
        return self

    def branch(self, step: int, changes: Mapping[str, Any]) -> "Run":
        """A run that shares this one's steps up to `step` and goes on with changed settings."""
        method = self.recipe.method
        parsed = parse_all(method.settings, changes)
        if not 0 <= step <= self.last:
            raise InputError(f"There is no step {step} to branch from; the run has {self.last}.")
        if self.steps[step].frame.stop:
            raise InputError(f"The run ends at step {step}. Go back a step to branch.")
        current = self.settings_after(step)
        for setting in method.settings:
            if (
                step > 0
                and not setting.live
                and parsed.get(setting.name, current[setting.name]) != current[setting.name]
            ):
                raise InputError(f"{setting.name} needs a fresh start: branch at step 0 to change it.")
        method.validate(current | parsed, self.recipe.shape)
        edits = (*(edit for edit in self.edits if edit.step <= step), Edit(step, parsed))
        child = self.copy()
        child.edits, child.steps = edits, self.steps[: step + 1]
        return child

    def edited(self, edits: Iterable[Edit], monitor: Monitor | None = None) -> "Run":
        """A copy that goes on through each edit in turn. Those that come after its end are left out."""
        run = self.copy()
        for edit in edits:
            if run.advance(monitor, through=edit.step).last < edit.step or run.steps[edit.step].frame.stop:
                break
            run = run.branch(edit.step, edit.changes)
        return run

    def edits_without(self, names: Collection[str]) -> tuple[Edit, ...]:
        """Its edits, apart from their changes of these settings."""
        kept = (
            Edit(edit.step, {name: value for name, value in edit.changes.items() if name not in names})
            for edit in self.edits
        )
        return tuple(edit for edit in kept if edit.changes)

    def copy(self) -> "Run":
        """A run that can go on without changing this one."""
        twin = copy(self)
        twin.steps = list(self.steps)
        return twin

    def on(self, problem: Problem) -> "Run":
        """A copy that goes on with an equivalent problem, such as the same model in other processes."""
        twin = self.copy()
        twin._recipe = replace(self.recipe, problem=problem)
        return twin

    def remarks(self, step: int) -> list[Remark]:
        """What the user must know at this step, apart from the warnings about the method."""
        repeats, verdict = self.steps[step].repeats, self.steps[step].frame.verdict
        found = [fresh.own_noise_found(repeats, self.problem)] if repeats and repeats.differ else []
        found += [fresh.jitter_found(repeats, self.problem)] if repeats and repeats.jitter else []
        return [*found, *(verdict.remarks if verdict else ())]

    def failures(self, step: int) -> str:
        """A sentence on whether the failed calls depend on the design, if repeats have shown that."""
        return (self.steps[step].retries or Retries()).sentence()

    def summary(self) -> dict[str, Any]:
        """The result in plain data; a number that does not exist is None."""
        frame = self.steps[-1].frame
        best, chances = frame.best, frame.verdict.chances if frame.verdict else ()
        optima = distinct([best, *frame.optima]) if best and best.feasible else ()
        return {
            "x": self.problem.to_design(best.point).tolist() if best else None,
            "value": (-best.value if self.problem.maximize else best.value) if best else None,
            "standard_error": best.error if best and np.isfinite(best.error) else None,
            "feasible": bool(best and best.feasible),
            "chances": [
                {
                    "name": each.name,
                    "limit": each.limit,
                    "probability": each.probability,
                    "beta": each.beta if np.isfinite(each.beta) else None,
                    "interval": [each.low, each.high],
                    "draws": each.draws,
                }
                for each in chances
            ],
            "importance": frame.verdict.drivers.importance if frame.verdict and frame.verdict.drivers else {},
            "optima": [self.problem.to_design(each.point).tolist() for each in optima],
            "model_calls": frame.model_calls,
            "failed_calls": frame.failed_calls,
            "constraint_calls": frame.constraint_calls,
            "iterations": frame.iteration,
            "stop_reason": frame.stop.reason if frame.stop else "The run has not ended.",
            "settings": self.settings_after(self.last),
        }


def _history_limit(index: int, size: int) -> Stop | None:
    if index + 1 >= MAX_STEPS:
        return Stop("limit", f"The run has reached the limit of {MAX_STEPS:,} steps.")
    if size > MAX_HISTORY_BYTES:
        return Stop(
            "limit", f"The history has reached its limit of {MAX_HISTORY_BYTES >> 20} MB; use fewer samples."
        )
    return None


def _counted(frame: Frame, before: Frame, evaluator: Evaluator) -> Frame:
    """The frame with the counts since the start of the run."""
    return replace(
        frame,
        model_calls=evaluator.calls,
        failed_calls=before.failed_calls + evaluator.failed,
        constraint_calls=before.constraint_calls + evaluator.constraint_calls,
    )


def _on_whole_numbers(frame: Frame, problem: Problem) -> Frame:
    """Answers are shown where the model saw them, and two that round alike are one."""
    if not problem.whole or frame.best is None:
        return frame
    best, *optima = (replace(each, point=problem.snap(each.point)) for each in (frame.best, *frame.optima))
    return replace(frame, best=best, optima=distinct(optima))

"""Taking a run to its end for a program or a terminal, and the result that it gives."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from explorer.adapters.pieces import as_model
from explorer.adapters.workers import Workers
from explorer.core.earlier import Earlier
from explorer.core.evaluator import Monitor
from explorer.core.loss_remarks import UNSEEN_BY_SEARCH
from explorer.core.problem import Problem
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.errors import ModelError
from explorer.export.prediction import predicted
from explorer.export.summary import summary_of
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding
from explorer.judging.refute.spare_calls import checked
from explorer.methods.choice import for_rare_losses, opening, preferences
from explorer.methods.local_search.importance import notices_losses
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment
from explorer.storage import saved_run
from explorer.storage.call_log import LogError
from explorer.storage.resuming import Diverged, Log

FINISHED, LIMIT, FAILED, DOUBTED = 0, 1, 2, 3  # the values of `status`
STATUS_WORDS = ("finished", "ended by a limit", "failed", "the answer is doubted")
INTERRUPTED = "The run was interrupted."
DIVERGED = (
    "The command did not ask for the logged calls again, as can happen on another processor or release, so "
    "it started from the best of them."
)
Edits = Sequence[tuple[int, Mapping[str, Any]]]


class Result(OptimizeResult):
    """It is pickled as a saved run, since the model may be a lambda."""

    def __reduce__(self) -> Any:
        others = {key: value for key, value in self.items() if key != "run"}
        return _unpickled, (others, saved_run.save(Tree.of(self.run)))

    def __repr__(self) -> str:
        try:
            return summary_of(self, STATUS_WORDS[self.status])
        except (AttributeError, LookupError, TypeError, ValueError):  # the user has changed its keys
            return repr(dict(self))

    def predict(self, designs: Any) -> tuple[Any, Any]:
        """Kriging's prediction of the objective and its standard error, at one design or at rows of them."""
        return predicted(self.run, designs)

    def __copy__(self) -> "Result":
        return Result(self)

    def __deepcopy__(self, memo: Any) -> "Result":
        return Result(
            {key: deepcopy(value, memo) if key != "run" else value.copy() for key, value in self.items()}
        )


def _unpickled(others: dict[str, Any], content: bytes) -> Result:
    return Result(others, run=saved_run.load(content, "The pickled result").run)


def _as_data(findings: list[Finding]) -> list[dict[str, str]]:
    return [{"code": each.code, "text": each.message} for each in findings]


def warnings_of(run: Run) -> list[dict[str, str]]:
    return _as_data(diagnose(Moment(run, run.last)))


def result_of(run: Run, preface: str = "") -> Result:
    summary, size = run.summary(), len(run.problem.variables)
    findings = diagnose(Moment(run, run.last))
    doubts = [finding.text for finding in findings if finding.doubt]
    remarks = [remark.text for remark in run.remarks(run.last) if not remark.doubt]
    message = [preface, summary["stop_reason"], *remarks, *doubts]
    if summary["failed_calls"] and summary["x"]:
        message.append(f"{summary['failed_calls']:,} calls gave NaN or infinity and were passed over.")
        message.append(run.failures(run.last))
    status = {"finished": FINISHED, "limit": LIMIT, "failed": FAILED}[run.stop.kind if run.stop else "limit"]
    if status == FINISHED and (not summary["feasible"] or doubts):
        status = DOUBTED
    return Result(
        x=np.array(summary["x"] or [np.nan] * size),
        fun=np.nan if summary["value"] is None else summary["value"],
        standard_error=np.nan if summary["standard_error"] is None else summary["standard_error"],
        nfev=summary["model_calls"],
        constraint_calls=summary["constraint_calls"],
        nit=summary["iterations"],
        success=status == FINISHED,
        status=status,
        message=" ".join(filter(None, message)),
        warnings=_as_data(findings),
        method=run.recipe.method.name,
        optima=np.array(summary["optima"]).reshape(-1, size),
        chances=summary["chances"],
        importance=summary["importance"],
        run=run,
    )


@dataclass(frozen=True)
class Plan:
    """How a job takes its run to the end."""

    workers: Any = 1
    timeout: Any = None
    log: str | None = None
    edits: Edits = ()
    after_step: Callable[[Run], bool] = lambda run: False  # it may ask to halt
    choose: bool = False  # pick the method, once the noise is known
    any_seed: bool = False  # the user gave none, so that of a logged run may be taken


class Job:
    """One run, from its first call to its end. `run` is what there is so far, whatever happens."""

    def __init__(self, run: Run, monitor: Monitor, plan: Plan) -> None:
        self.run, self.monitor, self.plan = run, monitor, plan
        self.broken: BaseException | None = None
        self.notes: list[str] = []  # for the user, beside what the run itself says
        self._given = run.problem
        self._workers = Workers(run.problem, plan.workers, plan.timeout)
        self._log: Log | None = None

    def finish(self) -> Run:
        """The ended run."""
        try:
            with ExitStack() as stack:
                stack.callback(self._leave_workers)
                if self.plan.log is not None:
                    self._log = stack.enter_context(closing(Log(self.plan.log, self._given)))
                    self._finish_logged(self._log)
                else:
                    self._search()
        except (ModelError, LogError, KeyboardInterrupt) as error:
            self.broken = error
            reason = INTERRUPTED if isinstance(error, KeyboardInterrupt) else str(error)
            return self.run.broken_off(reason, self.monitor)
        return self.run

    def _finish_logged(self, log: Log) -> None:
        self.notes += [log.check(self._workers.caller(self._given, alone=True, logged=True)), log.sentence()]
        recipe, plan = self.run.recipe, self.plan
        command = {"method": None if plan.choose else recipe.method.name, "edits": plan.edits}
        recipe = log.begin(recipe, command, plan.any_seed)
        self.run, notes = Run(recipe), list(self.notes)
        try:
            self._search()
        except Diverged:
            log.begin_anew()
            self.run, self.notes = Run(recipe), [*notes, DIVERGED]
            self.monitor.calls = self.monitor.constraint_calls = 0
            self._search()

    def _connect(self, alone: bool) -> None:
        """Send the run's calls through the workers and the log."""
        problem = self._disconnected()
        if self._log or self._workers.elsewhere:
            caller = self._workers.caller(problem, alone, logged=bool(self._log))
            if self._log:
                problem = self._log.around(problem, caller, self.run.recipe.budget)
            else:
                problem = replace(problem, model=as_model(caller), in_order=True)
        self.run = self.run.on(problem)

    def _disconnected(self) -> Problem:
        given = self._given
        return replace(self.run.problem, model=given.model, constraints=given.constraints, in_order=False)

    def _leave_workers(self) -> None:
        """The workers and the log are gone when the run is looked at."""
        self.run = self.run.on(self._disconnected())
        self.notes = list(filter(None, [*self.notes, self._workers.timeouts(self._given)]))
        self._workers.close()

    def _search(self) -> None:
        self._connect(alone=True)
        earlier = self._log.earlier(self.run.problem, self.monitor) if self._log else None
        if earlier:
            self.monitor.count(earlier.calls)
            self.run = self.run.after(earlier, self.monitor)
        self.run = self.run.tested(self.monitor)
        self._connect(alone=False)
        if self.plan.choose and not self._choose_for_rare_losses():
            self._choose()
        for step, changes in self.plan.edits:
            self.run = self.run.advance(self.monitor, through=step).branch(step, changes)
        if self._advance():
            if self.plan.choose:
                self._search_again_for_rare_losses()
            self.run = checked(self.run, self.monitor)

    def _choose_for_rare_losses(self) -> bool:
        """Take the method for rare losses if there are calls for it, and a survey shows such losses."""
        shape = self.run.recipe.shape
        name, settings = for_rare_losses(shape, self.run.steps[0].frame.model_calls) or ("", {})
        if name not in METHODS or shape.chances:
            return False
        self.run, found = self.run.surveyed(notices_losses, self.monitor)
        if found:
            self.notes.append(
                f"The method {name} was chosen with importance sampling, since losses are rare."
            )
            recipe = replace(self.run.recipe, method=METHODS[name], overrides=settings)
            self.run = Run(recipe, steps=self.run.steps)
        return found

    def _search_again_for_rare_losses(self) -> None:
        """If the answer has losses that the chosen method could not see, search again with the calls left."""
        run, last = self.run, self.run.steps[-1]
        missed = any(remark.code == UNSEEN_BY_SEARCH for remark in run.remarks(run.last))
        name, settings = for_rare_losses(run.recipe.shape, last.frame.model_calls) or ("", {})
        if not missed or name not in METHODS or run.recipe.overrides == settings:
            return
        self.notes.append(
            f"Its answer had rare losses, so after {last.frame.model_calls:,} calls the method {name} "
            "searched again with importance sampling."
        )
        recipe = replace(run.recipe, method=METHODS[name], overrides=settings)
        start = replace(run.steps[0], retries=last.retries)
        self.run = Run(recipe, steps=[start]).after(Earlier.of(run.frames()), self.monitor)
        self._advance()

    def _choose(self) -> None:
        recipe = self.run.recipe
        name, reason = next(each for each in preferences(recipe.shape) if each[0] in METHODS)
        recipe, start = replace(recipe, method=METHODS[name]), self.run.steps[0]
        first, calls = opening(recipe.shape, start.frame.model_calls) or ("", 0)
        if first not in METHODS:
            self.notes.append(f"The method {name} was chosen, since {reason}.")
            self.run = Run(recipe, steps=[start])
            return
        self.notes.append(
            f"The method {first} was chosen for the first {calls} calls, and {name} for the rest."
        )
        self.run = Run(replace(recipe, method=METHODS[first], budget=calls), steps=[start])
        if self._advance():
            last = self.run.steps[-1]
            start = replace(start, best_seen=last.best_seen, retries=last.retries)
            self.run = Run(recipe, steps=[start]).after(Earlier.of(self.run.frames()), self.monitor)

    def _advance(self) -> bool:
        """Take the run to its end. False if the user asked to halt."""
        while not self.run.stop:
            self.run.advance(self.monitor, through=self.run.last + 1)
            if self.plan.after_step(self.run):
                if not self.run.stop:
                    self.run.halt("The callback stopped the run.", self.monitor)
                return False
        return True

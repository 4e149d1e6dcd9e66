"""Taking a run to its end for a program or a terminal, and the result that it gives."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from explorer.adapters import workers as working
from explorer.core.evaluator import Monitor
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.errors import ModelError
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding
from explorer.scenes.moment import Moment
from explorer.storage import saved_run

FINISHED, LIMIT, FAILED, DOUBTED = 0, 1, 2, 3  # the values of `status`
INTERRUPTED = "The run was interrupted."
Edits = Sequence[tuple[int, Mapping[str, Any]]]


class Result(OptimizeResult):
    """It is pickled as a saved run, since the model may be a lambda."""

    def __reduce__(self) -> Any:
        others = {key: value for key, value in self.items() if key != "run"}
        return _unpickled, (others, saved_run.save(Tree.of(self.run)))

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
    status = {"finished": FINISHED, "limit": LIMIT, "failed": FAILED}[run.stop.kind if run.stop else "limit"]
    if status == FINISHED and (not summary["feasible"] or doubts):
        status = DOUBTED
    return Result(
        x=np.array(summary["x"] or [np.nan] * size),
        fun=np.nan if summary["value"] is None else summary["value"],
        standard_error=np.nan if summary["standard_error"] is None else summary["standard_error"],
        nfev=summary["model_calls"],
        nit=summary["iterations"],
        success=status == FINISHED,
        status=status,
        message=" ".join(filter(None, message)),
        warnings=_as_data(findings),
        method=run.recipe.method.name,
        optima=np.array(summary["optima"]).reshape(-1, size),
        chances=summary["chances"],
        run=run,
    )


class Job:
    """One run, from its first call to its end. `run` is what there is so far, whatever happens."""

    def __init__(self, run: Run, monitor: Monitor) -> None:
        self.run, self.monitor = run, monitor
        self.broken: BaseException | None = None

    def finish(
        self,
        workers: Any = 1,
        edits: Edits = (),
        after_step: Callable[[Run], bool] = lambda run: False,
        choose: Callable[[Run], Run] | None = None,
    ) -> Run:
        """The ended run. `after_step` may ask to halt; `choose` picks a method once the noise is known."""
        try:
            with working.mapper_for(workers, self.run.problem.model) as mapper:
                # In this process: a worker's copy of a generator would repeat itself, and hide the noise.
                self.run = self.run.tested(self.monitor)
                self.run = choose(self.run) if choose else self.run
                self._advance_with(mapper, edits, after_step)
        except ModelError as error:
            self.broken = error
            return self.run.broken_off(str(error), self.monitor)
        except KeyboardInterrupt as interrupt:
            self.broken = interrupt
            return self.run.broken_off(INTERRUPTED, self.monitor)
        return self.run

    def _advance_with(
        self, mapper: working.Map | None, edits: Edits, after_step: Callable[[Run], bool]
    ) -> None:
        problem = self.run.problem
        if mapper:
            model = working.spread(problem.model, bool(problem.own_noise), mapper)
            self.run = self.run.on(replace(problem, model=model))
        try:
            for step, changes in edits:
                self.run = self.run.advance(self.monitor, through=step).branch(step, changes)
            while not self.run.stop:
                self.run.advance(self.monitor, through=self.run.last + 1)
                if after_step(self.run) and not self.run.stop:
                    self.run.halt("The callback stopped the run.", self.monitor)
        finally:
            self.run = self.run.on(problem)  # the workers are gone when the run is looked at

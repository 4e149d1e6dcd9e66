"""A study: variants of methods, each run with many seeds on one problem."""

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.method import Method
from explorer.core.problem import Problem
from explorer.core.run import Edit, Recipe, Run
from explorer.core.settings import BUDGET, SEED, Setting, describe, parse_all
from explorer.core.truth import true_values
from explorer.errors import InputError, ModelError, quoted, unknown
from explorer.methods.guest.method import Guest
from explorer.methods.registry import METHODS, get_method
from explorer.problems.catalogue import CATALOGUE, get_problem, without_later_defaults
from explorer.storage.journal import Journal
from explorer.storage.problem_files import from_plain_data, python_problem
from explorer.studies.cluster import completed_on
from explorer.studies.pool import Result, WorkerFault, completed

MAX_RUNS, MOST_SWEEPS = 100_000, 3
OPTION = "option."  # before the name of a problem's option, in a sweep as in a link
CURVE_POINTS, COSTLY_CURVE_POINTS = (
    30,
    6,
)  # answers of a run that are judged: for free, or on independent samples
SEEDS = Setting(
    name="seeds", help="Runs of each variant, with seeds 0, 1, 2, …", default=20, allowed=(1, MAX_RUNS)
)
JUDGE_SAMPLES = Setting(
    name="judge_samples",
    help="Independent samples on which an answer is judged, if it must be.",
    default=2048,
    allowed=(2, 10**7),
)


@dataclass(frozen=True)
class Variant:
    label: str
    method: str
    preset: str
    overrides: dict[str, Any]
    guest: bytes = field(default=b"", repr=False)  # pickled with its code, since no worker knows its name
    digest: str = ""  # of a guest's file: once that is edited, its stored runs no longer count
    edits: tuple[Edit, ...] = ()  # settings that change during each run
    swept: dict[str, Any] = field(default_factory=dict)
    method_label: str = ""

    @property
    def conditions(self) -> dict[str, Any]:
        """The swept values that are no settings of the method: the budget and the problem's options."""
        return {name: value for name, value in self.swept.items() if name not in self.overrides}

    @property
    def options(self) -> dict[str, Any]:
        return _options_in(self.conditions)


def _options_in(conditions: Mapping[str, Any]) -> dict[str, Any]:
    return {name.removeprefix(OPTION): value for name, value in conditions.items() if name != BUDGET.name}


def described(swept: Mapping[str, Any]) -> str:
    """An option keeps its prefix only beside a setting of the same name."""
    short = {name.removeprefix(OPTION): value for name, value in swept.items()}
    return describe(short if len(short) == len(swept) else swept)


def conditions_of(problem: Problem) -> list[Setting]:
    """What a study can sweep beside the methods' settings: the budget and the problem's options."""
    options = CATALOGUE[problem.name].options if problem.source.get("kind") == "catalogue" else ()
    return [BUDGET, *(replace(each, name=OPTION + each.name) for each in options)]


@dataclass(frozen=True)
class Job:
    """Plain data, so that it can travel to any worker."""

    source: str
    variant: Variant
    seed: int
    budget: int | None
    judge_samples: int
    start: tuple[float, ...] | None = None
    fresh: bool = True

    @property
    def key(self) -> str:
        variant = self.variant
        method = f"{variant.method}#{variant.digest}" if variant.digest else variant.method
        edits = [[edit.step, edit.changes] for edit in variant.edits]
        later = [*edits, variant.conditions] if variant.conditions else edits
        return json.dumps([method, variant.preset, variant.overrides, self.seed, *later], sort_keys=True)

    def run(self, method: Method, problem: Problem) -> Run:
        """The job's run before its first step. Workers and the page both build it here."""
        variant, problem = self.variant, replace(problem, start=self.start)
        recipe = Recipe(
            method, problem, variant.preset, self.seed, self.budget, variant.overrides, self.fresh
        )
        return Run(recipe, variant.edits)


def from_the_start(run: Run) -> Run:
    """The same run before its first step, with the changes made at step 0 moved into its recipe."""
    recipe, first = run.recipe, run.settings_after(0)
    declared, planned = {each.name: each for each in recipe.method.settings}, recipe.settings
    changed = {
        name: first[name] for name, each in declared.items() if not each.once and first[name] != planned[name]
    }
    edits = []
    for edit in run.edits:
        later = {
            name: value
            for name, value in edit.changes.items()
            if declared[name].once or (edit.step > 0 and declared[name].live)
        }
        if later:
            edits.append(Edit(edit.step, later))
    return Run(replace(recipe, overrides={**recipe.overrides, **changed}), tuple(edits))


def parse_method(text: str) -> tuple[str, str | None, dict[str, str]]:
    """`aims`, `aims:paper`, `aims:paper:samples=200` or `mine.py:pace=0.5`."""
    # A colon before a slash is that of a Windows drive.
    name, *parts = (part.strip() for part in re.split(r":(?![/\\])", text))
    presets = [part for part in parts if "=" not in part]
    if len(presets) > 1:
        raise InputError(f"{quoted(text)} must be METHOD, then optionally :PRESET and :SETTING=VALUE.")
    return name, presets[0] if presets else None, dict(part.split("=", 1) for part in parts if "=" in part)


@dataclass(frozen=True)
class Study:
    """Each method is run with every combination of the swept values, and with every seed.

    A sweep is named after a setting of the methods, or is `budget` or `option.NAME`.
    """

    problem: Problem
    methods: Sequence[str]
    seeds: int = SEEDS.default
    budget: int | None = None
    preset: str = "recommended"
    settings: Mapping[str, Any] = field(default_factory=dict)
    sweeps: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    judge_samples: int = JUDGE_SAMPLES.default
    files: bool = False  # a method may be a .py file: for the command line, never for the page
    first_seed: int = 0
    edits: Mapping[str, tuple[Edit, ...]] = field(default_factory=dict)  # by the name of the method
    fresh: bool = True
    labels: Mapping[str, str] = field(default_factory=dict)  # to show in place of the texts in `methods`

    def __post_init__(self) -> None:
        if not self.methods:
            raise InputError("A study needs at least one method.")
        if len(self.sweeps) > MOST_SWEEPS or not all(map(len, self.sweeps.values())):
            raise InputError(f"A study has at most {MOST_SWEEPS} sweeps, each over at least one value.")
        count = (
            len(self.methods) * int(np.prod([len(values) for values in self.sweeps.values()])) * self.seeds
        )
        if count > MAX_RUNS:
            raise InputError(f"This study has {count:,} runs; the limit is {MAX_RUNS:,}.")
        if self.seed_range[-1] > SEED.allowed[1]:
            raise InputError(f"The last seed must be at most {SEED.allowed[1]}; choose a smaller first seed.")
        if self.problem.source.get("kind") not in ("catalogue", "formula", "python"):
            raise InputError("A study needs its problem's definition; load the problem from its file.")
        if len({self.job(variant, 0).key for variant in self.variants}) < len(self.variants):
            raise InputError("The study names the same method and settings twice.")

    @cached_property
    def variants(self) -> list[Variant]:
        return [
            self._variant(text, dict(zip(self.sweeps, values, strict=True)))
            for text, values in product(self.methods, product(*self.sweeps.values()))
        ]

    def _parsed_sweep(self, method: Method, values: Mapping[str, Any]) -> dict[str, Any]:
        declared = [*conditions_of(self.problem), *method.settings]
        names = [each.name for each in declared]
        for name in values.keys() - names:
            if OPTION + name in names:
                raise InputError(f"{name} is an option of the problem, so name its sweep {OPTION}{name}.")
            if name.startswith(OPTION):
                raise unknown("option", name, [each for each in names if each.startswith(OPTION)])
        return parse_all(declared, values)

    def _variant(self, text: str, values: Mapping[str, Any]) -> Variant:
        name, preset, own = parse_method(text)
        of_method = [each for each in values if each != BUDGET.name and not each.startswith(OPTION)]
        method = get_method(name, self.files, [*self.settings, *own, *of_method])
        edits, settings = self.edits.get(method.name, ()), {each.name for each in method.settings}
        try:
            swept = self._parsed_sweep(method, values)
            conditions = {key: value for key, value in swept.items() if key not in settings}
            recipe = Recipe(
                method,
                self.problem_with(_options_in(conditions)),
                preset or self.preset,
                0,
                conditions.get(BUDGET.name, self.budget),
                {**self.settings, **own, **{key: swept[key] for key in swept if key in settings}},
                self.fresh,
            )
            for edit in edits:
                method.validate(Run(recipe, edits).settings_after(edit.step), recipe.shape)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        shown = self.labels.get(text, text.strip())
        guest, digest = (cloudpickle.dumps(method), method.sha256) if isinstance(method, Guest) else (b"", "")
        label, overrides = self._label(shown, swept), dict(recipe.overrides)
        return Variant(label, method.name, recipe.preset, overrides, guest, digest, edits, swept, shown)

    def _label(self, method: str, swept: Mapping[str, Any]) -> str:
        """A study's only method is named only if there is nothing else to say."""
        return ", ".join(filter(None, [method if len(self.methods) > 1 else "", described(swept)])) or method

    def label_without(self, variant: Variant, sweeps: Collection[str]) -> str:
        others = {name: value for name, value in variant.swept.items() if name not in sweeps}
        return self._label(variant.method_label, others)

    @property
    def size(self) -> int:
        return len(self.variants) * self.seeds

    @property
    def seed_range(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)

    def problem_with(self, options: Mapping[str, Any]) -> Problem:
        if not options:
            return self.problem
        changed = get_problem(self.problem.name, {**self.problem.source["options"], **options})
        return replace(changed, start=self.problem.start)

    @cached_property
    def _sources(self) -> dict[str, str]:
        """The definition of the problem, by its swept options as text."""
        options = {describe(each.options): each.options for each in self.variants}
        return {text: json.dumps(dict(self.problem_with(each).source)) for text, each in options.items()}

    def job(self, variant: Variant, seed: int) -> Job:
        start = None if self.problem.start is None else tuple(map(float, self.problem.start))
        budget = variant.conditions.get(BUDGET.name, self.budget)
        source = self._sources[describe(variant.options)]
        return Job(source, variant, seed, budget, self.judge_samples, start, self.fresh)

    def jobs(self) -> Iterator[Job]:
        """Seed by seed, so that a study that is cut short has as many runs of each variant."""
        return (self.job(variant, seed) for seed in self.seed_range for variant in self.variants)

    def run(self, variant: Variant, seed: int) -> Run:
        method = get_method(variant.method) if variant.method in METHODS else _unpacked(variant.guest)
        return self.job(variant, seed).run(method, self.problem_with(variant.options))

    def open_store(self, path: str | Path) -> Journal:
        problem = {key: value for key, value in self.problem.source.items() if key not in ("code", "path")}
        if problem.get("kind") == "catalogue":
            problem["options"] = without_later_defaults(problem["options"])
        subject = {"problem": problem, "budget": self.budget, "number of judge samples": self.judge_samples}
        return Journal(path, subject | {"start": self.problem.start})


@lru_cache(maxsize=4)
def _rebuilt(source: str) -> Problem:
    data = json.loads(source)
    return python_problem(data["code"], data["path"]) if data["kind"] == "python" else from_plain_data(data)


@lru_cache(maxsize=16)
def _unpacked(guest: bytes) -> Method:
    return cloudpickle.loads(guest)


def _ended_run(job: Job) -> Run:
    """The files loaded where the study was planned, so if they do not load here, the worker is at fault."""
    variant = job.variant
    try:
        problem = _rebuilt(job.source)
        method = _unpacked(variant.guest) if variant.guest else get_method(variant.method)
    except (InputError, ImportError) as error:
        raise WorkerFault(str(error)) from None
    try:
        return job.run(method, problem).advance()
    except ModelError as error:
        if _lacks_a_module(error):
            raise WorkerFault(str(error)) from None
        raise


def _lacks_a_module(error: BaseException | None) -> bool:
    """Code may import as late as in its first call."""
    return error is not None and (isinstance(error, ImportError) or _lacks_a_module(error.__cause__))


def _judged_answers(run: Run, samples: int) -> list[tuple[int, float]]:
    """Some of the answers that the run held, up to the last: after how many calls, and their true values."""
    problem = run.problem
    held_since = {
        frame.best: frame.model_calls
        for frame in reversed(run.frames())
        if frame.best and frame.best.feasible
    }
    if not held_since:
        return []
    most = CURVE_POINTS if problem.exact or not problem.noisy else COSTLY_CURVE_POINTS
    rows = np.unique(np.geomspace(1, len(held_since), most).round().astype(int) - 1)
    in_order = list(reversed(held_since))
    designs = [in_order[row] for row in rows]
    values = np.array([design.value for design in designs])
    if problem.noisy:
        values = true_values(problem, np.array([design.point for design in designs]), samples)
    return [(held_since[design], float(value)) for design, value in zip(designs, values, strict=True)]


def run_job(job: Job) -> Result:
    """Values have the user's sign. A result without `maximized` holds those that were minimised."""
    run = _ended_run(job)
    summary, answers = run.summary(), _judged_answers(run, job.judge_samples)
    sign = -1 if run.problem.maximize else 1
    result = {
        "value": sign * answers[-1][1] if summary["feasible"] and np.isfinite(answers[-1][1]) else None,
        "x": summary["x"],
        "model_calls": summary["model_calls"],
        "stop_reason": summary["stop_reason"],
        "curve": [[calls, sign * value] for calls, value in answers if np.isfinite(value)],
    }
    if job.variant.edits:  # a run can end before the step of an edit
        result["steps"] = run.last
    return result | {"maximized": True} if run.problem.maximize else result


def run_study(
    study: Study,
    workers: int,
    known: Mapping[str, Result] | None = None,
    scheduler: str | None = None,
    monitor: Monitor | None = None,
    tell: Callable[[str], object] = lambda text: None,
) -> Iterator[tuple[str, Result]]:
    """The key and result of each run that is not yet known, as it finishes."""
    jobs = [job for job in study.jobs() if job.key not in (known or {})]
    if scheduler and jobs:
        results = completed_on(scheduler, run_job, jobs, monitor or Monitor(), tell)
    else:
        results = completed(run_job, jobs, min(workers, len(jobs)), monitor)
    for job, result in results:
        yield job.key, result

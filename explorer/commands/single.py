"""The commands about one design or one run."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.commands.console import note, output_format, pairs, print_json, progress, users_output_aside
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.problem import Variable
from explorer.core.run import Recipe, Run
from explorer.core.settings import SEED, Setting
from explorer.core.threads import single_threaded_blas
from explorer.core.tree import Tree, letter
from explorer.errors import InputError, ModelError, unknown
from explorer.methods.registry import METHODS, get_method
from explorer.problems.catalogue import CATALOGUE
from explorer.storage import saved_run
from explorer.storage.files import check_writable, read_bytes, write_atomically
from explorer.storage.problem_files import load_problem

SAMPLES = Setting(name="--samples", default=1000, allowed=(1, 10**8))


def list_all(as_json: bool) -> None:
    listing: dict[str, list[dict[str, Any]]] = {
        "algorithms": [
            {"name": each.name, "title": each.title, "settings": [s.name for s in each.settings]}
            for each in METHODS.values()
        ],
        "problems": [
            {"name": name, "title": each.title, "options": [o.name for o in each.options]}
            for name, each in CATALOGUE.items()
        ],
    }
    if as_json:
        return print_json(listing)
    for heading, entries in listing.items():
        print(
            f"{heading.capitalize()}:",
            *(f"  {entry['name']:20}{entry['title']}" for entry in entries),
            sep="\n",
        )


def _with_error(value: float, error: float | None) -> str:
    return f"{value:.8g}" + (f" ± {error:.2g}" if error else "")


def evaluate(problem: str, x: str, samples: str, seed: str, options: tuple[str, ...], as_json: bool) -> None:
    count, rng = SAMPLES.parse(samples), np.random.default_rng(SEED.parse(seed))
    with users_output_aside(), single_threaded_blas():
        model = load_problem(problem, pairs(options, "--option"), note)
        design = model.check_design(x.split(","))
        # Fixed at the design itself, which a round trip through the unit cube could move across a constraint.
        fixed = replace(
            model,
            variables=[
                Variable(each.name, value, value) for each, value in zip(model.variables, design, strict=True)
            ],
        )
        count, point, values = count if model.random_count else 1, np.empty((1, 0)), []
        with progress(count, "calls") as bar:
            evaluator = Evaluator(fixed, monitor=Monitor(bar.update))
            for start in range(0, count, 8192):
                values.append(evaluator.replicate(point, evaluator.draw(min(8192, count - start), rng)))
        limits = evaluator.constraints(point)[0]
        result = evaluator.summarise(
            point, np.hstack(values), limits.max(initial=-np.inf, keepdims=True)
        ).design(0)
    if evaluator.failed:
        raise InputError(
            f"{evaluator.failed:,} of {count:,} calls gave NaN or infinity at {model.describe(design)}."
        )
    error = result.error if np.isfinite(result.error) else None
    if as_json:
        listed = [limit if np.isfinite(limit) else None for limit in limits.tolist()]
        return print_json(
            {
                "value": result.value,
                "standard_error": error,
                "feasible": result.feasible,
                "constraints": listed,
            }
        )
    print(f"{model.about.quantity}: {_with_error(result.value, error)}")
    if len(limits):
        print(
            f"{'feasible' if result.feasible else 'infeasible'}: the largest of "
            f"{len(limits)} constraints is {result.margin:.6g}"
        )


def _print_result(finished: Run) -> None:
    summary, problem = finished.summary(), finished.problem
    print(summary["stop_reason"])
    if summary["x"]:
        print(f"design: {problem.describe(summary['x'], 7)}{'' if summary['feasible'] else ' (infeasible)'}")
        print(f"{problem.about.quantity}: {_with_error(summary['value'], summary['standard_error'])}")
    for optimum in summary["optima"][1:]:
        print(f"as good: {problem.describe(optimum, 7)}")
    failed = f", of which {summary['failed_calls']:,} gave NaN or infinity" if summary["failed_calls"] else ""
    print(f"{summary['iterations']} iterations, {summary['model_calls']:,} model calls{failed}")


def run(
    algorithm: str,
    problem: str,
    preset: str,
    seed: Any,
    budget: Any,
    settings: tuple[str, ...],
    options: tuple[str, ...],
    out: str | None,
    as_json: bool,
) -> None:
    if out:
        check_writable(out)
    with users_output_aside():
        method, model = get_method(algorithm), load_problem(problem, pairs(options, "--option"), note)
        started = Run(Recipe(method, model, preset, seed, budget, pairs(settings, "--set")))
        try:
            with progress(started.recipe.budget, "calls") as bar:
                while not started.stop:
                    frame = started.advance(Monitor(bar.update), through=started.last + 1).steps[-1].frame
                    bar.set_description(f"iteration {frame.iteration}, {frame.phase}", refresh=False)
        except (ModelError, KeyboardInterrupt):
            if out and started.last:
                write_atomically(out, saved_run.save(Tree.of(started)))
                note(f"The {started.last} steps so far are saved in {out}.")
            raise
    if started.summary()["x"] is None:
        raise InputError(started.summary()["stop_reason"])
    print_json(started.summary()) if as_json else _print_result(started)
    if out:
        sys.stdout.flush()
        write_atomically(out, saved_run.save(Tree.of(started)))


def export(file: str, out: str, step: int | None, branch: str | None, table: str, theme: str) -> None:
    from explorer.export import formats as exporting
    from explorer.scenes.moment import Moment

    extension = output_format(out, exporting.FORMATS)
    tree = saved_run.load(read_bytes(file, saved_run.MAX_BYTES), file)
    names = [letter(index) for index in range(len(tree.runs))]
    if branch is not None and branch.upper() not in names:
        raise unknown("branch", branch, names)
    chosen = tree.run if branch is None else tree.runs[names.index(branch.upper())]
    if step is not None and not 0 <= step <= chosen.last:
        raise InputError(f"--step must be from 0 to {chosen.last}, not {step}.")
    write_atomically(
        out,
        exporting.export(
            Moment(chosen, chosen.last if step is None else step, tree=tree), extension, table, theme
        ),
    )

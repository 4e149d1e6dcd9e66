"""The next design to try, from a table of past results."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.evaluator import in_cube
from explorer.core.frame import Frame, cloud_of
from explorer.core.problem import About, Problem, Variable
from explorer.core.records import Array
from explorer.core.run import START, Recipe, Run, Step
from explorer.core.settings import Settings
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError, quoted, unknown
from explorer.methods.kriging import METHOD
from explorer.methods.kriging import algorithm as kriging
from explorer.methods.kriging.model import fit
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.settings import MOST_POINTS
from explorer.methods.kriging.surrogate import Fitted, Surrogate, fit_observations
from explorer.tables.past_results import Sheet

RESULT_NAMES = ("result", "objective")
LABEL_NAMES = ("#", "id", "index", "no", "no.", "nr", "run", "trial", "experiment", "row")
MOST_VARIABLES = 20


@dataclass(frozen=True)
class Suggestion:
    run: Run  # of one step, so that the kriging pictures apply
    result: str
    summary: dict[str, Any]
    notes: list[str]


def parse_bounds(lines: Iterable[str]) -> dict[str, tuple[str, str]]:
    bounds = {}
    for line in lines:
        name, _, limits = line.rpartition("=")
        if not name.strip() or limits.count(":") != 1:
            raise InputError(f"Bounds are written COLUMN=LOW:HIGH, not {quoted(line)}.")
        bounds[name] = limits.partition(":")[::2]
    return bounds


def _name_and_unit(header: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", header)
    return (match[1], match[2]) if match else (header, "")


def _column(sheet: Sheet, wanted: str) -> int:
    key = " ".join(wanted.split()).casefold()
    found = [
        index
        for index, name in enumerate(sheet.names)
        if key in (name.casefold(), _name_and_unit(name)[0].casefold())
    ]
    exact = [
        index
        for index in found
        if wanted.strip() in (sheet.names[index], _name_and_unit(sheet.names[index])[0])
    ]
    if not found:
        raise unknown("column", wanted, sheet.names)
    if len(exact or found) > 1:
        raise InputError(f"More than one column is called {quoted(wanted)}; rename one.")
    return (exact or found)[0]


def _roles(
    sheet: Sheet, result: str | None, ignore: tuple[str, ...], notes: list[str]
) -> tuple[list[int], int]:
    if len(sheet.names) < 2:
        raise InputError("The table needs at least two columns of numbers: a design variable and the result.")
    columns = [
        index for index in range(len(sheet.names)) if index not in {_column(sheet, name) for name in ignore}
    ]
    named = [index for index in columns if _name_and_unit(sheet.names[index])[0].casefold() in RESULT_NAMES]
    target = _column(sheet, result) if result else (named or columns or [0])[-1]
    designs = []
    for index in columns:
        values = sheet.numbers[:, index]
        counts_rows = (
            sheet.names[index].casefold() in LABEL_NAMES
            and len(set(values)) == len(values)
            and (values % 1 == 0).all()
        )
        if index != target and counts_rows:
            notes.append(f"The column {quoted(sheet.names[index])} numbers the rows and was left out.")
        elif index != target:
            designs.append(index)
    if not 1 <= len(designs) <= MOST_VARIABLES:
        raise InputError(
            f"The table must have 1 to {MOST_VARIABLES} design columns beside the result, not {len(designs)}."
        )
    return designs, target


def _variables(
    sheet: Sheet, columns: list[int], x: Array, bounds: Mapping[str, tuple[Any, Any]]
) -> list[Variable]:
    given = {_column(sheet, name): pair for name, pair in bounds.items()}
    if given.keys() - set(columns):
        raise InputError(
            f"{sheet.names[min(given.keys() - set(columns))]} is not a design column, so it has no bounds."
        )
    variables = []
    for index, values in zip(columns, x.T, strict=True):
        name, unit = _name_and_unit(sheet.names[index])
        lower, upper = given.get(index, (values.min(), values.max()))
        variables.append(Variable(name, lower, upper, unit))
        if variables[-1].lower == variables[-1].upper and np.ptp(values) > 0:
            raise InputError(f"{name} varies in the table, so its bounds must differ.")
    return variables


def _fit(settings: Settings, seen: Observations) -> Fitted:
    """Without repeats the noise is unknown: take the level that best predicts each result from the others."""
    if (seen.counts > 1).any():
        return fit_observations(settings, seen, noisy=True)
    choices = []
    for share in (0.0, 1e-3, 1e-2, 1e-1) if len(seen) >= 8 else (0.0,):
        noise = np.full(len(seen), share * seen.means.var())
        model = fit(seen.points, seen.means, noise)
        predicted, errors = model.solved().left_out
        surprise = (np.log(errors) + ((predicted - seen.means) / errors) ** 2 / 2).sum()
        choices.append((surprise, Fitted(seen, model, noise, None)))
    return min(choices, key=lambda choice: choice[0])[1]


def suggest(
    sheet: Sheet,
    result: str | None = None,
    bounds: Mapping[str, tuple[Any, Any]] | None = None,
    maximize: bool = False,
    ignore: tuple[str, ...] = (),
    seed: int = 0,
) -> Suggestion:
    notes = list(sheet.notes)
    columns, target = _roles(sheet, result, ignore, notes)
    sign, lines = -1.0 if maximize else 1.0, np.array(sheet.lines)
    x, y = sheet.numbers[:, columns], sign * sheet.numbers[:, target]
    for row, column in np.argwhere(np.isnan(x) & ~np.isnan(y)[:, None])[:1]:
        raise InputError(
            f"Line {lines[row]} has a result but no value for {quoted(sheet.names[columns[column]])}."
        )
    if np.isnan(y).any():
        notes.append(
            f"{np.isnan(y).sum()} of the rows have no result and were left out; "
            f"the first is line {lines[np.isnan(y)][0]}."
        )
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    designs, groups = np.unique(x, axis=0, return_inverse=True)
    if not 3 <= len(designs) <= MOST_POINTS:
        raise InputError(
            f"The table must hold 3 to {MOST_POINTS} different designs with a result, not {len(designs):,}."
        )

    def unavailable(*arguments: Array) -> Array:
        raise InputError("A table has no model to call.")

    about = About(quantity=("−" if maximize else "") + sheet.names[target])
    problem = Problem("past results", _variables(sheet, columns, x, bounds or {}), unavailable, about=about)
    recipe = Recipe(METHOD, problem, seed=seed, overrides={"adaptive": False, "spreading": 1})
    seen = Observations.empty(len(problem.free))
    for index, point in enumerate(problem.to_unit(designs)):
        seen = seen.add(point, np.sort(y[groups == index]), -np.inf)

    with single_threaded_blas():
        surrogate = Surrogate(recipe.settings, _fit(recipe.settings, seen))
        chosen = np.clip(surrogate.choose(in_cube, np.random.default_rng(recipe.seed)), 0, 1)
        (mean,), (error,) = surrogate.predict(chosen)
        gain, best = float(np.exp(surrogate.log_criterion(chosen)[0])), surrogate.effective_best
    design = problem.to_design(chosen[0])
    caption = (
        f"From {len(y):,} results at {len(seen)} designs, try {problem.describe(design, 5)} next: "
        f"{sheet.names[target]} is predicted at {sign * mean:.5g} ± {error:.2g} there, with AEI {gain:.3g}."
    )
    cloud = cloud_of(seen.as_batch(surrogate.fitted.model.noise), 0, "past result")
    detail = kriging.Detail(surrogate.fitted, seen.counts, chosen)
    frame = Frame(
        1, "choose", caption, kriging.FORMULAS["aei"], cloud, detail, best=replace(best, margin=-np.inf)
    )
    summary = {
        "variables": [variable.name for variable in problem.variables],
        "x": design.tolist(),
        "prediction": float(sign * mean),
        "standard_error": float(error),
        "aei": gain,
        "best_x": designs[seen.index_of(best.point)].tolist(),
        "best_prediction": sign * best.value,
        "results": len(y),
        "designs": len(seen),
    }
    return Suggestion(Run(recipe, steps=[START, Step(None, frame)]), sheet.names[target], summary, notes)

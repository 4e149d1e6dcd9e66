"""A suggestion in words, as JSON and as rows: the same for the command and the page."""

import math
from typing import Any

from explorer.errors import quoted
from explorer.storage.tables import Table
from explorer.tables import names
from explorer.tables.experiments import Experiments
from explorer.tables.suggest import Suggestion

LISTED = 8  # levels or categories named before "…"


def _listing(texts: list[str]) -> str:
    return ", ".join(texts[:LISTED]) + (f", … ({len(texts)} in all)" if len(texts) > LISTED else "")


def _kind_text(table: Experiments, place: int) -> str:
    factor = table.space.factors[place]
    span = f"from {factor.lower:.12g} to {factor.text(factor.upper)}"
    if factor.kind == "category":
        return f"a category: {_listing(list(factor.labels))}"
    if factor.kind == "computed":
        tie = next(each for each in table.space.ties if each.index == place)
        return f"computed from {_listing([table.space.factors[index].name for index in tie.sources])}"
    if factor.lower == factor.upper:
        return f"fixed at {factor.text(factor.lower)}"
    if factor.kind == "levels":
        return f"fixed levels: {_listing([f'{level:.12g}' for level in factor.levels])} {factor.unit}".strip()
    if factor.kind == "share":
        mixture = next(each for each in table.space.mixtures if place in each.members)
        parts = " + ".join(table.space.factors[index].name for index in mixture.members)
        return f"a share {span}, with {parts} = {mixture.total:.12g}"
    noun = "a whole number" if factor.kind == "whole" else "a number"
    return f"{noun} {span}" + (", on a log scale" if factor.log else "")


def column_roles(table: Experiments) -> list[dict[str, str]]:
    """Every column of the file with its role, and that in words."""
    roles = table.roles
    found = {index: ("ignore", f"left out: it {reason}") for index, reason in roles.left_out.items()}
    found[roles.result] = "result", "the result" + (f", in {table.unit}" if table.unit else "")
    for place, index in enumerate(roles.variables):
        found[index] = table.space.factors[place].kind, _kind_text(table, place)
    return [
        {"column": column.header, "role": found[index][0], "text": found[index][1]}
        for index, column in enumerate(table.sheet.columns)
    ]


def result_sentence(table: Experiments, maximize: bool) -> str:
    goal, name = "Larger is better." if maximize else "Smaller is better.", quoted(table.label)
    if not maximize and names.LARGER_IS_BETTER.fullmatch(names.words(table.name)):
        goal = "Smaller is taken to be better, though its name suggests the opposite."
    if table.roles.guess:
        return f"The result column is a guess: {name}, since {table.roles.guess}. {goal}"
    return f"The result is {name}. {goal}"


def _amount(value: float, error: float, unit: str = "") -> str:
    """To the second digit of the error, and with at least three digits."""
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2 if value and error else 3
    return f"{value:.{min(max(digits, 3), 10)}g} ± {float(f'{error:.2g}'):g} {unit}".strip()


def prediction_texts(found: Suggestion) -> list[str]:
    return [_amount(*pair, found.table.unit) for pair in zip(found.predictions, found.errors, strict=True)]


def answer(found: Suggestion) -> str:
    table = found.table
    opening = f"From {len(table.results):,} results at {len(table.designs):,} designs, try"
    if len(found.designs) > 1:
        return f"{opening} these {len(found.designs)} designs next."
    return (
        f"{opening} {table.space.describe(found.designs[0])} next: "
        f"{table.name} is predicted at {prediction_texts(found)[0]} there."
    )


def listed_designs(found: Suggestion) -> list[str]:
    """A line for each of several designs; a single one stands in the answer."""
    lines = zip(map(found.table.space.describe, found.designs), prediction_texts(found), strict=True)
    return [
        f"{place}. {design}: {text}"
        for place, (design, text) in enumerate(lines, 1)
        if len(found.designs) > 1
    ]


def comparison(found: Suggestion) -> str:
    """The best design so far, and why a suggestion may not beat it."""
    table, first = found.table, found.designs[0]
    level = f"{found.best_prediction:.4g} {table.unit}".strip()
    text = f"The best design in the table is {table.space.describe(found.best)}, predicted at {level}."
    which = "The suggestion" if len(found.designs) == 1 else "The first suggestion"
    if (table.designs == first).all(axis=1).any():
        return f"{text} {which} repeats a design of the table, as no new one promises more."
    if (found.predictions[0] < found.best_prediction) == found.maximize:
        return f"{text} {which} is predicted to be worse, but is uncertain enough to turn out better."
    return text


def trust(found: Suggestion) -> str:
    model = found.model
    noise = f"{float(f'{model.noise_at(found.designs[0]):.2g}'):g} {found.table.unit}".strip()
    sentences = [
        f"The cross-validated R² is {model.validation.r_squared:.2f} "
        "(1 is perfect, 0 is no better than the mean), "
        f"and {100 * model.validation.within_two_errors:.0f} % of left-out results lie within two errors.",
        f"The ± is the standard error of the mean result; single results scatter about that by {noise}.",
    ]
    if model.transform.name != "none":
        sentences.append(f"The results are skewed, so their {model.transform.name} was fitted.")
    if reached := [limit for limit in model.limits if limit in found.predictions]:
        sentences.append(f"No result is taken to pass {reached[0]:g}, so the prediction stops there.")
    if model.copies:
        rows = "One row is" if model.copies == 1 else f"{model.copies:,} rows are each"
        sentences.append(f"{rows} an exact copy of another, and adds no weight.")
    return " ".join(sentences)


def effects_sentence(found: Suggestion) -> str:
    pairs = sorted(zip(found.effects, found.table.space.factors, strict=True), key=lambda pair: -pair[0])
    listing = ", ".join(
        f"{factor.name} {effect:.3g}" for effect, factor in pairs if factor.kind != "computed"
    )
    return f"Each variable's effect on {found.table.label}, across its range: {listing}."


def designs_table(found: Suggestion) -> Table:
    space = found.table.space
    header = [*(each.label for each in space.factors), f"predicted {found.table.label}", "standard error"]
    rows = zip(found.designs, found.predictions.tolist(), found.errors.tolist(), strict=True)
    return header, [[*space.entries(design), prediction, error] for design, prediction, error in rows]


def summary(found: Suggestion) -> dict[str, Any]:
    table, model = found.table, found.model
    suggestions = [
        {"x": row[:-2], "prediction": row[-2], "standard_error": row[-1]} for row in designs_table(found)[1]
    ]
    return {
        "variables": [each.name for each in table.space.factors],
        **suggestions[0],
        "aei": found.aei,
        "best_x": table.space.entries(found.best),
        "best_prediction": found.best_prediction,
        "results": len(table.results),
        "designs": len(table.designs),
        "suggestions": suggestions,
        "fit": model.validation.r_squared,
        "noise": model.noise_at(found.designs[0]),
        "transform": model.transform.name,
        "effects": found.effects.tolist(),
        "warnings": [{"code": code, "text": text} for code, text in found.warnings.items()],
        "result": table.name,
        "result_guessed": bool(table.roles.guess),
        "units": [each.unit for each in table.space.factors],
        "roles": column_roles(table),
    }

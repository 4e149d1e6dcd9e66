"""A page's question: one with choices, one with a number for its answer, or one answered on the map."""

import re
from dataclasses import replace

import numpy as np

from explorer.errors import InputError
from explorer.lessons.goals import parse_number
from explorer.lessons.lesson import Number, Prediction, Text
from explorer.lessons.places import parse_places
from explorer.lessons.position import parse_position
from explorer.lessons.sections import Mistake, Section, on_line, text_of
from explorer.storage.links import Link

_CHOICE = re.compile(r"[-*+]\s*\[\s*([xX]?)\s*\]\s*(.*)")


def _choices(section: Section) -> tuple[Text, tuple[Text, ...], list[int]]:
    """The question, its choices, and which of them are ticked."""
    question, choices, ticked = list[tuple[int, str]](), list[Text](), []
    for number, line in section.body:
        if match := _CHOICE.fullmatch(line.strip()):
            if not match[2]:
                raise Mistake(number, "This choice has no text.")
            ticked += [len(choices)] if match[1] else []
            choices.append(Text(match[2], number))
        elif not choices:
            question.append((number, line))
        elif line.strip() and line[0].isspace():
            choices[-1] = replace(choices[-1], source=f"{choices[-1].source}\n{line.strip()}")
        elif line.strip():
            raise Mistake(number, "Text after the choices. The reason goes under ### Because.")
    return text_of(question, section.line), tuple(choices), ticked


def _number(section: Section) -> Number:
    answer, unit = section.need("answer", "0.75"), section.get("unit")
    with on_line(answer.line):
        value = parse_number(answer.value)
    tolerance = section.need("tolerance", "0.01")
    with on_line(tolerance.line):
        typed = tolerance.value.removeprefix("±")
        reach = parse_number(typed.removesuffix("%"))
        if reach < 0:
            raise InputError("A tolerance cannot be negative.")
        if typed.endswith("%") and (value == 0 or (unit and unit.value == "%")):
            raise InputError("A percentage of this answer is unclear. Give the tolerance as a plain number.")
    return Number(
        value, reach * abs(value) / 100 if typed.endswith("%") else reach, unit.value if unit else ""
    )


def _to_click(section: Section, prediction: Prediction, link: Link) -> Prediction:
    if link.view.large != "map" or link.view.picked:
        raise Mistake(section.line, "To be answered by a click, the page must show the map, with no pick.")
    places = []
    for entry in section.all("place"):
        with on_line(entry.line):
            places.append(parse_places(entry.value, link.recipe.problem))
    if within := section.get("within"):
        with on_line(within.line):
            prediction = replace(prediction, within=parse_number(within.value))
            if not 0 < prediction.within < 1:
                raise InputError("within is a fraction of each range, between 0 and 1.")
    return replace(prediction, places=np.vstack(places))


def read_question(section: Section, reason: Text, link: Link) -> Prediction:
    """Only a prediction moves the run on."""
    then = section.need("then", "end") if section.kind == "predict" else None
    question, choices, ticked = _choices(section)
    if not question.source or not reason.source:
        raise Mistake(section.line, "This needs a question, and then a reason under ### Because.")
    with on_line(then.line if then else section.line):
        position = parse_position(then.value, link.recipe.method) if then else None
    prediction = Prediction(question, reason, position)
    is_numeric = any(map(section.get, ("answer", "tolerance", "unit")))
    if bool(choices) + is_numeric + bool(section.get("place")) != 1:
        kinds = "choices, like - [x] Yes; a number, like answer: 0.75; or a place to click"
        raise Mistake(section.line, f"A question has one of these: {kinds}.")
    if is_numeric:
        return replace(prediction, number=_number(section))
    if not choices:
        return _to_click(section, prediction, link)
    if len(choices) < 2 or len(ticked) != 1:
        raise Mistake(choices[0].line, "Give two choices or more, and tick the right one alone: - [x]")
    return replace(prediction, choices=choices, right=ticked[0])

"""The sections of one stop, checked against the run that its link names."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.errors import InputError, quoted, unknown
from explorer.lessons.goals import parse_goal, parse_number
from explorer.lessons.lesson import (
    GHOST,
    PARTS,
    SHOWS,
    SLOW_MOTION,
    SPREAD,
    Challenge,
    Prediction,
    Stop,
    Text,
)
from explorer.lessons.position import StopLink, parse_position
from explorer.lessons.sections import Entry, Mistake, Section, on_line, text_of
from explorer.methods.registry import METHODS
from explorer.scenes.models.registry import plays_samples
from explorer.scenes.moment import Flag
from explorer.storage.links import MAX_LENGTH, SWITCHES, Link

OpenLink = Callable[[Mapping[str, str]], Link]
PAGE_KEYS = ("page", "colors", "present", "lesson", "stop")  # a pasted address may have them
VIEW_KEYS = ("step", "steps", "branch", "view", "pair", "zoom", *SWITCHES)  # they do not change the run
_CHOICE = re.compile(r"[-*+]\s*\[\s*([xX]?)\s*\]\s*(.*)")


class MissingMethod(Mistake):
    pass


def _query(entry: Entry) -> dict[str, str]:
    """Of a whole address only the parts after ? and # are read: its host is never asked."""
    if len(entry.value) > MAX_LENGTH:
        raise Mistake(entry.line, f"A link may have {MAX_LENGTH:,} letters.")
    query: dict[str, str] = {}
    keys = re.sub(r"^[^=]*[?#]", "", entry.value.strip("<>`"))
    # The page writes a long link after a #. A # in a value is escaped, unless the link was typed by hand.
    for key, value in parse_qsl(re.sub(r"#(?=[\w.]+=)|#$", "&", keys), keep_blank_values=True):
        if query.setdefault(key.strip(), value.strip()) != value.strip():
            raise Mistake(entry.line, f"The link gives {quoted(key)} twice.")
    if "run" not in query and not ("method" in query and query.keys() & {"problem", "formula"}):
        raise Mistake(entry.line, "A link names a method and a problem, like method=sso&problem=center.")
    if "run" not in query and query["method"] not in METHODS:
        raise MissingMethod(entry.line, str(unknown("method", query["method"], METHODS)))
    return {key: value for key, value in query.items() if key not in PAGE_KEYS}


def _point(text: str, problem: Problem) -> Array:
    """A design in the problem's units, as a point of the unit cube."""
    variables = [problem.variables[index] for index in problem.free]
    values = [parse_number(part) for part in text.split(",")]
    if len(values) != len(variables):
        names = ", ".join(each.name for each in variables)
        raise InputError(f"A place has one number for each of {names}; {quoted(text)} has {len(values)}.")
    design = problem.to_design(np.zeros(len(variables)))
    for index, variable, value in zip(problem.free, variables, values, strict=True):
        if not variable.lower <= value <= variable.upper:
            raise InputError(
                f"{variable.name} runs from {variable.lower:g} to {variable.upper:g}, not to {value:g}."
            )
        design[index] = value
    return problem.to_unit(design)


def _places(text: str, problem: Problem) -> Array:
    if text.lower() != "optimum":
        return _point(text, problem)[None]
    if not len(problem.optima):
        raise InputError(f"The optimum of {problem.name} is not known. Give the place in numbers.")
    return problem.to_unit(problem.optima)


def _link(section: Section, query: dict[str, str], open_link: OpenLink) -> StopLink:
    link = StopLink(**vars(open_link(query)))
    if link.complaints:
        raise Mistake(section.all("link")[0].line, f"In the link, {link.complaints[0]}")
    if at := section.get("at"):
        with on_line(at.line):
            if "step" in query:
                raise InputError("The link has a step already. Take out either that or this line.")
            link.at, link.step = parse_position(at.value, link.recipe.method), 0
    if pick := section.get("pick"):
        with on_line(pick.line):
            link.view = replace(link.view, picked=tuple(_point(pick.value, link.recipe.problem).tolist()))
    return link


def _show(entry: Entry, link: Link) -> str:
    """What belongs to the Model view also opens it."""
    show, problem = "-".join(entry.value.lower().split()), link.recipe.problem
    if show not in SHOWS:
        raise unknown("thing to show", entry.value, SHOWS)
    if show == GHOST and not link.current:
        raise InputError("A ghost is the run from which a branch started, and this link is on no branch.")
    if show == SPREAD and not problem.noisy:
        raise InputError(f"{problem.name} has no uncertain input, so h has no spread.")
    if show not in (SLOW_MOTION, GHOST):
        if show != SPREAD and not plays_samples(problem):
            raise InputError(f"{show} is an earthquake, and only the isolated buildings have those.")
        link.view = replace(link.view, large="model")
    return show


def _pointers(section: Section, problem: Problem) -> tuple[str, tuple[Flag, ...]]:
    part, flags = "", []
    for entry in section.all("point"):
        place, _, label = (each.strip() for each in entry.value.partition(":"))
        with on_line(entry.line):
            if label:
                flags.append(Flag(label, _places(place, problem), "ink"))
            elif place.lower() not in PARTS:
                raise InputError(f"{unknown('part', place, PARTS)} Or give a place and a label: 5, 5: here")
            elif part:
                raise InputError(f"A stop points at one part of the page, and this one has {part}.")
            else:
                part = place.lower()
    return part, tuple(flags)


def _sliders(entry: Entry, link: Link) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(entry.value.replace(",", " ").split()))
    known = [each.name for each in link.recipe.method.settings if not each.once]
    for name in names:
        if name not in known:
            raise Mistake(entry.line, str(unknown("setting", name, known)))
    return names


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


def _prediction(section: Section, reason: Text, link: Link) -> Prediction:
    then, (question, choices, ticked) = section.need("then", "end"), _choices(section)
    if not question.source or not reason.source:
        raise Mistake(section.line, "A prediction needs a question, and then a reason under ### Because.")
    with on_line(then.line):
        prediction = Prediction(question, reason, parse_position(then.value, link.recipe.method))
    if bool(choices) == bool(section.get("place")):
        raise Mistake(section.line, "A prediction has either choices, like - [x] Yes, or a place to click.")
    if not choices:
        return _to_click(section, prediction, link)
    if len(choices) < 2 or len(ticked) != 1:
        raise Mistake(choices[0].line, "Give two choices or more, and tick the right one alone: - [x]")
    return replace(prediction, choices=choices, right=ticked[0])


def _to_click(section: Section, prediction: Prediction, link: Link) -> Prediction:
    if link.view.large != "map" or link.view.picked:
        raise Mistake(section.line, "To be answered by a click, the stop must show the map, with no pick.")
    places = []
    for entry in section.all("place"):
        with on_line(entry.line):
            places.append(_places(entry.value, link.recipe.problem))
    if within := section.get("within"):
        with on_line(within.line):
            prediction = replace(prediction, within=parse_number(within.value))
            if not 0 < prediction.within < 1:
                raise InputError("within is a share of each range, between 0 and 1.")
    return replace(prediction, places=np.vstack(places))


def _challenge(section: Section, reason: Text, stop: Stop) -> Challenge:
    section.need("goal", "calls <= 3000")
    if not stop.sliders:
        raise Mistake(stop.line, "A stop with a challenge names the settings to turn, like: sliders: samples")
    goals = []
    for entry in section.all("goal"):
        with on_line(entry.line):
            goals.append(parse_goal(entry.value, stop.start.recipe.problem))
    return Challenge(section.text, tuple(goals), reason)


def _with_task(stop: Stop, sections: list[Section]) -> Stop:
    for index, section in enumerate(sections):
        if index > 1 or (section.kind == "because") != (index == 1):
            raise Mistake(
                section.line, "A stop may have one ### Predict or ### Challenge, then one ### Because."
            )
    if not sections:
        return stop
    task, reason = sections[0], sections[1].text if len(sections) > 1 else Text("", stop.line)
    if task.kind == "predict":
        return replace(stop, prediction=_prediction(task, reason, stop.start))
    return replace(stop, challenge=_challenge(task, reason, stop))


def read_stop(sections: list[Section], open_link: OpenLink) -> Stop:
    own = sections[0]
    query = _query(own.need("link", "method=sso&problem=center&step=1"))
    link = _link(own, query, open_link)
    key = str(sorted((key, value) for key, value in query.items() if key not in VIEW_KEYS))
    part, flags = _pointers(own, link.recipe.problem)
    stop = Stop(own.title, own.line, own.text, link, key, part=part, flags=flags)
    if show := own.get("show"):
        with on_line(show.line):
            stop = replace(stop, show=_show(show, link))
    if sliders := own.get("sliders"):
        stop = replace(stop, sliders=_sliders(sliders, link))
    return _with_task(stop, sections[1:])

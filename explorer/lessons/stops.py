"""The sections of one stop, checked against the run that its link names."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from urllib.parse import parse_qsl

from explorer.core.problem import Problem
from explorer.errors import InputError, quoted, unknown
from explorer.lessons.goals import parse_goal
from explorer.lessons.lesson import (
    GHOST,
    PARTS,
    SHOWS,
    SLOW_MOTION,
    SPREAD,
    Challenge,
    Stop,
    Text,
)
from explorer.lessons.places import parse_places, parse_point
from explorer.lessons.position import StopLink, parse_position
from explorer.lessons.questions import read_question
from explorer.lessons.sections import Entry, Mistake, Section, on_line
from explorer.methods.registry import METHODS
from explorer.scenes.models.registry import plays_samples
from explorer.scenes.moment import VIEWS, Flag
from explorer.storage.links import MAX_LENGTH, SWITCHES, Link

OpenLink = Callable[[Mapping[str, str]], Link]
PAGE_KEYS = ("page", "colors", "present", "lesson", "stop")  # a pasted address may have them
VIEW_KEYS = ("step", "steps", "branch", "view", "pair", "zoom", *SWITCHES)  # they do not change the run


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


def _link(section: Section, query: dict[str, str], open_link: OpenLink) -> StopLink:
    link = StopLink(**vars(open_link(query)))
    if link.complaints:
        raise Mistake(section.all("link")[0].line, f"In the link, {link.complaints[0]}")
    if at := section.get("at"):
        with on_line(at.line):
            if "step" in query:
                raise InputError("The link has a step already. Take out either that or this line.")
            link.at, link.step = parse_position(at.value, link.recipe.method), 0
    if view := section.get("view"):
        with on_line(view.line):
            if view.value.lower() not in VIEWS:
                raise unknown("view", view.value, VIEWS)
            link.view = replace(link.view, large=view.value.lower())
    if pick := section.get("pick"):
        with on_line(pick.line):
            link.view = replace(
                link.view, picked=tuple(parse_point(pick.value, link.recipe.problem).tolist())
            )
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
                flags.append(Flag(label, parse_places(place, problem), "ink"))
            elif place.lower() not in PARTS:
                raise InputError(f"{unknown('part', place, PARTS)} Or give a place and a label: 5, 5: here")
            elif part:
                raise InputError(f"A page points at one part of the screen, and this one has {part}.")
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


def _challenge(section: Section, reason: Text, stop: Stop) -> Challenge:
    section.need("goal", "calls <= 3000")
    if not stop.sliders:
        raise Mistake(
            stop.line, "A page with a challenge names the settings to change, like: sliders: samples"
        )
    goals = []
    for entry in section.all("goal"):
        with on_line(entry.line):
            goals.append(parse_goal(entry.value, stop.start.recipe.problem))
    return Challenge(section.text, tuple(goals), reason)


def _with_task(stop: Stop, sections: list[Section]) -> Stop:
    for index, section in enumerate(sections):
        if index > 1 or (section.kind == "because") != (index == 1):
            raise Mistake(
                section.line,
                "A page may have one ### Predict, ### Question or ### Challenge, then one ### Because.",
            )
    if not sections:
        return stop
    task, reason = sections[0], sections[1].text if len(sections) > 1 else Text("", stop.line)
    if task.kind != "challenge":
        return replace(stop, prediction=read_question(task, reason, stop.start))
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

"""A run as a link: the recipe, edits and position from which it is recomputed. See docs/formats.md."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any
from urllib.parse import parse_qsl, urlencode

from explorer.core.evaluator import Monitor
from explorer.core.method import Method
from explorer.core.problem import Problem
from explorer.core.run import MAX_STEPS, Edit, Recipe, Run
from explorer.core.settings import Setting, as_text, parse_all
from explorer.core.tree import MAX_BRANCHES, Tree, letter
from explorer.errors import InputError, quoted, unknown
from explorer.methods.registry import METHODS, get_method
from explorer.problems.catalogue import get_problem
from explorer.problems.own import formula_problem
from explorer.scenes.moment import VIEWS, View

DEFAULT_METHOD, DEFAULT_PROBLEM = "sso-spsa", "center"
MAX_LENGTH = 20_000
END = MAX_STEPS + 1
SWITCHES = ("follow", "log", "clip", "truth")
KEYS = (
    "method",
    "problem",
    "formula",
    "preset",
    "seed",
    "budget",
    "x0",
    "branch",
    "step",
    "steps",
    "pair",
    "zoom",
    "view",
    "run",
    "ghost",
    *SWITCHES,
)
FORK = re.compile(r"([A-H])@([0-9]{1,4}:.*)", re.DOTALL)
NEXT_EDIT = re.compile(r"\|(?=[0-9]{1,4}:)")
PAGE_VIEWS = re.compile(r"charts|table|about|chart [0-9]{1,2}")  # beside those that a file can show too


@dataclass
class Link:
    recipe: Recipe
    forks: list[tuple[int, list[Edit]]] = field(default_factory=list)  # each branch's parent and own edits
    lengths: list[int] = field(default_factory=list)
    current: int = 0
    step: int = 1
    ghost: bool = False
    view: View = field(default_factory=View)
    complaints: list[str] = field(default_factory=list)
    saved: Tree | None = None  # a served run, which is opened in place of a new one

    def replay(self, monitor: Monitor | None = None) -> Tree:
        tree = self.saved or Tree.of(Run(self.recipe))
        with self.noting("branch"):
            for parent, (fork, *later) in self.forks[len(tree.runs) - 1 :]:
                tree.runs[parent].advance(monitor, through=fork.step)
                tree.switch(parent)
                tree.branch(fork.step, fork.changes)
                tree.runs[-1] = tree.run.edited(later, monitor)
        for run, length in zip(tree.runs, self.lengths, strict=False):
            run.advance(monitor, through=length)
        tree.current = min(self.current, len(tree.runs) - 1)
        tree.step = min(self.step, tree.run.advance(monitor, through=self.step).last)
        tree.ghost = self.ghost and tree.current > 0
        if tree.ghost:
            tree.parent.advance(monitor, through=tree.step)
        if tree.step < self.step < END:
            self.complaints.append(f"step: the run ends at step {tree.step}, before step {self.step}.")
        return tree

    @contextmanager
    def noting(self, key: str) -> Iterator[None]:
        """A bad value is named and left out; the other keys still apply."""
        try:
            yield
        except InputError as error:
            self.complaints.append(f"{key[:60]}: {error}")


def served_key(problem: Problem) -> str:
    return f"file:{problem.name}"


def default_method() -> Method:
    return METHODS.get(DEFAULT_METHOD) or next(iter(METHODS.values()))


def _problem_keys(problem: Problem) -> dict[str, Any]:
    source = problem.source
    if source.get("kind") == "formula":
        return {"formula": json.dumps(source["definition"], ensure_ascii=False, separators=(",", ":"))}
    if source.get("kind") == "catalogue":
        return {"problem": source["name"]} | {
            f"option.{name}": value for name, value in source["options"].items()
        }
    return {"problem": served_key(problem)}


def _choice_keys(recipe: Recipe) -> dict[str, Any]:
    given = {key: value for key, value in recipe.choices.items() if value is not None}
    texts = {
        key: ",".join(map(repr, value)) if isinstance(value, list) else value for key, value in given.items()
    }
    return texts | {f"set.{name}": value for name, value in recipe.overrides.items()}


def recipe_keys(recipe: Recipe) -> dict[str, Any]:
    return {"method": recipe.method.name} | _problem_keys(recipe.problem) | _choice_keys(recipe)


def _edits_text(edits: Sequence[Edit]) -> str:
    """Such as `0:samples=500;polish=false|5:samples=200`."""
    return "|".join(
        f"{edit.step}:" + ";".join(f"{name}={as_text(value)}" for name, value in edit.changes.items())
        for edit in edits
    )


def _read_edits(text: str, method: Method) -> list[Edit]:
    edits = []
    for part in NEXT_EDIT.split(text):
        step, _, changes = part.partition(":")
        pairs = dict(pair.partition("=")[::2] for pair in changes.split(";") if pair)
        (number,) = _numbers("step", step, (0, MAX_STEPS), range(1, 2))
        edits.append(Edit(number, parse_all(method.settings, pairs)))
    if any(later.step < edit.step for edit, later in pairwise(edits)):
        raise InputError("its changes must be in the order of their steps.")
    return edits


def _encoded(query: Mapping[str, Any]) -> str:
    return urlencode({key: as_text(value) for key, value in query.items()}, safe=":,@")


def to_side(run: Run) -> str:
    """One side of Compare: all that decides the run, apart from the problem, which both sides share."""
    edits = {"edits": _edits_text(run.edits)} if run.edits else {}
    return _encoded({"method": run.recipe.method.name} | _choice_keys(run.recipe) | edits)


def from_side(text: str, problem: Problem) -> Run:
    """Without steps."""
    query = dict(parse_qsl(text))
    method, edits = get_method(query.pop("method", "")), query.pop("edits", "")
    link = Link(Recipe(method, problem).choosing("x0", None))
    for key in _in_order(query):
        _recipe_key(link, key, query[key])
    return Run(link.recipe, tuple(_read_edits(edits, method)) if edits else ())


def to_query(tree: Tree, view: View, saved_as: str | None = None) -> str:
    query = {"run": saved_as} if saved_as else recipe_keys(tree.run.recipe)
    for index in range(1, len(tree.runs)):
        query[f"branch.{letter(index)}"] = (
            f"{letter(tree.parents[index])}@{_edits_text(tree.own_edits(index))}"
        )
    if len(tree.runs) > 1:
        query |= {"steps": ",".join(str(run.last) for run in tree.runs), "branch": letter(tree.current)}
    query["step"] = str(tree.step)
    if tree.ghost:
        query["ghost"] = "true"
    if view.large != View.large:
        query["view"] = view.large
    if view.pair != (0, 1):
        query["pair"] = f"{view.pair[0] + 1},{view.pair[1] + 1}"
    if view.window:
        query["zoom"] = ",".join(f"{edge:.12g}" for span in view.window for edge in span)
    query |= {name: getattr(view, name) for name in SWITCHES if getattr(view, name) != getattr(View, name)}
    return _encoded(query)


def _numbers(key: str, text: str, allowed: tuple[Any, Any], counts: range) -> list[Any]:
    values = [Setting(name=key, default=None, allowed=allowed).parse(part) for part in text.split(",")]
    if len(values) not in counts:
        raise InputError(f"{quoted(text)} has the wrong number of values.")
    return values


def _problem(query: Mapping[str, str], served: Mapping[str, Problem]) -> Problem:
    if "formula" not in query:
        name = query.get("problem", DEFAULT_PROBLEM)
        return served[name] if name in served else get_problem(name)
    if "problem" in query:
        raise InputError("a link has either problem or formula, not both.")
    try:
        definition = json.loads(query["formula"])
    except (ValueError, RecursionError):
        raise InputError("it is not valid JSON; the link may have been cut short.") from None
    return formula_problem(definition)


def _with_option(problem: Problem, name: str, value: str) -> Problem:
    if problem.source.get("kind") != "catalogue":
        raise unknown("option", name, ())
    return get_problem(problem.name, problem.source["options"] | {name: value})


def _fork(link: Link, name: str, text: str) -> tuple[int, list[Edit]]:
    match, index = FORK.fullmatch(text), len(link.forks) + 1
    if not match or index >= MAX_BRANCHES or name != letter(index) or match[1] >= name:
        raise InputError("branches are named B, C, … in order, each like A@5:samples=500.")
    return ord(match[1]) - ord("A"), _read_edits(match[2], link.recipe.method)


def _position(link: Link, key: str, text: str) -> None:
    if key == "step" and text == "end":
        link.step = END
    elif key == "step":
        (link.step,) = _numbers(key, text, (0, MAX_STEPS), range(1, 2))
    elif key == "steps":
        link.lengths = _numbers(key, text, (0, MAX_STEPS), range(1, len(link.forks) + 2))
    elif key == "branch":
        names = [letter(index) for index in range(len(link.forks) + 1)]
        if text not in names:
            raise unknown("branch", text, names)
        link.current = names.index(text)
    elif key == "ghost":
        link.ghost = Setting(name=key, default=False).parse(text)


def _view(link: Link, key: str, text: str) -> None:
    if key == "view":
        if text not in VIEWS and not PAGE_VIEWS.fullmatch(text):
            raise unknown("view", text, VIEWS)
        link.view = replace(link.view, large=text)
    elif key == "pair":
        first, second = _numbers(key, text, (1, len(link.recipe.problem.free)), range(2, 3))
        if first == second:
            raise InputError("it must name two different variables.")
        link.view = replace(link.view, pair=(first - 1, second - 1))
    elif key == "zoom":
        left, right, bottom, top = _numbers(key, text, (-100.0, 100.0), range(4, 5))
        if left >= right or bottom >= top:
            raise InputError("it must be left,right,bottom,top, each pair rising.")
        link.view = replace(link.view, window=((left, right), (bottom, top)))
    elif key in SWITCHES:
        link.view = replace(link.view, **{key: Setting(name=key, default=False).parse(text)})


def _recipe_key(link: Link, key: str, text: str) -> None:
    (group, _, name), recipe = key.partition("."), link.recipe
    if key in recipe.choices:
        link.recipe = recipe.choosing(key, text.split(",") if key == "x0" else text)
    elif group == "option" and name:
        link.recipe = replace(recipe, problem=_with_option(recipe.problem, name, text))
    elif group == "set" and name:
        link.recipe = replace(recipe, overrides={**recipe.overrides, name: text})
    elif group == "branch" and name:
        link.forks.append(_fork(link, name, text))
    elif key not in KEYS:
        raise unknown("key", key, (*KEYS, "set.NAME", "option.NAME", "branch.B"))


def _in_order(keys: Iterable[str]) -> list[str]:
    """Options come before settings, and a limit (nodes) before the switch that checks it."""
    return sorted(keys, key=lambda key: (key.startswith("branch."), key == "set.integral", key))


def _no_saved_run(name: str) -> Tree:
    raise unknown("served run", name, ())


def from_query(
    query: Mapping[str, str],
    served: Mapping[str, Problem] | None = None,
    open_saved: Callable[[str], Tree] = _no_saved_run,
) -> Link:
    link = Link(Recipe(default_method(), get_problem(DEFAULT_PROBLEM)))
    with link.noting("formula" if "formula" in query else "problem"):
        link.recipe = replace(link.recipe, problem=_problem(query, served or {}))
    with link.noting("method"):
        link.recipe = replace(link.recipe, method=get_method(query.get("method", link.recipe.method.name)))
    with link.noting("run"):
        if "run" in query:
            link.saved = saved = open_saved(query["run"])
            link.recipe, link.current, link.step = saved.run.recipe, saved.current, saved.step
    for key in _in_order(query):
        with link.noting(key):
            _recipe_key(link, key, query[key])
    for key, text in query.items():
        with link.noting(key):
            _position(link, key, text)
            _view(link, key, text)
    return link

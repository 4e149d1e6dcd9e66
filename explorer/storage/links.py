"""A run as a link: the recipe, edits and position from which it is recomputed. See docs/formats.md."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlencode

from explorer.core.evaluator import Monitor
from explorer.core.method import Method
from explorer.core.problem import Problem
from explorer.core.run import MAX_STEPS, Recipe, Run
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
SWITCHES = ("follow", "log", "clip")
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
    *SWITCHES,
)
FORK = re.compile(r"([A-H])@([0-9]{1,4}):(.*)", re.DOTALL)


@dataclass
class Link:
    recipe: Recipe
    forks: list[tuple[int, int, dict[str, Any]]] = field(default_factory=list)  # parent, step, changes
    lengths: list[int] = field(default_factory=list)
    current: int = 0
    step: int = 1
    view: View = field(default_factory=View)
    complaints: list[str] = field(default_factory=list)
    saved: Tree | None = None  # a served run, which is opened in place of a new one

    def replay(self, monitor: Monitor | None = None) -> Tree:
        tree = self.saved or Tree.of(Run(self.recipe))
        with self.noting("branch"):
            for parent, step, changes in self.forks[len(tree.runs) - 1 :]:
                tree.runs[parent].advance(monitor, through=step)
                tree.switch(parent)
                tree.branch(step, changes)
        for run, length in zip(tree.runs, self.lengths, strict=False):
            run.advance(monitor, through=length)
        tree.current = min(self.current, len(tree.runs) - 1)
        tree.step = min(self.step, tree.run.advance(monitor, through=self.step).last)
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


def recipe_keys(recipe: Recipe) -> dict[str, Any]:
    source = recipe.problem.source
    query: dict[str, Any] = {"method": recipe.method.name}
    if source.get("kind") == "formula":
        query["formula"] = json.dumps(source["definition"], ensure_ascii=False, separators=(",", ":"))
    elif source.get("kind") == "catalogue":
        query |= {"problem": source["name"]} | {
            f"option.{name}": value for name, value in source["options"].items()
        }
    else:
        query["problem"] = served_key(recipe.problem)
    if recipe.problem.start is not None:
        query["x0"] = ",".join(repr(float(value)) for value in recipe.problem.start)
    query |= {"preset": recipe.preset, "seed": recipe.seed} | (
        {"budget": recipe.budget} if recipe.budget else {}
    )
    return query | {f"set.{name}": value for name, value in recipe.overrides.items()}


def to_query(tree: Tree, view: View, saved_as: str | None = None) -> str:
    query = {"run": saved_as} if saved_as else recipe_keys(tree.run.recipe)
    for index, run in enumerate(tree.runs[1:], start=1):
        changes = ";".join(f"{name}={as_text(value)}" for name, value in run.edits[-1].changes.items())
        query[f"branch.{letter(index)}"] = f"{letter(tree.parents[index])}@{run.edits[-1].step}:{changes}"
    if len(tree.runs) > 1:
        query |= {"steps": ",".join(str(run.last) for run in tree.runs), "branch": letter(tree.current)}
    query["step"] = str(tree.step)
    if view.large in VIEWS and view.large != View.large:
        query["view"] = view.large
    if view.pair != (0, 1):
        query["pair"] = f"{view.pair[0] + 1},{view.pair[1] + 1}"
    if view.window:
        query["zoom"] = ",".join(f"{edge:.12g}" for span in view.window for edge in span)
    query |= {name: True for name in SWITCHES if getattr(view, name)}
    return urlencode({key: as_text(value) for key, value in query.items()}, safe=":,@")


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


def _fork(link: Link, name: str, text: str) -> tuple[int, int, dict[str, Any]]:
    match, index = FORK.fullmatch(text), len(link.forks) + 1
    if not match or index >= MAX_BRANCHES or name != letter(index) or match[1] >= name:
        raise InputError("branches are named B, C, … in order, each like A@5:samples=500.")
    changes = dict(pair.partition("=")[::2] for pair in match[3].split(";") if pair)
    return ord(match[1]) - ord("A"), int(match[2]), parse_all(link.recipe.method.settings, changes)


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


def _view(link: Link, key: str, text: str) -> None:
    if key == "view":
        if text not in VIEWS:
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
    if key in ("preset", "seed", "budget"):
        link.recipe = replace(recipe, **{key: text})  # type: ignore[arg-type]
    elif key == "x0":
        link.recipe = replace(recipe, problem=recipe.problem.starting_at(text.split(",")))
    elif group == "option" and name:
        link.recipe = replace(recipe, problem=_with_option(recipe.problem, name, text))
    elif group == "set" and name:
        link.recipe = replace(recipe, overrides={**recipe.overrides, name: text})
    elif group == "branch" and name:
        link.forks.append(_fork(link, name, text))
    elif key not in KEYS:
        raise unknown("key", key, (*KEYS, "set.NAME", "option.NAME", "branch.B"))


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
    # Sorted, so that options come before settings, and a limit (nodes) before the switch that checks it.
    for key in sorted(query, key=lambda key: (key.startswith("branch."), key == "set.integral", key)):
        with link.noting(key):
            _recipe_key(link, key, query[key])
    for key, text in query.items():
        with link.noting(key):
            _position(link, key, text)
            _view(link, key, text)
    return link

"""The papers' figures in the Gallery. `python -m scripts.gallery_figures` stores their list and pictures."""

import base64
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from explorer.storage import links
from explorer.studies.study import Study, parse_method

FOLDER = Path(__file__).parent / "figure_images"
INDEX = FOLDER / "index.json"
STUDY_FIELDS = ("methods", "labels", "seeds", "budget", "preset", "sweeps")


@dataclass(frozen=True)
class ShownFigure:
    name: str
    paper: str
    label: str
    title: str
    opens: str | dict[str, Any]  # a link, or a study as `stored_form` writes it

    @property
    def methods(self) -> set[str]:
        if isinstance(self.opens, str):
            return {dict(parse_qsl(self.opens))["method"]}
        return {parse_method(text)[0] for text in self.opens["methods"]}

    def source(self) -> links.Link | Study:
        if isinstance(self.opens, str):
            return links.from_query(dict(parse_qsl(self.opens)))
        problem = get_problem(self.opens["problem"], self.opens["options"])
        return Study(problem, **{name: self.opens[name] for name in STUDY_FIELDS})


def stored_form(opens: str | Study) -> str | dict[str, Any]:
    if isinstance(opens, str):
        return opens
    problem = {"problem": opens.problem.name, "options": opens.problem.source["options"]}
    return problem | {name: getattr(opens, name) for name in STUDY_FIELDS}


@cache
def stored_figures() -> dict[str, ShownFigure]:
    return {each["name"]: ShownFigure(**each) for each in json.loads(INDEX.read_text("utf-8"))}


def offered_figures() -> list[ShownFigure]:
    return [each for each in stored_figures().values() if each.methods <= METHODS.keys()]


@cache
def thumbnail(name: str) -> str:
    """As a data URI. There is one for both themes, since the dark theme inverts it."""
    return "data:image/webp;base64," + base64.b64encode((FOLDER / f"{name}.webp").read_bytes()).decode()

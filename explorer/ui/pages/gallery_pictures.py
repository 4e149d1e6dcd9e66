"""The Gallery's starts, and its pictures, which `python -m scripts.gallery` makes from real runs."""

import base64
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from explorer.core.run import Recipe
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from explorer.scenes.moment import View
from explorer.storage.links import Link

FOLDER = Path(__file__).parent / "gallery_images"


@dataclass(frozen=True)
class Start:
    """A run that opens with one click, at a step that shows its drawing."""

    name: str
    title: str
    text: str
    method: str
    problem: str
    step: int
    view: str = "map"
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    budget: int | None = None
    truth: bool = True

    def link(self) -> Link:
        problem = get_problem(self.problem, self.options)
        recipe = Recipe(
            METHODS[self.method], problem, seed=self.seed, budget=self.budget, overrides=self.settings
        )
        return Link(recipe, step=self.step, view=View(large=self.view, truth=self.truth))


STARTS = (
    Start("ellipses", "Ellipses", "Ever smaller ellipses close in on a noisy minimum.", "sso", "center", 8),
    Start("cells", "Voronoi cells", "The cells of lowest sample density are kept.", "isso", "corners", 3),
    Start(
        "levels",
        "Tempering levels",
        "As T falls, the samples gather at four minima.",
        "aims",
        "holder-table",
        5,
    ),
    Start(
        "thresholds",
        "Subset Simulation",
        "Each threshold halves the set that the samples fill.",
        "subset-simulation",
        "g24",
        7,
    ),
    Start("kriging", "Kriging with AEI", "A surrogate chooses the next design.", "kriging", "branin", 12),
    Start(
        "building",
        "SPSA on the shaking building",
        "Two calls per step tune an isolator against earthquakes.",
        "spsa",
        "isolator-d1",
        3,
        view="model",
    ),
    Start(
        "play",
        "Play against kriging",
        "Choose ten designs on a hidden objective, then compare.",
        "kriging",
        "branin",
        2,
        settings={"plan_size": 5},
        options={"noise": 0},
        budget=15,
        truth=False,
    ),
)


def offered_starts() -> list[Start]:
    return [each for each in STARTS if each.method in METHODS]


def file_name(kind: str, name: str, theme: str) -> str:
    return f"{kind}-{name}-{theme}.webp"


@cache
def _pictures() -> dict[str, str]:
    return {path.name: base64.b64encode(path.read_bytes()).decode() for path in FOLDER.glob("*.webp")}


def picture(kind: str, name: str, theme: str) -> str:
    """Of a "method", a "problem" or a "start", as a data URI; empty for one that is not ours."""
    content = _pictures().get(file_name(kind, name, theme))
    return f"data:image/webp;base64,{content}" if content else ""

"""The model tab: the physical system at one design."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.scenes.marks import Plot
from explorer.scenes.moment import View


@dataclass(frozen=True)
class Picture:
    module: str
    function: str
    another: str = ""  # the label of the button that shows the next case


PICTURES = {
    "welded-beam": Picture("structures", "beam"),
    "truss-25": Picture("structures", "tower", "Other load case"),
    "dome-120": Picture("structures", "dome", "Another random dome"),
    "tmd-sdof": Picture("dampers", "single_mass"),
    "tmd-10-story": Picture("dampers", "ten_storeys"),
    **dict.fromkeys(
        ("isolator-d1", "isolator-d2", "isolator-10-story"),
        Picture("buildings", "shaking", "Another earthquake"),
    ),
}


def picture_of(problem: Problem) -> Picture:
    in_catalogue = problem.source.get("kind") == "catalogue"
    return (
        PICTURES[problem.name]
        if in_catalogue and problem.name in PICTURES
        else Picture("profiles", "profiles")
    )


def model_plots(problem: Problem, design: Array, view: View) -> list[Plot]:
    picture = picture_of(problem)
    # Imported late: the mechanics bring in numba.
    draw: Callable[..., list[Plot]] = getattr(
        import_module(f"explorer.scenes.models.{picture.module}"), picture.function
    )
    return draw(problem, design, view)

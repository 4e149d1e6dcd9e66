"""The Model view: the physical system at one design, as a film."""

from importlib import import_module

from explorer.core.problem import Problem
from explorer.scenes.film import Film
from explorer.scenes.models import profiles, spread
from explorer.scenes.models.subject import Subject

# Module and function. They are imported late, because the mechanics bring in numba.
PICTURES = {
    "welded-beam": ("beam", "beam"),
    "truss-25": ("trusses", "tower"),
    "dome-120": ("trusses", "dome"),
    "tmd-sdof": ("dampers", "single_mass"),
    "tmd-10-story": ("dampers", "ten_storeys"),
    **dict.fromkeys(("isolator-d1", "isolator-d2", "isolator-10-story"), ("buildings", "shaking")),
}


def has_structure(problem: Problem) -> bool:
    return problem.source.get("kind") == "catalogue" and problem.name in PICTURES


def plays_samples(problem: Problem) -> bool:
    """Whether it is shaken by recorded earthquakes, of which each sample has its own."""
    return has_structure(problem) and PICTURES[problem.name][0] == "buildings"


def model_film(subject: Subject) -> Film | None:
    """None for users' own code, which never runs unless asked."""
    problem = subject.problem
    if problem.seconds_per_call is None:
        return None
    if subject.choice.spread and problem.noisy:
        return spread.spread(subject)
    if not has_structure(problem):
        return profiles.profiles(subject)
    module, function = PICTURES[problem.name]
    return getattr(import_module(f"explorer.scenes.models.{module}"), function)(subject)

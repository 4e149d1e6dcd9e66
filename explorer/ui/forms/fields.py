"""The problems that a visitor can choose from."""

from explorer.core.problem import Problem
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.ui.server import offered_runs

OWN = "own"


def problem_key(problem: Problem) -> str:
    if problem.source.get("kind") == "catalogue":
        return problem.name
    return next((key for key, each in offered_runs.PROBLEMS.items() if each.source == problem.source), OWN)


def problem_titles(own: Problem | None) -> dict[str, str]:
    """Every problem on offer, by its key."""
    titles = {name: entry.title for name, entry in CATALOGUE.items()}
    titles |= {key: each.name for key, each in offered_runs.PROBLEMS.items()}
    return titles | ({OWN: own.name} if own else {})


def problem_for(key: str, own: Problem | None) -> Problem:
    return own if key == OWN and own else offered_runs.PROBLEMS.get(key) or get_problem(key)

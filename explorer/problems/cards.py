"""One sentence for each problem, and the kind under which the gallery lists it."""

from dataclasses import dataclass

from explorer.core.frame import counted
from explorer.core.problem import Problem

NOISY, MANY, MEMBERS, SHAKING, OWN = (
    "Noisy functions",
    "Many minima, no noise",
    "Beams and trusses",
    "Buildings that shake",
    "Your own",
)


@dataclass(frozen=True)
class Card:
    kind: str
    sentence: str


CARDS = {
    "center": Card(NOISY, "Two variables and one minimum, with noise that grows away from it."),
    "cross": Card(NOISY, "Two noisy variables; every design on two crossing lines is optimal."),
    "corners": Card(NOISY, "Two noisy variables, and an equally good minimum in each corner."),
    "sine-1d": Card(NOISY, "One variable: a growing wave with three other local minima."),
    "exp-1d": Card(NOISY, "One variable: a valley so flat that noise hides its lowest point."),
    "branin": Card(
        NOISY, "Two variables: a curved valley with three minima, of which the left one is lowest."
    ),
    "hartmann-6": Card(NOISY, "Six variables and several minima; the second lowest is easier to find."),
    "levy-10": Card(NOISY, "Ten variables: a bowl with many local minima."),
    "griewank": Card(MANY, "Two variables, no noise, and many local minima that are almost equal."),
    "cross-in-tray": Card(MANY, "Two variables, no noise, and four equal minima between sharp ridges."),
    "holder-table": Card(MANY, "Two variables, no noise, four equal minima near the corners."),
    "g24": Card(MANY, "Two variables, no noise, and two constraints that create three local minima."),
    "welded-beam": Card(MEMBERS, "Size a weld and a bar to carry a load at least cost, within seven limits."),
    "truss-25": Card(MEMBERS, "Size eight groups of bars for the lightest tower that carries its loads."),
    "dome-120": Card(MEMBERS, "Size seven groups of bars for the stiffest dome under an uncertain load."),
    "tmd-sdof": Card(SHAKING, "Tune a damper so that an uncertain oscillator's response varies least."),
    "tmd-10-story": Card(
        SHAKING, "Tune a roof damper so that an uncertain building is safest in earthquakes."
    ),
    "isolator-d1": Card(SHAKING, "Choose isolators under three storeys, to fail least often in earthquakes."),
    "isolator-d2": Card(SHAKING, "Choose isolators and a damper under three storeys, to fail least often."),
    "isolator-10-story": Card(
        SHAKING, "Choose isolators and a damper under ten storeys, to fail least often."
    ),
}


def in_general(problem: Problem) -> str:
    """What can be seen of a problem without calling it."""
    parts = [counted(len(problem.free), "variable", "variables")]
    parts += ["with noise"] if problem.noisy else []
    parts += ["under constraints"] if problem.constraints is not None else []
    return ", ".join(parts)


def card_of(problem: Problem) -> Card:
    if problem.source.get("kind") == "catalogue" and problem.name in CARDS:
        return CARDS[problem.name]
    return Card(OWN, f"Your own problem: {in_general(problem)}.")

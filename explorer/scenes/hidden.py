"""A problem as pictures show it: with its variables' symbols, and without the truth while that is hidden."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from explorer.core.problem import About, Problem

NAME = "a hidden problem"
ABOUT = About(
    title="A hidden problem",
    description="Its name, formula, objective landscape and known optima are hidden until you press Reveal.",
)

# The same copy is returned each time, since caches know a problem by its identity.
_hidden: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()
_renamed: WeakKeyDictionary[Problem, Problem] = WeakKeyDictionary()


def without_truth(problem: Problem) -> Problem:
    """Return a copy of which nothing is known but its variables.

    Every picture and every warning reads the problem from its `Moment`, so none of them can show what this
    copy lacks. Without `seconds_per_call`, it counts as a user's own code, which is never called for a
    picture.
    """
    if problem not in _hidden:
        _hidden[problem] = replace(
            problem,
            name=NAME,
            about=replace(ABOUT, quantity=problem.about.quantity),
            source={},
            exact=None,
            optima=(),
            minimum=None,
            seconds_per_call=None,
            own_noise=bool(problem.own_noise),
        )
    return _hidden[problem]


def _with_symbols(problem: Problem) -> Problem:
    if problem not in _renamed:
        named = zip(problem.variables, problem.about.symbols, strict=True)
        _renamed[problem] = replace(problem, variables=[replace(each, name=symbol) for each, symbol in named])
    return _renamed[problem]


def as_shown(problem: Problem, truth: bool) -> Problem:
    problem = _with_symbols(problem) if problem.about.symbols else problem
    return problem if truth else without_truth(problem)


def name_in_a_sentence(problem: Problem) -> str:
    return NAME if problem.name == NAME else problem.about.title or problem.name

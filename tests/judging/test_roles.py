"""A method that the warnings have never heard of gets its fixes from the roles that it declares."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.core.frame import ACCEPTANCE, DISTINCT_SHARE, Frame, Stop, cloud_of
from explorer.core.method import Method, OutlineLine
from explorer.core.problem import Problem
from explorer.core.run import Recipe, Run
from explorer.core.settings import Setting
from explorer.judging.checks import diagnose
from explorer.judging.losses import cluster_died
from explorer.judging.populations import poor_mixing
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment

NESTS = np.array([[0.1, 0.1], [0.9, 0.9]])


def forage(settings, evaluator, day, rng):
    """Ants sit around two nests on the first day, and around one of them afterwards."""
    day, count = (day or 0) + 1, settings["ants"]
    nests = NESTS[np.arange(count) % 2 * (day == 1)]
    ants = evaluator.estimate(nests + 0.01 * rng.standard_normal((count, 2)), 1, rng)
    stop = Stop("limit", "It is winter.") if day >= settings["days"] else None
    metrics = {DISTINCT_SHARE: 0.05, ACCEPTANCE: 0.0}
    cloud = cloud_of(ants, 0, "ant")
    return day, Frame(day, "forage", "", cloud=cloud, metrics=metrics, best=ants.best(), stop=stop)


COLONY = Method(
    name="colony",
    title="Colony",
    summary="",
    source="",
    outline=(OutlineLine("Forage", ("forage",), role="generation"),),
    settings=(
        Setting(name="ants", default=20, allowed=(2, 1000), role="population"),
        Setting(name="days", default=3, allowed=(1, 100), role="limit"),
        Setting(name="tidy_up", default=False, role="polish"),
        Setting(name="trips", default=2, allowed=(1, 50), role="moves"),
        Setting(name="gait", default="walk", allowed=("walk", "jump"), role="proposal"),
    ),
    step=forage,
    checks=(cluster_died, poor_mixing),
)
WITHOUT_ROLES = replace(
    COLONY,
    outline=(OutlineLine("Forage", ("forage",)),),
    settings=tuple(replace(each, role=None) for each in COLONY.settings),
)


def fixes(method, constraints=(), **settings):
    problem = Problem.from_function(
        lambda x: np.abs(x - NESTS).sum(axis=1).min(), [(0, 1)] * 2, constraints=constraints
    )
    run = Run(Recipe(method, problem, overrides=settings)).advance()
    return {each.code: each.fix for each in diagnose(Moment(run, run.last))}


NEVER_MET = [{"type": "ineq", "fun": lambda x: -1 - x[0]}]
CASES = [
    ("cut-short", {"days": 1}, {"days": 3, "tidy_up": True}),
    ("no-feasible", {"constraints": NEVER_MET}, {"ants": 80}),
    ("cluster-died", {"days": 4}, {"ants": 60}),
    ("poor-mixing", {}, {"trips": 8}),
    ("poor-mixing", {"gait": "jump"}, {"gait": "walk"}),
]


@pytest.mark.parametrize(("code", "arguments", "fix"), CASES)
def test_the_fix_follows_from_the_roles_alone(code, arguments, fix):
    assert fixes(COLONY, **arguments)[code] == fix
    assert not fixes(WITHOUT_ROLES, **arguments).get(code)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_method_says_how_to_search_harder(method):
    sizes = method.settings_with("population", "initial design", "starts", "effort", "limit")
    assert sizes and all(each.kind is int for each in sizes)

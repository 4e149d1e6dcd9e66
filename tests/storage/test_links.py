import random
from urllib.parse import parse_qsl

import pytest

from explorer.core.tree import Tree
from explorer.problems.catalogue import get_problem
from explorer.problems.own import formula_problem
from explorer.scenes.moment import View
from explorer.storage.links import KEYS, from_query, to_query
from tests.helpers import fingerprint, named_problem, new_run


def read(query):
    return from_query(dict(parse_qsl(query)))


@pytest.mark.parametrize(
    "problem",
    [
        get_problem("hartmann-6", {"noise": 0.123}).starting_at([1 / 3] * 6),
        formula_problem(named_problem("a&b=c#%+é")),
    ],
)
def test_a_link_restores_branches_and_view(problem):
    tree = Tree.of(new_run("pso", problem, 2**60 + 1, "paper", 50_000, inertia=1 / 3).advance(through=4))
    for step, changes in ((2, {"social": 0.1, "polish": True}), (3, {})):
        tree.branch(step, changes)
        tree.run.advance(through=5)
    view = View(pair=(2, 0), window=((0.1, 0.5), (0.25, 0.75)), log=True, large="3d")
    link = read(to_query(tree, view))
    opened = link.replay()
    assert (link.complaints, link.view, opened.current, opened.step) == ([], view, 2, 3)
    assert opened.run.problem.start == problem.start
    assert [fingerprint(run.frames()) for run in opened.runs] == [
        fingerprint(run.frames()) for run in tree.runs
    ]


@pytest.mark.parametrize(
    "pair",
    [
        *("colour=red", "seed=-3", "preset=best", "budget=0", "set.samples=999999", "set.nothing=1"),
        *("option.noise=1", "step=x", "step=4000", "pair=1,9", "zoom=1,0,0,1", "branch=C", "branch.C=A@1:"),
        *("formula={", "problem=assets/problems/newsvendor.py", "branch.B=A@1:samples=1"),
        *("view=cube", "run=lost.sde", "x0=1", "x0=1,nan", "x0=1,99"),
    ],
)
def test_a_bad_key_is_named_and_the_rest_applies(pair):
    link = read(f"{pair}&method=aims&set.max_levels=1")
    link.replay()
    assert [text.partition(":")[0] for text in link.complaints] == [pair.partition("=")[0]]
    assert (link.recipe.method.name, link.recipe.overrides) == ("aims", {"max_levels": 1})


def test_random_links_never_raise():
    rng, complaints = random.Random(0), 0
    keys = [*KEYS, "set.samples", "set.", "option.noise", "branch.B", "branch.Z", ""]
    values = [
        "",
        "1",
        "2,1",
        "-1",
        "1e999",
        "9" * 5000,
        "nan",
        "aims",
        "branin",
        "A@0:",
        "B",
        "[]",
        "{}",
        "²",
        "\x00",
    ]
    for _ in range(1500):
        complaints += len(from_query({key: rng.choice(values) for key in rng.sample(keys, 4)}).complaints)
    assert complaints > 1500

import asyncio
import json
import threading
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit

import pytest

from explorer.core.problem import Problem
from explorer.core.tree import Tree
from explorer.problems.own import formula_problem
from explorer.scenes.moment import View
from explorer.storage import links, saved_run
from explorer.ui import address
from explorer.ui.app import App
from explorer.ui.forms.files_menu import FilesMenu
from tests.helpers import named_problem, new_run


@pytest.mark.parametrize("limits", [0, 20])
def test_an_address_of_any_length_has_a_short_query_and_reads_back(limits):
    problem = formula_problem(
        named_problem("a&b=c#%+") | {"constraints": ["[a&b=c#%+] + y + z <= 9"] * limits}
    )
    tree = Tree.of(new_run("pso", problem, 3).advance(through=2))
    parts = urlsplit(address.written(links.to_query(tree, View()), {"page": "study"}))
    found = address.read(parse_qs(parts.query), parts.fragment)
    assert len(parts.query) < address.LONGEST_QUERY + 20
    assert (found.link.complaints, found.shell["page"], found.link.recipe.seed) == ([], "study", 3)
    assert found.link.recipe.problem.source == problem.source


@pytest.mark.parametrize(
    ("fragment", "complaint"),
    [("top", ""), ("seed=2", "given twice"), ("a=" * 60_000, "longer than")],
    ids=range(3),
)
def test_an_odd_fragment_is_named_and_the_query_applies(fragment, complaint):
    link = address.read({"method": ["pso"], "seed": ["1"]}, fragment).link
    assert link.recipe.method.name == "pso"
    assert [complaint in each for each in link.complaints] == ([True] if complaint else [])


def test_a_run_whose_code_is_not_served_cannot_be_recomputed():
    run = new_run("pso", "center")
    own = replace(run.recipe, problem=Problem.from_function(lambda x: x @ x, [(0, 1)] * 2))
    assert address.can_recompute(Tree.of(run)) and not address.can_recompute(Tree.of(type(run)(own)))


def test_neither_a_link_nor_a_saved_run_is_parsed_on_the_loop(monkeypatch):
    threads = []

    def noting(function):
        return lambda *given: threads.append(threading.current_thread()) or function(*given)

    monkeypatch.setattr(links, "formula_problem", noting(links.formula_problem))
    monkeypatch.setattr(saved_run, "load", noting(saved_run.load))
    saved = saved_run.save(Tree.of(new_run("gbnm", "center").advance(through=1)))

    async def tab():
        app = App({"method": ["pso"], "formula": [json.dumps(named_problem("x"))]})
        app._on_ready("")
        while app.explore.tree.run.last == 0:
            await asyncio.sleep(0.01)
        FilesMenu(app.tab, app.explore).open(saved, "run.sde")
        while app.explore.tree.run.recipe.method.name != "gbnm":
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(tab(), 120))
    assert len(threads) == 2 and threading.current_thread() not in threads

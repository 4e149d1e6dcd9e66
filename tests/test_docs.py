import asyncio
import re
import shlex
import shutil

import pytest

import explorer
from scripts import settings_tables
from tests.commands.in_process import invoke
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_settings_page_is_current():
    assert settings_tables.PAGE.read_text(encoding="utf-8") == settings_tables.page()


def prose_of(page):
    return re.sub(r"^(`{3,}).*?^\1$", "", page.read_text("utf-8"), flags=re.S | re.M)


def links_in(page):
    """Each local link's file, and the anchor in it."""
    without_code = re.sub("`[^`\n]*`", "", prose_of(page))
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", without_code):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links_in(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_of(target), (target, anchor)


def test_the_index_leads_to_every_page():
    listed = {
        target
        for index in (ROOT / "README.md", ROOT / "docs" / "methods.md")
        for target, _ in links_in(index)
    }
    assert {page.resolve() for page in PAGES[1:]} - listed == set()


async def as_a_notebook_cell(code, names):
    exec(code, names)


def test_the_tutorial_tells_the_truth():
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL
    )
    asyncio.run(as_a_notebook_cell(code, names := {}))
    assert names["result"].x == pytest.approx([2, 2], abs=0.05)
    assert abs(names["result"].fun - 0.09) < 3 * names["result"].standard_error
    usual, starved = (explorer.solve("aims", "holder-table", rng=0, samples=count) for count in (1000, 20))
    assert len(starved.optima) < len(usual.optima) == 4
    assert "lost-mode" in [each["code"] for each in starved.warnings]


@pytest.mark.slow
def test_the_python_examples_run():
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL
    ):
        asyncio.run(as_a_notebook_cell(code, names))
    assert names["result"].success
    assert names["view"].get_root() is not None


def test_the_debugging_guide_tells_the_truth():
    result = explorer.solve("spsa", "center", rng=0, first_step=0.002, adapt_gain=False, max_iterations=40)
    assert result.fun == pytest.approx(7.2, abs=0.1)
    assert result.warnings[0]["code"] == "gain-died"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["command-line", "debugging", "own-problems", "tables"])
def test_the_commands_of_a_page_run(name, tmp_path, monkeypatch, capfd):
    shutil.copytree(ROOT / "assets" / "problems", tmp_path / "assets" / "problems")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("explorer.commands.many.core_count", lambda: 1)
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{name}.md").read_text("utf-8"), re.DOTALL)
    assert blocks
    for _, command, *arguments in map(shlex.split, "".join(blocks).splitlines()):
        if command != "serve":  # the browser tests start servers
            finished = invoke(capfd, command, *arguments)
            assert finished.status == 0, finished.err

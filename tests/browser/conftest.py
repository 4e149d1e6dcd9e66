import pytest

from tests.browser.harness import Tab, chromium, serving
from tests.helpers import EXAMPLES

FRAGILE = """
import itertools, explorer
calls = itertools.count(1)
def loss(x):
    if next(calls) > 100:
        raise RuntimeError("the <b>licence</b> has expired")
    return x @ x
problem = explorer.Problem.from_function(loss, [(-1, 1)] * 2, name="fragile")
"""
SLOW = """
import pathlib, time, explorer
def loss(x):
    time.sleep(0.05)
    with open(pathlib.Path(__file__).with_name("calls"), "a") as log:
        log.write(".")
    return x @ x
problem = explorer.Problem.from_function(loss, [(-1, 1)] * 2, name="slow")
"""
NOISY = """
import pathlib, explorer
from scipy import stats
def loss(x, theta):
    with open(pathlib.Path(__file__).with_name("noisy-calls"), "a") as log:
        log.write(".")
    return x @ x + theta[0]
problem = explorer.Problem.from_function(loss, [(-1, 1)] * 2, uncertain=[stats.norm()], name="noisy")
"""
LESSON = """---
version: 1
title: A served lesson
---

## On a served problem
link: method=spsa&problem=file:noisy&step=0&view=model
"""


def pytest_itemcollected(item):
    """A test that waited in vain runs once more, because a click can race with the server on a busy machine.

    That includes waiting for a text or value in the page. The summary names each such test.
    A failed `assert`, a console error or a server's exception fails at once.
    """
    item.add_marker(pytest.mark.flaky(reruns=1, only_rerun=["TimeoutError", "Locator expected"]))


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (folder / "fragile.py").write_text(FRAGILE)
    (folder / "slow.py").write_text(SLOW)
    (folder / "noisy.py").write_text(NOISY)
    (folder / "served.md").write_text(LESSON)
    return folder


@pytest.fixture(scope="session")
def server(models):
    files = (models / "fragile.py", models / "slow.py", models / "noisy.py", EXAMPLES / "inventory.py")
    offered = [*(f"--problem={file}" for file in files), f"--lesson={models / 'served.md'}"]
    with serving(*offered, work_ahead=False) as started:
        yield started


@pytest.fixture(scope="module")
def context():
    """Not for the session: while Playwright's event loop runs, no other test can start its own."""
    with chromium() as browser:
        yield browser.new_context(viewport={"width": 1366, "height": 768})


@pytest.fixture
def new_tab(server, context):
    """Every test also checks for console errors, outside requests and server exceptions."""
    tabs, logged = [], len(server.log.read_text())

    def make(url=server.url):
        tabs.append(Tab(context, url))
        return tabs[-1]

    yield make
    for each in tabs:
        if each.page.url.startswith("http") and not each.page.is_closed():
            each.page.evaluate("localStorage.clear()")  # the drafts
        each.page.close()
    assert [fault for each in tabs for fault in each.faults] == []
    assert not server.errors(logged), server.errors(logged)  # as a message, pytest prints it whole


@pytest.fixture
def tab(new_tab):
    return new_tab()

"""What a lecturer can add to a server: a password, an optimizer, saved runs and a memory limit."""

import os
import re
import signal
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect
from scipy import optimize

import explorer
from explorer.storage import saved_run
from tests.browser.harness import Tab, serving
from tests.helpers import ROOT

CMA_ES = ROOT / "assets" / "methods" / "cma_es.py"
PASSWORD = "größer & <lang>"
SQUARE = [(-2, 2), (-1, 3)]
HOG = """
import numpy as np, explorer
from explorer.ui.server import memory
held = []
def loss(x):
    while memory.used() < memory.limit + 2**27:
        held.append(np.ones(2**22))
    return x @ x
problem = explorer.Problem.from_function(loss, [(-1, 1)] * 2, name="hog")
"""
SCRIPT = """
import signal, explorer
from scipy import optimize
signal.signal(signal.SIGINT, signal.default_int_handler)  # tests run in the background inherit a deaf one
bounds = [(-2, 2), (-1, 3)]
watched = explorer.watch(optimize.rosen, bounds)
optimize.minimize(watched, [-1, 2], method="Nelder-Mead", bounds=bounds)
explorer.view(watched)
print("The script goes on.")
"""


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    folder, watched = tmp_path_factory.mktemp("hall"), explorer.watch(optimize.rosen, SQUARE)
    optimize.differential_evolution(watched, SQUARE, rng=0, maxiter=5, callback=watched.step, polish=False)
    explorer.save(watched, folder / "scipy.sde")
    explorer.save(explorer.minimize(optimize.rosen, SQUARE, "pso", budget=300, rng=0), folder / "ours.sde")
    files = ["--method", CMA_ES, "--open", "scipy.sde", "--open", "ours.sde"]
    paths = [str(folder / each) if "." in str(each) else each for each in files]
    with serving(*paths, "--password", PASSWORD, work_ahead=False) as server:
        yield server


@pytest.fixture
def visitor(hall, context):
    own = context.browser.new_context(viewport={"width": 1366, "height": 768})
    tab = Tab(own, hall.url)
    yield tab
    own.close()
    assert [fault for fault in tab.faults if "401" not in fault] == []
    assert not hall.errors()


@pytest.fixture
def student(visitor):
    visitor.page.request.post(
        visitor.url.replace("/app", "/login"), form={"password": PASSWORD}, max_redirects=0
    )
    return visitor


def choose(tab, side, words):
    label = tab.field(side).locator("option", has_text=words).text_content()
    tab.field(side).select_option(label=label)


@pytest.mark.main_flow
def test_a_long_link_survives_the_login_and_a_wrong_password(visitor, hall):
    with pytest.raises(HTTPError, match="401"):
        urlopen(f"{hall.url}/metadata")
    formula = f'{{"objective":"x^2","variables":[{{"name":"x",{" " * 6000}"lower":-1,"upper":2}}]}}'
    page = visitor.open(f"method=pso&formula={formula}&step=3", None).page
    assert len(page.url) > 18_000
    page.get_by_label("Password").fill("credentials.json")
    visitor.press("Log in").sees("Wrong password")
    page.get_by_label("Password").fill(PASSWORD)
    visitor.press("Log in", 3).address_has("method=pso&formula=")


def test_cma_es_steps_beside_sso(student):
    student.open("method=cma_es.py&problem=center&step=2", 2).sees("the ellipse turns")
    student.go("Compare").at(1)
    choose(student, "Right", "Stochastic Subset Optimization, recommended")
    student.sees("two standard deviations")
    for step in (2, 3):
        student.at(step - 1).press("Step", step)
    left, right = student.shown(".side .caption").all_inner_texts()
    assert "the ellipse turns" in left and "samples outside are discarded" in right


def test_a_watched_optimizer_opens_first_and_is_compared_with_a_saved_run(student):
    student.open().sees("The lowest value returned so far").address_has("run=scipy.sde").go("Compare")
    expect(student.field("Right").locator("option:checked")).to_contain_text("ours.sde")
    student.at(1).sees("particles start").press("Step", 2).sees("Calls 1 to 60")


@pytest.fixture
def small_server(tmp_path):
    """Of its own, because the test leaves it full."""
    (tmp_path / "hog.py").write_text(HOG)
    with serving("--problem", str(tmp_path / "hog.py"), "--memory", "900", work_ahead=False) as server:
        yield server
        assert not server.errors()


def test_a_full_server_keeps_open_runs_and_says_why_it_stops(small_server, new_tab):
    student = new_tab(small_server.url).open("method=pso&problem=griewank&step=4", 4)
    other = new_tab(small_server.url).open("method=pso&problem=file:hog", 0)
    other.press("Step").sees("memory is full")
    other.open("method=pso", None).sees("opens no new tab")
    student.press("Run to end").sees("memory is full").press("Dismiss").press("First", 0).press("Step", 1)
    assert saved_run.load(student.export("Save the run"), "a.sde").run.last >= 4


@pytest.mark.main_flow
def test_view_serves_a_scripts_run_until_ctrl_c(context, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    line, no_browser = [sys.executable, tmp_path / "script.py"], os.environ | {"BROWSER": "true"}
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=no_browser
    ) as script:
        try:
            tab = Tab(context, re.search(r"http://127\.0\.0\.1:\d+/app", script.stdout.readline())[0])
            tab.open().at(1).press("Step", 2).sees("Calls 4 to 6").go("Compare")
            choose(tab, "Right", "fly-back, recommended")
            tab.at(0).press("Step", 1).sees("particles").page.close()
            script.send_signal(signal.SIGINT)
            assert (*script.communicate(timeout=120), script.returncode) == ("The script goes on.\n", "", 0)
        finally:
            script.kill()
    assert tab.faults == []

"""The example notebook in a real JupyterLab. It is skipped unless JupyterLab is installed."""

import os
import re
import secrets
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.harness import Tab, free_port
from tests.helpers import ROOT

pytest.importorskip("jupyterlab")

FIRST_TITLE = "[...Bokeh.index.all_views()].find((view) => view.model.type === 'Figure').model.title.text"
# JupyterLab would otherwise ask the internet for news, updates and extensions.
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@pytest.fixture
def lab(context, tmp_path):
    shutil.copy(ROOT / "assets" / "example.ipynb", tmp_path)
    port, token, log = free_port(), secrets.token_hex(), tmp_path / "log"
    address = ["--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"]
    with open(log, "w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", "--allow-root", "--no-browser", *address, *OFFLINE],
            cwd=tmp_path,
            stderr=output,
            env=os.environ | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT)},
        )
    try:
        tab = Tab(context, f"http://127.0.0.1:{port}/")
        tab.page.route(lambda url: not url.startswith(tab.url), lambda route: route.abort())
        tab.page.set_viewport_size(
            {"width": 1366, "height": 4200}
        )  # JupyterLab draws only the cells in sight
        tab.until(lambda: "is running at" in log.read_text())
        tab.page.goto(f"{tab.url}lab/tree/example.ipynb?token={token}")
        yield tab.sees("Idle")
        tab.page.close()
    finally:
        server.terminate()
        server.wait()


def test_the_example_draws_its_figures_and_steps(lab, tmp_path):
    lab.page.get_by_role("menuitem", name="Run", exact=True).click()
    lab.page.get_by_text("Run All Cells", exact=True).click()
    lab.sees("isso on function").at(1).press("Step", 2).press("Step", 3).press("Back", 2)
    expect(lab.shown(".bk-Figure")).to_have_count(3)
    first = lab.page.evaluate(FIRST_TITLE)
    lab.shown(".noUi-handle").first.press("ArrowRight")
    lab.until(lambda: lab.page.evaluate(FIRST_TITLE) != first)
    assert lab.shown('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []
    # In a notebook, Panel asks its website for a few style sheets, and works without them.
    assert [fault for fault in lab.faults if not re.match("outside request|Failed to load", fault)] == []
    assert (tmp_path / "tank.pdf").read_bytes().startswith(b"%PDF")

import json
import os
import subprocess
import sys
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from explorer.problems.own import formula_problem
from tests.browser.harness import serving
from tests.helpers import EXAMPLES, ROOT, named_problem, new_run


def test_a_typed_problem_is_checked_saved_and_explored(tab):
    tab.open().go("Own problem").sees("Preview").type("Objective to minimise", "x +* y")
    tab.sees("at character 4").type("Objective to minimise", "(x − load)^2 + 2×y²").sees(
        "Minimise the mean of (x −"
    )
    saved = tab.download(lambda: tab.press("Save TOML"))
    tab.upload("a.py", b"print(1)").sees("never uploaded").press("Dismiss")
    tab.upload("a.toml", (EXAMPLES / "cantilever.toml").read_bytes()).sees("height <= 4 * width")
    tab.upload("a.toml", saved).sees("2×y²; x + y <= 3").press("Explore this problem").address_has("formula=")
    caption = tab.at(3).press("Step", 4).address_has("step=4").caption
    assert tab.open(tab.page.url.partition("?")[2], 4).caption == caption


def test_users_text_stays_text(tab):
    text = "<img src=x onerror=window.hit=1>$$x_$$"
    tab.open(
        urlencode({"method": "kriging", "formula": json.dumps(named_problem(text)), text: text, "step": 3}), 3
    )
    tab.sees(f"Unknown key {text!r}").press("Dismiss")
    run = new_run("kriging", formula_problem(named_problem(text))).advance(through=1)
    tab.hover(*run.problem.to_design(run.frames()[1].cloud.samples.points[0])[:2], f"{text} ({text}):")
    tab.press(text).sees("The settings in force")
    for name in ("3-D", "Model", "All variables", "More charts", "Table", "Gallery", "Compare", "Study"):
        tab.go(name)
    tab.go("Own problem").sees(f"([{text}] - p)")
    assert tab.page.evaluate("[window.hit, window.MathJax]") == [None, None]


@pytest.mark.main_flow
def test_a_sweep_fills_in_exports_and_opens_a_run(tab):
    tab.open("method=pso&problem=griewank").go("Study").sees("Ready: 30 runs").type("Seeds", 3)
    tab.type("Budget", 400).choose("Sweep 1", "Inertia").sees("inertia =").type("Values 1", "0.2, 0.7").press(
        "Start"
    )
    tab.sees("6 of 6 runs")
    expect(tab.shown(".bk-Plot")).to_have_count(4)
    assert len(tab.download(lambda: tab.press("CSV")).splitlines()) == 7
    assert tab.download(lambda: tab.press("PDF")).startswith(b"%PDF")
    drawn = tab.shown(".bk-Plot").nth(2).element_handle()
    tab.page.get_by_role("button", name="Open seed").first.click()
    tab.address_has("set.inertia=0.2").go("Study")
    drawn.wait_for_element_state("stable")  # fails if the figure has been replaced
    box = tab.shown(".bk-Plot").nth(1).bounding_box()
    tab.page.mouse.click(box["x"] + 0.7 * box["width"], box["y"] + 0.62 * box["height"])
    tab.address_has("set.inertia=0.7")


def test_a_study_takes_a_click_while_it_fills_and_can_be_cancelled(tab):
    tab.open("method=pso&problem=center").go("Study").type("Seeds", 1500).press("Start").sees("worst run")
    expect(tab.shown(".bk-Plot")).to_have_count(4)
    box, progress = tab.shown(".bk-Plot").nth(1).bounding_box(), tab.shown("progress")
    figures = tab.shown(".bk-Plot").element_handles()
    expect(progress).not_to_have_attribute("value", progress.get_attribute("value"))
    assert all(figure.evaluate("figure => figure.isConnected") for figure in figures)
    tab.page.mouse.click(box["x"] + 0.7 * box["width"], box["y"] + 0.45 * box["height"])
    tab.address_has("set.particles=").go("Study").press("Cancel").sees("of 4,500 runs")
    expect(tab.page.get_by_role("button", name="Start")).to_be_visible()


def test_the_view_of_a_python_run_steps(new_tab, tmp_path):
    (tmp_path / "app.py").write_text(
        "import explorer\nexplorer.view(explorer.minimize(lambda x: x @ x, "
        "[(-1, 1)] * 2, 'pso', rng=0)).servable()"
    )
    with serving(script=tmp_path / "app.py") as server:
        new_tab(server.url).open().press("Step", 2).sees("found a better design").page.close()
        assert server.errors() == ""


def test_the_wheel_serves_and_runs_outside_the_checkout(new_tab, tmp_path):
    source = f"git+{ROOT.as_uri()}" if (ROOT / ".git").exists() else str(ROOT)
    pip, site = [sys.executable, "-m", "pip", "--quiet"], tmp_path / "site"
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", site, *tmp_path.glob("*.whl")], check=True)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import explorer; print(explorer.__file__)"], **outside
    )
    assert where.decode().startswith(str(site))
    script = next(site.glob("*/design-explorer*"))
    assert b"iterations" in subprocess.check_output([script, "run", "pso", "griewank"], **outside)
    with serving(**outside) as server:
        new_tab(server.url).open("step=1").press("Step", 2).page.close()
        assert server.errors() == ""


def test_a_papers_figure_in_the_gallery_opens_its_run_or_its_study(tab):
    tab.open("page=gallery", None).shown('[data-action="figure"][data-value="isso-3"]').click()
    tab.at(5).address_has("set.samples=60").go("Gallery")
    tab.shown('[data-action="figure"][data-value="kriging-38"]').click()
    tab.sees("32 of 32 runs").sees("gbnm:replications=5").sees("Mean ± standard error")
    expect(tab.field("Values 1")).to_have_value("0.1, 0.3")
    tab.page.get_by_role("button", name="Open seed").first.click()
    tab.address_has("option.noise=0.1").address_has("set.target=0.01")

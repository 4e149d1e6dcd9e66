from io import BytesIO

import holoviews as hv
import numpy as np
import pytest
from PIL import Image

import explorer
from explorer.errors import InputError
from explorer.methods.kriging.algorithm import AMBITIONS
from explorer.methods.kriging.surrogate import tightening
from explorer.papers import catalogue, isso, kriging
from explorer.papers.catalogue import FIGURES, files_of, names_for
from explorer.papers.figure import steps_of
from explorer.papers.kriging_studies import criteria
from explorer.storage.links import recipe_keys
from explorer.studies import pool
from explorer.ui.pages.gallery_figures import ShownFigure, stored_figures
from tests.commands.in_process import invoke


@pytest.fixture
def in_this_process(monkeypatch):
    def completed(function, jobs, workers):
        return ((job, pool.guarded(function, job)) for job in jobs)

    monkeypatch.setattr(catalogue, "completed", completed)


def test_a_figure_is_found_by_its_paper_or_by_any_of_its_numbers():
    assert names_for(None) == list(FIGURES) and names_for("aims") == ["aims-1", "aims-2", "aims-3"]
    assert names_for("kriging-15") == names_for("kriging-14-15") == ["kriging-14-15"]
    assert names_for("sso-2") == ["sso-2"] and names_for("subset-3.2") == ["subset-3.1-3.2"]
    with pytest.raises(InputError, match="Unknown figure 'sso-5'"):
        names_for("sso-5")


@pytest.mark.slow
def test_the_command_adds_figures_and_captions_to_its_folder(tmp_path, capfd, in_this_process):
    folder = tmp_path / "new" / "figures"
    for name in ("kriging-30", "kriging-15"):
        invoke(capfd, "reproduce", name, "--figures", folder)
    assert Image.open(folder / "kriging-30.png").size == pytest.approx(np.array([11, 7]) / 2.54 * 300, abs=1)
    page = (folder / "index.html").read_text("utf-8")
    assert page.index('src="kriging-14-15.png"') < page.index('src="kriging-30.png"')
    assert "Figure 30: The adaptive variance target" in page and "?method=kriging&amp;" in page


def test_a_figure_that_fails_is_named_and_leaves_the_others(tmp_path, monkeypatch, in_this_process):
    monkeypatch.setattr(catalogue, "files_of", lambda name: {"txt": b"a"} if name == "aims-2" else 1 / 0)
    outcomes = dict(catalogue.write_figures(["aims-1", "aims-2"], tmp_path, 1))
    assert outcomes == {"aims-1": "ZeroDivisionError: division by zero", "aims-2": None}
    with pytest.raises(InputError, match="Cannot make the folder"):
        list(catalogue.write_figures(["aims-2"], tmp_path / "aims-2.txt", 1))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sso-1-3", "subset-3.1-3.2", "isso-3", "kriging-18"])
def test_the_gallery_opens_the_step_that_a_figure_shows(name):
    figure, stored = FIGURES[name].draw(), stored_figures()[name]
    drawn, opened = ShownFigure(name, "", "", "", figure.opens).source(), stored.source()
    assert (recipe_keys(drawn.recipe), drawn.step) == (recipe_keys(opened.recipe), opened.step)
    assert figure.title == stored.title and opened.replay().step == opened.step
    assert all(isinstance(panel, hv.Overlay) and len(panel) > 2 for panel in figure.panels)


@pytest.mark.slow
def test_a_figure_of_steps_is_printed_at_its_size():
    assert Image.open(BytesIO(files_of("kriging-26")["png"])).width == pytest.approx(12 / 2.54 * 300, abs=1)


@pytest.mark.slow
def test_the_caption_of_a_study_gives_its_size_beside_the_thesis():
    figure = criteria("sine-1d", 0.3, [20, 30], 2, "ten")
    assert "noise of 0.3 on the output" in figure.caption and "The thesis has ten." in figure.caption
    assert {"AEI", "EM4"} <= {layer.label for layer in figure.panels[0]} and figure.opens.size == 8


def test_the_figures_of_formulas_agree_with_the_method():
    assert list(kriging.AMBITIONS) == AMBITIONS.tolist()
    for layer, variables in zip(kriging.target_decay().panels[0], (1, 2, 6, 10), strict=True):
        assert layer["y"] == pytest.approx(np.exp(-tightening(layer["x"], variables)))


def test_the_genetic_search_comes_close_to_the_best_choice_of_cells():
    volumes = np.random.default_rng(0).dirichlet(np.full(100, 3))
    best = 0.2 / np.sort(volumes)[-20:].sum()
    assert best - 1e-12 <= isso.genetic_ratio(np.ones(100), volumes, np.random.default_rng(0)) < 1.02 * best


@pytest.mark.slow
def test_the_growth_on_sobol_points_equals_that_of_the_exact_cells():
    result = explorer.solve("isso", "griewank", preset="paper", rng=0, samples=100, max_iterations=2)
    cells = result.run.frames()[steps_of(result, "tessellate")[1]].detail.cells
    exact = cells.polygons.areas().sum() / explorer.table(result, "iterations")["volume"][0]
    assert isso.growth(result) == pytest.approx([100 * (exact - 1)], abs=0.5) and exact > 1.02

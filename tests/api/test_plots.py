import asyncio
import json

import holoviews as hv
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex

import explorer
from explorer.render.elements import load_backends
from explorer.render.palette import color
from explorer.render.panels import PANELS
from explorer.render.printing import printed
from tests.helpers import HOSTILE_TEXTS, ROOT, named_problem

pytestmark = pytest.mark.slow
matplotlib.use("agg")


@pytest.fixture(scope="module")
def result():
    return explorer.solve("pso", "griewank", budget=100, rng=0, particles=10, polish=False)


def test_the_map_holds_the_steps_samples_and_the_answer(result):
    figure, samples = explorer.plot(result, step=1), explorer.table(result, step=1)
    drawn = {tuple(row) for points in figure.traverse(specs=[hv.Points]) for row in points.array(["x", "y"])}
    assert all(
        min(np.abs(np.array([*drawn]) - row).max(axis=1)) < 1e-9
        for row in samples.to_numpy()[:, :2].astype(float)
    )
    assert explorer.plot(result).Points.Answer.array(["x", "y"])[0] == pytest.approx(result.x[:2])


def test_every_panel_is_a_holoviews_object(result):
    kinds = {name: type(explorer.plot(result, name, 2)) for name in PANELS}
    assert set(kinds.values()) == {hv.Overlay, hv.Layout}
    assert kinds["map"] is hv.Overlay and len(explorer.plot(result, "variables")) == 2


def test_a_list_of_steps_gives_a_holomap(result):
    steps = explorer.plot(result, "progress", np.array([2, 1, -1]))
    assert isinstance(steps, hv.HoloMap) and steps.keys() == [1, 2, result.run.last]
    assert [type(each) for each in explorer.plot(result, "variables", range(1, 3))] == [hv.HoloMap] * 2
    assert b"step 2" in printed(steps, "svg")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            ["progres"],
            "Did you mean 'progress'.*map, why, chart, progress, charts, variables, 3d, limits, model",
        ),
        (["charts-9"], r"no panel 'charts-9'. Choose from: charts-1 \(.*charts-2 \(Progress\)"),
        ([3], "Unknown panel 3"),
        *(
            ([("map"), step], "A step must be a whole number from 0 to")
            for step in (999, -999, 1.5, "2", [1, None], True)
        ),
        (["map", []], "The list of steps is empty"),
    ],
)
def test_bad_arguments_get_the_choices(result, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        explorer.plot(result, *arguments)


def test_no_picture_calls_the_users_function():
    calls = []
    result = explorer.minimize(lambda x: calls.append(x) or x @ x, [(-1, 1)] * 2, "pso", budget=100, rng=0)
    for name in ("map", "why", "3d"):
        explorer.plot(result, name)
    with pytest.raises(ValueError, match="your own code is never run"):
        explorer.plot(result, "model")
    assert len(calls) == result.nfev


@pytest.fixture(params=["bokeh", "matplotlib"])
def users_backend(request):
    load_backends()
    before = hv.Store.current_backend
    hv.Store.set_current_backend(request.param)
    yield request.param
    hv.Store.set_current_backend(before)


def test_the_users_settings_stay_and_our_look_survives_an_overlay(result, users_backend):
    def state():
        defaults = [repr(hv.Store.options(backend).Curve.groups) for backend in ("bokeh", "matplotlib")]
        return hv.Store.current_backend, defaults, dict(matplotlib.rcParams), pyplot.get_fignums()

    with matplotlib.rc_context({"interactive": True}):
        before = state()
        figure = explorer.plot(result, "progress") * hv.Curve([(1, 2), (99, 3)], label="mine")
        assert b">mine<" in printed(figure, "svg", "8x6cm")
        assert state() == before
    bokeh, (axes,) = hv.render(figure, backend="bokeh"), hv.render(figure, backend="matplotlib").axes
    assert bokeh.title.text == axes.get_title() == "Progress"
    assert bokeh.xaxis[0].axis_label == axes.get_xlabel() == "model calls"
    assert bokeh.legend[0] in bokeh.right
    axes.figure.draw_without_rendering()
    assert axes.get_legend().get_window_extent().x0 >= axes.bbox.x1
    assert (
        bokeh.renderers[0].glyph.fill_color
        == to_hex(axes.collections[0].get_facecolor()[0])
        == color("new", "light")
    )


def test_users_text_stays_text():
    for text in HOSTILE_TEXTS[2:]:  # those that TeX, or the braces of a title, would trip over
        figure = explorer.plot(explorer.solve("pso", named_problem(text), budget=60, rng=0), step=1)
        label = hv.render(figure, backend="bokeh").xaxis[0].axis_label
        assert label.replace("\u200b", "") == f"{text} ({text})" and "$$" not in label
        assert f">{text} ({text})<".encode() in printed(figure, "svg")


def test_the_guides_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec((ROOT / "docs" / "pictures.md").read_text("utf-8").partition("```python")[2].partition("```")[0], {})
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    async def run_cells():  # within an event loop, as in a notebook
        for cell in json.loads((ROOT / "assets" / "example.ipynb").read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                *first, last = cell["source"]
                is_shown = not last.startswith(" ")
                exec("".join(first if is_shown else cell["source"]), names)
                shown.append(eval(last, names) if is_shown else None)

    monkeypatch.chdir(tmp_path)
    names, shown = {}, []
    asyncio.run(run_cells())
    _, result, slider, layout, _, samples, view = shown
    # The best tank is as high as it is wide.
    assert result.success and result.x[1] == pytest.approx(2 * result.x[0], rel=0.1)
    assert (type(slider), type(layout)) == (hv.HoloMap, hv.Layout)
    assert [names["cost"](row[:2], row[-2:]) for row in samples.to_numpy()] == pytest.approx(samples["value"])
    assert (tmp_path / "tank.pdf").read_bytes().startswith(b"%PDF")
    assert view.get_root() is not None

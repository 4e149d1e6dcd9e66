"""Exported figures, judged by where Matplotlib really put their parts."""

import io
import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from explorer.errors import InputError
from explorer.export.formats import export
from explorer.problems.own import formula_problem
from explorer.render import sheet
from explorer.render.framing import Framing, framing_of, parse_size
from explorer.render.headings import Entry, Heading, shared_heading
from explorer.render.panels import panel_named
from explorer.scenes.moment import Moment, View
from tests.helpers import named_problem, new_run


@pytest.fixture(scope="module")
def runs():
    long_name = "the thickness of the upper flange of the main girder"
    return {
        "aims": new_run("aims", "holder-table", samples=100).advance(through=6),
        "kriging": new_run("kriging", "sine-1d").advance(through=4),
        "beam": new_run("pso", "welded-beam").advance(through=3),
        "long names": new_run("pso", formula_problem(named_problem(long_name))).advance(through=2),
    }


def exported(run, extension, panel="", steps="", size="", **view):
    return export(Moment(run, run.last, View(**view)), extension, framing=framing_of(run, panel, steps, size))


def words(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


def boxes(figure):
    """Of the plots with every text and legend around them, and of the texts on the plots."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    axes = [axis for each in figure.axes if each.axison for axis in (each.xaxis, each.yaxis)]
    texts = [*figure.texts, *(text for axis in axes for text in (axis.label, *axis.get_ticklabels()))]
    parts = [*figure.axes, *figure.legends, *(text for text in texts if text.get_text())]
    inner = [text for each in figure.axes for text in each.texts]
    return [[(part, part.get_window_extent(renderer)) for part in some] for some in (parts, inner)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "panel", "steps", "size"),
    [
        ("aims", "map", "", "8x6cm"),
        ("aims", "map", "1-5", "17x12cm"),
        ("aims", "", "", "1280x720px"),
        ("kriging", "why", "", "17x11cm"),
        ("kriging", "map", "2,4", ""),
        ("beam", "variables", "", "12x12cm"),
        ("beam", "3d", "", "8x6cm"),
        ("beam", "limits", "", "8x8cm"),
        ("aims", "why", "", "8x10cm"),
        ("beam", "progress", "", "6x4cm"),
        ("long names", "map", "", "8x8cm"),
    ],
)
def test_nothing_covers_anything_or_leaves_the_page(runs, monkeypatch, run, panel, steps, size):
    found = []
    monkeypatch.setattr(
        sheet, "saved", lambda figure, *_: found.extend([figure.bbox, figure.dpi, boxes(figure)])
    )
    exported(runs[run], "png", panel, steps, size)
    page, dpi, (parts, inner) = found
    slack = dpi / 72  # a point, since a text's box includes the room for letters that it does not have
    assert len(parts + inner) > 8
    for part, box in parts + inner:
        assert (box.min > page.min - slack).all() and (box.max < page.max + slack).all(), part
    for (first, a), (second, b) in combinations(parts, 2):
        assert (np.minimum(a.max, b.max) - np.maximum(a.min, b.min)).min() < slack, (first, second)


@pytest.mark.slow
def test_a_file_has_its_stated_size_whatever_the_users_own_settings(runs):
    with matplotlib.rc_context({"savefig.bbox": "tight", "font.size": 30, "svg.fonttype": "path"}):
        pdf, svg = (exported(runs["aims"], kind, "chart", size="8x6cm") for kind in ("pdf", "svg"))
        png = Image.open(io.BytesIO(exported(runs["aims"], "png", "chart", size="803x601px")))
        assert matplotlib.rcParams["font.size"] == 30
    points = pytest.approx([8 / 2.54 * 72, 6 / 2.54 * 72], abs=0.01)
    assert list(map(float, re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf).groups())) == points
    assert [
        float(ElementTree.fromstring(svg).get(side).removesuffix("pt")) for side in ("width", "height")
    ] == points
    assert png.size == (803, 601)
    assert b"/CIDFontType2" in pdf and b"/Type3" not in pdf
    assert set(re.findall(rb"font(?:-size)?: (?:700 )?([\d.]+)px", svg)) == {b"7", b"8"}


def test_a_short_index_is_a_subscript_and_other_names_stay_plain():
    assert sheet.typeset("K_pr (MN/m)")["text"] == r"K$_{\mathregular{pr}}$ (MN/m)"
    for name in ("wall_height", "a_long_name", "x_1 in $", "x_1 \\ y", "x_1 梁", "_a"):
        assert sheet.typeset(name) == {"text": name, "parse_math": False}


@pytest.mark.slow
def test_a_subscript_is_smaller_and_lower_real_text():
    run = new_run("pso", formula_problem(named_problem("K_pr"))).advance(through=1)
    spans = {
        each.text: each
        for each in ElementTree.fromstring(exported(run, "svg", "map")).iter()
        if "tspan" in each.tag
    }
    assert float(spans["p"].get("y")) > float(spans["K"].get("y"))
    assert "5.6px" in spans["p"].get("style") and "8px" in spans["K"].get("style")


@pytest.mark.slow
def test_a_grid_names_its_steps_and_has_one_legend(runs):
    text = words(exported(runs["aims"], "svg", steps="1,4,2"))
    assert re.findall(r"Step (\d)", text) == ["1", "4", "2"]
    assert text.count("known optimum") == 1


def test_plots_share_only_what_is_true_of_all():
    def heading(*entries):
        return Heading("Map", [Entry(label, None, look, *span) for label, look, *span in entries], "a note")

    first, second = (
        heading(("new", "blue"), ("ŷ", "heat", "0 to 1")),
        heading(("moved", "blue"), ("ŷ", "heat", "0 to 9")),
    )
    shared, own = shared_heading([first, second], alike=True)
    assert [entry.text for entry in shared.entries] == ["new / moved", "ŷ: low to high, scaled in each panel"]
    assert (shared.title, shared.note, own) == ("Map", "a note", [Heading(), Heading()])
    shared, own = shared_heading([first, heading(("new", "red"))], alike=True)
    assert not shared.entries and own[0].entries == first.entries


def test_a_size_without_room_is_refused(runs):
    with pytest.raises(InputError, match="no room for the plots"):
        exported(runs["aims"], "png", steps="1-6", size="4x3cm")


def test_the_why_view_says_where_its_handles_stand_and_each_plot_can_stand_alone(runs):
    moment = Moment(runs["kriging"], 4)
    usual = panel_named(moment, "why")
    moved = panel_named(replace(moment, view=View(handles=(("Length scale", 0),))), "why")
    assert "Length scale: " in usual.text and usual.text != moved.text
    assert panel_named(moment, "why-1").plots[0].x == usual.plots[1].x != usual.plots[0].x
    assert panel_named(replace(moment, step=0), "why").plots[0].title == "The problem"  # the map


@pytest.mark.slow
def test_an_enlarged_chart_is_the_large_plot_of_a_whole_step(runs):
    run = runs["aims"]
    third = panel_named(Moment(run, run.last), "charts-3").plots[0].title
    assert third in words(exported(run, "svg", large="chart 2")) and third not in words(exported(run, "svg"))


@pytest.mark.slow
def test_a_gif_of_one_panel_has_the_chosen_steps_and_size(runs):
    framing = Framing("progress", (2, 4), parse_size("400x300px"))
    gif = Image.open(io.BytesIO(export(Moment(runs["aims"], 6), "gif", framing=framing)))
    assert (gif.n_frames, gif.size) == (2, (400, 300))
    with pytest.raises(InputError, match="A GIF can have at most"):
        exported(runs["aims"], "gif", size="3840x2160px")

"""Every kind of mark in every painter, judged by the pixels that come out."""

import json
from dataclasses import replace
from io import BytesIO
from types import SimpleNamespace
from typing import get_args

import holoviews as hv
import numpy as np
import pytest
from bokeh.embed import file_html
from bokeh.resources import INLINE
from PIL import Image, ImageColor

from explorer.render import thumbnail
from explorer.render.elements import overlay_of
from explorer.render.film_data import film_json, player_file, player_script
from explorer.render.framing import parse_size
from explorer.render.holomaps import figure_over_steps
from explorer.render.palette import color, ramp
from explorer.render.printing import printed
from explorer.render.sheet import new_sheet
from explorer.render.still import draw_plots
from explorer.scenes import marks
from explorer.scenes.film import Film, Panel
from explorer.scenes.moment import Moment
from explorer.ui.offline.export import run_html
from explorer.ui.stage import picture
from tests.browser.harness import PATIENCE
from tests.helpers import new_run

SIZE = "700x400px"
TOP, UPPER, LOWER = np.full(1, marks.LEVELS - 1, np.uint8), np.array([0.6, 0.9]), 0.25
BOX = np.array([-0.2, 0.2, 0.2, -0.2]), np.repeat(UPPER, 2)
# Mark i has a colour of its own, and its middle at x = i, y = 0.75. Only the field's upper half is filled.
MARKS = [
    marks.Points([0], [0.75], "", "new", 30),
    marks.Line([1, 1], UPPER, "", "seed", 12),
    marks.Area(2 + BOX[0], BOX[1], "", "best", 1.0),
    marks.Field(
        np.repeat([[marks.LEVELS], TOP], 20, axis=0).astype(np.uint8),
        (2.8, 3.2),
        (0.3, 0.9),
        "",
        marks.Scale("doubt"),
    ),
    marks.Shapes([4 + BOX[0]], [BOX[1]], TOP, "", marks.Scale("terrain")),
    marks.Bars(np.array([[5.0, 5.0]]), UPPER[None], np.array([12]), TOP, "", marks.Scale("stress")),
    marks.Texts([6], [0.75], ["██"], "optimum"),
]
# Two dots that give the picture's scale, whatever room its axes take.
CORNERS = marks.Points([-1, 7], [LOWER, 1.1], "", "bad", 14)
PLOT = marks.Plot(
    "", marks.Axis("", (-2, 8), ticks={}), marks.Axis("", (0, 1.3), ticks={}), [*MARKS, CORNERS]
)


@pytest.fixture
def page(context):
    page, errors = context.new_page(), []
    page.set_default_timeout(PATIENCE)
    page.route("http*://**", lambda route: route.abort())
    page.on("pageerror", errors.append)
    yield page
    page.close()
    assert errors == []


def opened(page, tmp_path, html):
    (tmp_path / "a.html").write_text(html, encoding="utf-8")
    page.goto((tmp_path / "a.html").as_uri())
    return page


def files(**_):
    with new_sheet(parse_size(SIZE)) as sheet:
        draw_plots(sheet, [PLOT], sheet.whole)
        return sheet.saved("png")


def holoviews_with_matplotlib(**_):
    return printed(overlay_of(PLOT), "png", SIZE)


def holoviews_with_bokeh(page, tmp_path, **_):
    figure = hv.render(overlay_of(PLOT).opts(backend="bokeh", toolbar=None), backend="bokeh")
    figure.output_backend = "canvas"  # the test's browser has no graphics card
    opened(page, tmp_path, file_html(figure, INLINE)).wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    return page.locator(".bk-Figure").screenshot()


def player(page, tmp_path, monkeypatch):
    scene_of = picture.scene_of
    monkeypatch.setattr(picture, "scene_of", lambda moment: replace(scene_of(moment), main=[PLOT]))
    opened(page, tmp_path, run_html(Moment(new_run("pso", "branin"), 0)).decode())
    page.locator(".transport[data-painted]").wait_for()
    return page.locator(".bk-Plot").first.screenshot()


def films(page, tmp_path, **_):
    page.emulate_media(reduced_motion="reduce")  # so that no mark fades in
    mount = f"""const player = new FilmPlayer(null); document.body.append(player.element)
        player.element.style.height = "400px"; player.load({film_json(Film([Panel(PLOT)], []), "light")})"""
    script, look = player_script(), player_file("film.css")
    html = f"<meta charset=utf-8><style>{look}</style><body><script>{script}\n{mount}</script>"
    # The field is an image, which the browser decodes after the first painting.
    return until_painted(opened(page, tmp_path, html).locator("canvas"))


def strip(**_):
    plane = SimpleNamespace(locate=lambda x, y: np.array([(x + 2) / 10, y / 1.3]))
    output = BytesIO()
    thumbnail.draw(
        plane, [mark for mark in PLOT.marks if not isinstance(mark, marks.Field)], "light", 400
    ).save(output, "PNG")
    return output.getvalue()


def pixels_of(mark, png):
    """The columns and rows that have the mark's colour."""
    shade = ramp(mark.scale.ramp, "light")[TOP[0]] if hasattr(mark, "scale") else color(mark.color, "light")
    image = np.asarray(Image.open(BytesIO(png)).convert("RGB"), dtype=int)
    return np.argwhere(np.abs(image - ImageColor.getrgb(shade)).max(axis=2) <= 2)[:, ::-1]


def until_painted(canvas):
    for _ in range(PATIENCE // 100):
        if len(pixels_of(MARKS[3], png := canvas.screenshot())):
            break
        canvas.page.wait_for_timeout(100)
    return png


def places(png):
    """The middle of each kind of mark that was painted, in the plot's own units."""
    corners = pixels_of(CORNERS, png)
    first, last = (
        np.median(corners[side], axis=0)
        for side in (corners[:, 0] < corners[:, 0].mean(), corners[:, 0] > corners[:, 0].mean())
    )
    found = {type(mark): pixels_of(mark, png) for mark in MARKS}
    shares = {
        kind: (np.median(pixels, axis=0) - first) / (last - first)
        for kind, pixels in found.items()
        if len(pixels) > 20
    }
    return {kind: (-1 + 8 * across, LOWER + (1.1 - LOWER) * up) for kind, (across, up) in shares.items()}


@pytest.mark.parametrize(
    "painter", [files, holoviews_with_matplotlib, holoviews_with_bokeh, player, films, strip]
)
def test_every_kind_of_mark_is_painted_in_its_place(painter, page, tmp_path, monkeypatch):
    assert [type(mark) for mark in MARKS] == list(get_args(marks.Mark))
    found = places(painter(page=page, tmp_path=tmp_path, monkeypatch=monkeypatch))
    # In the strip a field always fills the picture, and three kinds are too fine to be seen.
    left_out = (marks.Field, *thumbnail.TOO_FINE) if painter is strip else ()
    assert list(found) == [type(mark) for mark in MARKS if not isinstance(mark, left_out)]
    for kind, (x, y) in found.items():
        assert abs(x - get_args(marks.Mark).index(kind)) < 0.15 and abs(y - 0.75) < 0.04, kind


def dots(title, top, **labels):
    points = [marks.Points([x], [1], label, "new") for label, x in labels.items()]
    return [marks.Plot(title, marks.Axis("x", (0, 9)), marks.Axis("y", (0, top)), points)]


SHOWN = """() => {
    const {model} = [...Bokeh.index.all_views()].find((view) => view.model.type === "Figure")
    return JSON.stringify([
        model.title.text, model.y_range.end,
        model.renderers.filter((each) => each.visible).flatMap((each) => [...each.data_source.data.x]).sort(),
        model.right.find((each) => each.items).items
            .filter((each) => each.visible).map((each) => each.label.value).sort(),
    ])
}"""


def test_a_stored_slider_shows_each_step_whole_in_any_order(page, tmp_path):
    """Neighbouring steps agree in some things, which a store of the changes between them would leave out."""
    steps = {
        1: dots("A", 2, old=1),
        2: dots("A", 2, old=2),
        3: dots("B", 5, new=3, kept=4),
        4: dots("B", 5, new=5),
    }
    hv.save(figure_over_steps(steps), tmp_path / "a.html", backend="bokeh", resources="inline")
    page.goto((tmp_path / "a.html").as_uri())
    for key, step in [
        ("End", 4),
        ("Home", 1),
        ("ArrowRight", 2),
        ("ArrowRight", 3),
        ("ArrowLeft", 2),
        ("End", 4),
        ("ArrowLeft", 3),
    ]:
        page.locator(".noUi-handle").press(key)
        (plot,) = steps[step]
        right = [
            plot.title,
            plot.y.range[1],
            [mark.x[0] for mark in plot.marks],
            sorted(mark.label for mark in plot.marks),
        ]
        page.wait_for_function(
            f"(right) => ({SHOWN})() === right", arg=json.dumps(right, separators=(",", ":"))
        )

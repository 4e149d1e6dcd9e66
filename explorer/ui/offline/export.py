"""The file: the page's own stage and player, BokehJS, and the pictures of the steps."""

import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from bokeh.settings import settings

from explorer.core.evaluator import Monitor
from explorer.render.film_data import film_json
from explorer.render.packing import Sender, html_pieces, pack
from explorer.render.palette import color
from explorer.scenes.hidden import name_in_a_sentence
from explorer.scenes.models.registry import has_structure, model_film
from explorer.scenes.models.subject import Choice, subject_of
from explorer.scenes.moment import VIEWS, Moment
from explorer.ui.common.assets import render, static
from explorer.ui.common.markup import button, row, text
from explorer.ui.common.parts import Markup, region
from explorer.ui.offline.reels import Data, pictures_of, reel_of
from explorer.ui.offline.stops import LessonStop
from explorer.ui.player import program
from explorer.ui.player.film_screen import OVERLAY, FilmScreen
from explorer.ui.player.stepper import Transport
from explorer.ui.player.strip import Tiles
from explorer.ui.stage.layout import StageLayout

ROOM = 6_800_000  # bytes of steps. As text, and with the player, a file then stays under 10 MB.
MOST_STEPS = 500  # of one run: each takes some hundredths of a second to draw


def _parts(first: Moment, is_lesson: bool) -> Data:
    """The tree of parts, and the ids of those that offline.js fills."""
    framed, lesson = static("offline.css"), [static("lesson.css")]
    guide = [static("guide.css"), framed]
    outline = Markup(
        stylesheets=guide, name="outline", classes="beside-lesson" if is_lesson else "run-outline"
    )
    named = {
        "cards": Markup(stylesheets=guide, classes="run-cards"),
        "words": Markup(stylesheets=lesson, styles={"flex": "1 1 auto", "overflow": "hidden auto"}),
        "turn": Markup(stylesheets=lesson),
        "remark": Markup(),
        "transport": Transport(global_keys=True),
        "strip": Tiles(),
    }
    foot = region("foot", named["transport"], named["strip"])
    stage = StageLayout(None, [FilmScreen(styles=OVERLAY, name="film")], foot, first.view)
    stage.result.children += (named["remark"],)
    if is_lesson:
        side = region("sidebar lesson", named["words"], outline, named["turn"])
    else:
        side = region("sidebar guide", named["cards"], outline, stylesheets=[framed])
    root = region("stage", side, *stage.parts, stylesheets=[framed])
    return {
        "root": root.id,
        "parts": {part.id: part.described() for part in root.descendants()},
        "ids": {name: part.id for name, part in (named | {"large": stage.large}).items()},
        "pointable": {name: part.id for name, part in stage.pointable(outline).items()},
    }


def _prediction(stop: LessonStop, steps: list[int]) -> Data | None:
    asked, pair = stop.prediction, stop.moment.view.pair
    if asked is None:
        return None
    dimension = len(stop.moment.problem.free)
    axes = list(pair if max(pair) < dimension else (0, 1))[:dimension]
    places = [] if asked.places is None else asked.places[:, axes].tolist()
    return {"places": places, "radius": asked.radius, "reveal": steps.index(asked.reveal)}


def _words(stop: LessonStop, index: int, count: int) -> Data:
    """Its text before an answer and after each possible one, and the buttons that turn the page."""
    asked = stop.prediction
    answers = [*map(str, range(len(asked.choices))), "right", "wrong", "shown"] if asked else []
    texts = {
        verdict: html_pieces(render("offline_stop", stop=stop, index=index, asked=asked, verdict=verdict))
        for verdict in ("asked", *answers)
    }
    foot = row(
        button("Previous page", "stop", index - 1, disabled=index == 0),
        text(f"{index + 1} of {count}", "span", "grow muted count"),
        button("Next page", "stop", index + 1, css="primary", disabled=index + 1 == count),
    )
    return {"texts": texts, "foot": foot}


def _own_pictures(file: Sender, stop: LessonStop, theme: str) -> Data:
    """A stop's step is drawn again for the stop, with its marked places and its ghost."""
    moment, film = stop.moment, pack(film_json(stop.film, theme)) if stop.film else None
    pictures = pictures_of(moment, {moment.view.large}, theme, file)
    if film:
        file.new_parts(film)
    return {
        "views": {name: picture.slots for name, picture in pictures.items()},
        "view": "film" if film else moment.view.large,
        "film": film,
        "filmName": "Slow motion" if stop.film and stop.film.holds else VIEWS["model"],
        "part": stop.point_at,
    }


def _place_marks(theme: str) -> list[Data]:
    """The looks of a prediction's right places, and of the student's click."""
    style = {"kind": "Points", "layer": 8, "alpha": 1, "open": True}
    return [
        {"style": style | {"marker": marker, "color": color(role, theme)}, "sizes": [size]}
        for marker, role, size in (("ring", "optimum", 24), ("plus", "ink", 18))
    ]


def _content(stops: Sequence[LessonStop], most_steps: int, theme: str, monitor: Monitor) -> Data:
    file, reels = Sender(), []
    keys = [(stop.moment.run, replace(stop.moment.view, large="map")) for stop in stops]
    distinct = list(dict.fromkeys(keys))
    shown = [_own_pictures(file, stop, theme) | _words(stop, at, len(stops)) for at, stop in enumerate(stops)]
    for index, key in enumerate(distinct):  # what one run leaves of its share goes to the later ones
        together = [stop for stop, its_key in zip(stops, keys, strict=True) if its_key == key]
        room = max((ROOM - file.size) // (len(distinct) - index), 1)
        reels.append(reel_of(file, together, room, most_steps, theme, monitor))
    for data, stop, key in zip(shown, stops, keys, strict=True):
        steps = [page["step"] for page in reels[distinct.index(key)]["pages"]]
        data |= {"reel": distinct.index(key), "at": steps.index(stop.moment.step)}
        data["prediction"] = _prediction(stop, steps)
    return {"stops": shown, "reels": reels, "views": VIEWS, "placeMarks": _place_marks(theme)}


def _as_text(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()


@cache
def _program() -> str:
    bokeh = (settings.bokehjs_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8")
    modules = program.sources() | {"offline.js": static("offline.js")}
    return _as_text(json.dumps({"bokeh": bokeh, "loader": static("loader.js"), "modules": modules}).encode())


def _file(title: str, content: Data, theme: str, links: Sequence[tuple[str, str]] = ()) -> bytes:
    """Its security policy lets only our own script start, and nothing be fetched."""
    boot = static("boot.js")
    digest = base64.b64encode(hashlib.sha256(boot.encode()).digest()).decode()
    scripts = {"boot": boot, "program": _program(), "content": _as_text(Sender().message(content))}
    page = render(
        "offline", title=title, theme=theme, links=links, digest=digest, style=static("page.css"), **scripts
    )
    return page.encode(errors="replace")


def run_html(moment: Moment, theme: str = "light", monitor: Monitor | None = None) -> bytes:
    """All steps that the run has, opened at the moment's and in its view."""
    problem, film = moment.problem, None
    if moment.view.large == "model":
        film = model_film(subject_of(moment, Choice(spread=not has_structure(problem))))
    content = _content([LessonStop(moment, "", film=film)], MOST_STEPS, theme, monitor or Monitor())
    title = f"{moment.run.recipe.method.title} on {name_in_a_sentence(problem)}"
    return _file(title, content | _parts(moment, is_lesson=False), theme)


def lesson_html(
    title: str,
    stops: Sequence[LessonStop],
    theme: str = "light",
    links: Sequence[tuple[str, str]] = (),
    monitor: Monitor | None = None,
    most_steps: int = 60,
) -> bytes:
    """`links` are the texts and addresses of the files beside this one."""
    content = _content(stops, most_steps, theme, monitor or Monitor())
    return _file(title, content | _parts(stops[0].moment, is_lesson=True), theme, links)

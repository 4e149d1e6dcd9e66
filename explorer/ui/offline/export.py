"""The file: the page's own stage and player, BokehJS, and the pictures of the steps."""

import base64
import hashlib
import json
from collections.abc import Mapping
from functools import cache
from typing import Any

from bokeh.settings import settings

from explorer.core.evaluator import Monitor
from explorer.render.packing import Sender
from explorer.scenes.hidden import name_in_a_sentence
from explorer.scenes.models.registry import has_structure, model_film
from explorer.scenes.models.subject import Choice, subject_of
from explorer.scenes.moment import VIEWS, Moment, View
from explorer.ui.common.assets import render, static
from explorer.ui.common.explained import Explained
from explorer.ui.common.parts import Markup, Part, region
from explorer.ui.offline.openings import Opening, record
from explorer.ui.offline.reels import Recorder
from explorer.ui.offline.store import Data, as_text
from explorer.ui.player import program
from explorer.ui.player.film_screen import OVERLAY, FilmScreen
from explorer.ui.player.stepper import Transport
from explorer.ui.player.strip import Tiles
from explorer.ui.stage.guide import cards_of
from explorer.ui.stage.layout import StageLayout

ROOM = 6_800_000  # bytes of steps. As text, and with the player, a file then stays under 10 MB.
MOST_STEPS = 500  # of one run: each takes some hundredths of a second to draw
MODULES = ("store.js", "offline.js", "offline_lesson.js", "offline_course.js")


def tree_of(root: Part) -> Data:
    return {"root": root.id, "parts": {part.id: part.described() for part in root.descendants()}}


def stage_beside(side: Part, named: Mapping[str, Part], view: View, *looks: str) -> Data:
    """The tree of parts, and the ids of those that the scripts fill. `named` are the side's parts."""
    own = {"remark": Markup(), "transport": Transport(global_keys=True), "strip": Tiles()}
    foot = region("foot", own["transport"], own["strip"])
    stage = StageLayout(None, [FilmScreen(styles=OVERLAY, name="film")], foot, view)
    stage.result.children += (own["remark"],)
    return tree_of(region("stage", side, *stage.parts, stylesheets=[static("offline.css"), *looks])) | {
        "ids": {name: part.id for name, part in {**named, **own, "large": stage.large}.items()},
        "pointable": {name: part.id for name, part in stage.pointable(named["outline"]).items()},
        "views": VIEWS,
    }


@cache
def _program(entry: str, draws: bool) -> str:
    bokeh = (settings.bokehjs_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8") if draws else ""
    modules = program.sources() | {name: static(name) for name in MODULES}
    whole = {"bokeh": bokeh, "loader": static("loader.js"), "modules": modules, "entry": entry}
    return as_text(json.dumps(whole).encode())


def page_file(template: str, entry: str, content: Data, **values: Any) -> bytes:
    """`entry` is the module that is started with the content.

    The security policy lets only our own script start, and nothing be fetched. A page with a `folder` may
    load scripts from its own host too.
    """
    boot = static("boot.js")
    digest = base64.b64encode(hashlib.sha256(boot.encode()).digest()).decode()
    page = render(
        template,
        sources=f"'sha256-{digest}' blob:" + (" 'self' file:" if "folder" in content else ""),
        style=static("page.css"),
        boot=boot,
        program=_program(entry, draws="stops" in content),
        content=as_text(Sender().message(content)),
        **values,
    )
    return page.encode(errors="replace")


def run_html(moment: Moment, theme: str = "light", monitor: Monitor | None = None) -> bytes:
    """All steps that the run has, opened at the moment's and in its view."""
    problem, film = moment.problem, None
    if moment.view.large == "model":
        film = model_film(subject_of(moment, Choice(spread=not has_structure(problem))))
    recorder = Recorder(theme, monitor or Monitor())
    stops, reels = record(recorder, [Opening(moment, moment.step, film)], ROOM, MOST_STEPS)
    look = [static("guide.css"), static("offline.css")]
    cards = render("cards", cards=cards_of(moment.run, moment.view.truth), changeable=False)
    named = {
        "cards": Explained(stylesheets=look, classes="run-cards", content=cards),
        "outline": Markup(stylesheets=look, name="outline", classes="run-outline"),
    }
    side = region("sidebar guide", *named.values(), stylesheets=[static("offline.css")])
    content = {"stops": stops, "reels": reels} | stage_beside(side, named, moment.view)
    title = f"{moment.run.recipe.method.title} on {name_in_a_sentence(problem)}"
    return page_file("offline", "offline.js", content, title=title, theme=theme, links=())

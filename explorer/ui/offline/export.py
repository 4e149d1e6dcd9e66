"""The file: the page's own styles and painters, a small player, and the data of every step."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace

from explorer.core.evaluator import Monitor
from explorer.render.film_data import film_json, player_script
from explorer.render.glide import script
from explorer.render.palette import color
from explorer.scenes.models.registry import has_structure, model_film
from explorer.scenes.models.subject import Choice, subject_of
from explorer.scenes.moment import VIEWS, Moment
from explorer.ui.common.components import render, static
from explorer.ui.offline.pages import Data, page_of
from explorer.ui.offline.pool import Pool, as_json
from explorer.ui.offline.reels import reel_of
from explorer.ui.offline.stops import PARTS, LessonStop

ROOM = 9_000_000  # bytes of steps. With the player, and some room to spare, a file stays under 10 MB.
MOST_STEPS = 500  # of one run: each takes some hundredths of a second to draw
# The page's style sheets, each with the element that it was written for.
STYLES = {"#caption": "caption.css", "#answer": "answer.css", "#guide": "guide.css"}
ROLES = ("ink", "muted", "faint", "grid", "paper", "optimum")


def _prediction(stop: LessonStop) -> Data | None:
    asked, pair = stop.prediction, stop.moment.view.pair
    if asked is None:
        return None
    dimension = len(stop.moment.problem.free)
    axes = list(pair if max(pair) < dimension else (0, 1))[:dimension]
    places = [] if asked.places is None else asked.places[:, axes].tolist()
    return vars(asked) | {"places": places}


def _stop(pool: Pool, stop: LessonStop, reel: int, theme: str) -> Data:
    """A stop has a page of its own, for its flags and its ghost."""
    moment = stop.moment
    film = pool.add(json.loads(film_json(stop.film, theme))) if stop.film else None
    return {
        "reel": reel,
        "title": stop.title,
        "html": stop.html,
        "part": stop.point_at if stop.point_at in PARTS else "",
        "label": "" if stop.point_at in PARTS else stop.point_at,
        "page": page_of(pool, moment, {moment.view.large}, theme),
        "view": "film" if stop.film else moment.view.large,
        "film": film,
        "filmName": "Slow motion" if stop.film and stop.film.holds else VIEWS["model"],
        "prediction": _prediction(stop),
        "challenge": stop.challenge,
    }


def _content(pool: Pool, stops: Sequence[LessonStop], most_steps: int, theme: str, monitor: Monitor) -> Data:
    keys = [(stop.moment.run, replace(stop.moment.view, large="map")) for stop in stops]
    distinct = list(dict.fromkeys(keys))
    shown = [_stop(pool, stop, distinct.index(key), theme) for stop, key in zip(stops, keys, strict=True)]
    reels, beside = [], len(as_json(shown))
    for index, key in enumerate(distinct):  # what one run leaves of its share goes to the later ones
        together = [stop for stop, its_key in zip(stops, keys, strict=True) if its_key == key]
        room = max((ROOM - pool.size - beside) // (len(distinct) - index), 1)
        reels.append(reel_of(pool, together, room, most_steps, theme, monitor))
        beside += len(as_json(reels[-1]))
    colors = {role: color(role, theme) for role in ROLES}
    return {"stops": shown, "reels": reels, "colors": colors, "views": VIEWS}


def _program() -> str:
    """The turntable gets a scope of its own, since it shares some names with the film player."""
    turning = f"const makeTurntable = (() => {{\n{static('relief.js')}\nreturn turntable\n}})()"
    own = (static(f"{name}.js") for name in ("parts", "plot", "zoom", "stage", "lesson", "player"))
    return "\n;".join([player_script(), turning, *own])


def _style() -> str:
    shared = [static(name) for name in ("page.css", "markup.css", "plots.css")]
    scoped = [f"{element} {{\n{static(name)}}}" for element, name in STYLES.items()]
    return "\n".join([*shared, *scoped, script("film/film.css"), static("offline.css")])


def _file(
    title: str, content: Data, pool: Pool, theme: str, links: Sequence[tuple[str, str]] | None
) -> bytes:
    """`links` is None for a run. The policy lets only our own script run, and nothing be fetched."""
    program = _program()
    digest = base64.b64encode(hashlib.sha256(program.encode()).digest()).decode()
    parts = {"style": _style(), "program": program, "content": as_json(content), "pool": pool.json()}
    return render("offline", title=title, theme=theme, links=links, digest=digest, **parts).encode()


def run_html(moment: Moment, theme: str = "light", monitor: Monitor | None = None) -> bytes:
    """All steps that the run has, opened at the moment's and in its view."""
    problem, pool, film = moment.problem, Pool(), None
    if moment.view.large == "model":
        film = model_film(subject_of(moment, Choice(spread=not has_structure(problem))))
    content = _content(pool, [LessonStop(moment, "", film=film)], MOST_STEPS, theme, monitor or Monitor())
    title = f"{moment.run.recipe.method.title} on {problem.about.title or problem.name}"
    return _file(title, content, pool, theme, None)


def lesson_html(
    title: str,
    stops: Sequence[LessonStop],
    theme: str = "light",
    links: Sequence[tuple[str, str]] = (),
    monitor: Monitor | None = None,
    most_steps: int = 60,
) -> bytes:
    """`links` are the texts and addresses of the files beside this one."""
    pool = Pool()
    return _file(title, _content(pool, stops, most_steps, theme, monitor or Monitor()), pool, theme, links)

"""A lesson as an .html file that needs no server. site.py adds the sliders, and makes a whole course."""

from collections.abc import Mapping
from dataclasses import replace

from explorer.core.evaluator import Monitor
from explorer.core.run import MAX_STEPS
from explorer.errors import InputError, quoted
from explorer.lessons.lesson import SLOW_MOTION, Lesson, Stop
from explorer.lessons.walk import Played, play
from explorer.render.packing import html_pieces
from explorer.render.palette import color
from explorer.scenes.film import Film
from explorer.scenes.models.registry import model_film
from explorer.scenes.models.subject import subject_of
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import slow_motion_film
from explorer.ui.common.assets import render, static
from explorer.ui.common.markup import text
from explorer.ui.common.parts import Markup, region
from explorer.ui.lessons.challenge import goals_html
from explorer.ui.lessons.progress import Progress, alone, course_of
from explorer.ui.lessons.text_part import LessonText, page_html, verdicts
from explorer.ui.offline.export import ROOM, page_file, stage_beside
from explorer.ui.offline.openings import Opening, record
from explorer.ui.offline.reels import FIRST_STEPS, NEXT_STEPS, Recorder
from explorer.ui.offline.store import Data
from explorer.ui.server.shared_runs import is_slow

Link = tuple[str, str]  # its text and its address
MOST_STEPS = 60  # of each run in a lesson
MOST_BYTES = 50_000_000  # of a lesson with all its files; course platforms often take no larger upload
NO_SLIDERS = "The sliders of this page work in the app and on a course site, but not in this single file."


def _film(stop: Stop, moment: Moment) -> Film | None:
    if stop.show == SLOW_MOTION:
        return slow_motion_film(moment)
    return model_film(subject_of(moment, stop.choice)) if moment.view.large == "model" else None


def _opening(played: Played) -> Opening:
    stop, moment = played.stop, played.moment
    flat = replace(moment.view, large="map") if moment.view.large == "model" else moment.view
    quiet = stop.hides_future or stop.challenge is not None
    return Opening(replace(moment, view=flat), played.reveal, _film(stop, moment), quiet)


def _prediction(played: Played) -> Data | None:
    """What the browser needs to judge an answer."""
    asked = played.stop.prediction
    if asked is None:
        return None
    problem = played.moment.problem
    axes = list(played.moment.pair[: len(problem.free)])
    return {
        "hides": played.stop.hides_future,
        "choices": [choice.source for choice in asked.choices],
        "right": asked.right,
        "bounds": asked.number and [asked.number.low, asked.number.high],
        "places": [] if asked.places is None else asked.places[:, axes].tolist(),
        "radius": asked.within,
        "logs": [problem.variables[problem.free[axis]].scale == "log" for axis in axes],
    }


def _words(lesson: Lesson, index: int, onward: Link | None) -> Data:
    """A page's text before an answer and after each possible one, and the buttons that turn the page."""
    stop = lesson.stops[index]
    return {
        "texts": {verdict: html_pieces(page_html(stop, index, verdict)) for verdict in verdicts(stop)},
        "head": render("site_head", lesson=lesson, index=index),
        "foot": render("site_foot", lesson=lesson, index=index, onward=onward),
        "part": stop.part,
        "showsOutline": stop.shows_outline,
        "isChallenge": stop.challenge is not None,
    }


def _compute_ahead(played: Played, monitor: Monitor) -> None:
    """The student can step on from any page, and an algorithm's last line is lit at the end of the run."""
    run, step = played.moment.run, played.reveal
    if played.stop.has_algorithm:
        run.advance(monitor, through=step + FIRST_STEPS if is_slow(run) else MAX_STEPS)
    elif not is_slow(run):
        run.advance(monitor, through=step + NEXT_STEPS)


def pages_of(
    lesson: Lesson, played: list[Played], recorder: Recorder, room: int, onward: Link | None = None
) -> tuple[list[Data], list[Data]]:
    """Each page's data, and the reels of their runs. The last page's button leads `onward`."""
    for each in played:
        _compute_ahead(each, recorder.monitor)
    pages, reels = record(recorder, [_opening(each) for each in played], room, MOST_STEPS)
    for index, (page, each) in enumerate(zip(pages, played, strict=True)):
        page |= _words(lesson, index, onward) | {"prediction": _prediction(each)}
    return pages, reels


def _parts(first: Moment, course: Data) -> Data:
    """The classes say where each part goes on a phone; see site.css."""
    placed, look = static("site.css"), static("lesson.css")
    scrolling = {
        "words": LessonText(classes="above"),
        "sliders": Markup(stylesheets=[static("slider.css"), static("controls.css")], classes="below"),
        "goals": LessonText(classes="below"),
        "outline": Markup(stylesheets=[static("guide.css")], name="outline", classes="beside-lesson"),
    }
    fixed = {
        "head": Markup(stylesheets=[look, placed], classes="above"),
        "scroller": region("scroller", *scrolling.values(), stylesheets=[placed]),
        "progress": Progress(course=course, classes="last"),
        "turn": Markup(stylesheets=[look, placed], classes="last"),
    }
    side = region("sidebar lesson", *fixed.values(), stylesheets=[placed])
    return stage_beside(side, scrolling | fixed, first.view, placed)


def _place_marks(theme: str) -> list[Data]:
    """The looks of a prediction's right places, and of the student's click."""
    style = {"kind": "Points", "layer": 8, "alpha": 1, "open": True}
    return [
        {"style": style | {"marker": marker, "color": color(role, theme)}, "sizes": [size]}
        for marker, role, size in (("ring", "optimum", 24), ("plus", "ink", 18))
    ]


def lesson_file(
    lesson: Lesson, first: Moment, course: Mapping[str, Lesson], content: Data, theme: str, links: list[Link]
) -> bytes:
    """`content` has the pages and the reels. With `links`, the file is one of a site's."""
    described = course_of(course, in_folder=bool(links))
    about = {"course": described, "lesson": list(course.values()).index(lesson)}
    content = content | about | _parts(first, described) | {"placeMarks": _place_marks(theme)}
    return page_file("offline", "offline_lesson.js", content, title=lesson.title, theme=theme, links=links)


def too_large(lesson: Lesson, size: str, advice: str) -> InputError:
    limit = f"{MOST_BYTES / 1e6:g} MB"
    return InputError(
        f"The lesson {quoted(lesson.title)} would take {size}, and the limit is {limit}. {advice}"
    )


def lesson_page(lesson: Lesson, theme: str, monitor: Monitor | None = None) -> bytes:
    """The whole lesson in one file, which has no room for the sliders' runs."""
    played = play(lesson, monitor)
    pages, reels = pages_of(lesson, played, Recorder(theme, monitor or Monitor()), ROOM)
    for page, each in zip(pages, played, strict=True):
        if each.stop.sliders:
            goals = goals_html(each.stop, each.moment.run, judged=False) if each.stop.challenge else ""
            page["goals"] = html_pieces(goals + text(NO_SLIDERS, css="muted"))
    file = lesson_file(lesson, played[0].moment, alone(lesson), {"stops": pages, "reels": reels}, theme, [])
    if len(file) > MOST_BYTES:
        advice = "Leave out some of its slow motions, models or images, or split it in two."
        raise too_large(lesson, f"{len(file) / 1e6:.0f} MB", advice)
    return file

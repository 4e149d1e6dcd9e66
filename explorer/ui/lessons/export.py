"""A lesson as one .html file, and a course as a folder of them. Neither needs a server."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from explorer.core.evaluator import Monitor
from explorer.lessons.lesson import SLOW_MOTION, Lesson, Stop
from explorer.lessons.text import StopHtml, stop_html
from explorer.lessons.walk import Played, play
from explorer.scenes.film import Film
from explorer.scenes.models.registry import model_film
from explorer.scenes.models.subject import subject_of
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import slow_motion_film
from explorer.ui.common.assets import render, static
from explorer.ui.lessons.offered import picture_of
from explorer.ui.offline.export import lesson_html
from explorer.ui.offline.stops import LessonStop, Prediction

INDEX = "index.html"


def _film(stop: Stop, moment: Moment) -> Film | None:
    if stop.show == SLOW_MOTION:
        return slow_motion_film(moment)
    return model_film(subject_of(moment, stop.choice)) if moment.view.large == "model" else None


def _prediction(played: Played, html: StopHtml) -> Prediction | None:
    asked = played.stop.prediction
    if asked is None:
        return None
    return Prediction(
        html.question, html.reason, played.reveal, html.choices, asked.right, asked.places, asked.within
    )


def _offline(played: Played) -> LessonStop:
    stop, moment, html = played.stop, played.moment, stop_html(played.stop)
    flat = replace(moment.view, large="map") if moment.view.large == "model" else moment.view
    return LessonStop(
        replace(moment, view=flat),
        html.text + (html.question if stop.challenge else ""),
        title=stop.title,
        point_at=stop.part,
        film=_film(stop, moment),
        prediction=_prediction(played, html),
        challenge=". ".join(map(str, stop.challenge.goals)) + "." if stop.challenge else "",
    )


def lesson_page(
    lesson: Lesson, theme: str, links: Sequence[tuple[str, str]] = (), monitor: Monitor | None = None
) -> bytes:
    stops = [_offline(each) for each in play(lesson, monitor)]
    return lesson_html(lesson.title, stops, theme, links=links, monitor=monitor)


def _file(lesson: Lesson) -> str:
    return f"lesson-{lesson.name}.html"


def course_site(lessons: Sequence[Lesson], theme: str) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. The index comes last, so that it never names a file that is not there."""
    for lesson, following in zip(lessons, [*lessons[1:], None], strict=True):
        onward = [(f"Next: {following.title}", _file(following))] if following else []
        yield _file(lesson), lesson_page(lesson, theme, [("All lessons", INDEX), *onward])
    css = "\n".join(static(name) for name in ("page.css", "markup.css", "lesson_cards.css"))
    picture = partial(picture_of, theme=theme)
    yield INDEX, render("course", lessons=lessons, file=_file, picture=picture, theme=theme, css=css).encode()

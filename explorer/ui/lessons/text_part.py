"""The text of a lesson's page, as the app and the offline files show it."""

from typing import Any, ClassVar

from explorer.lessons.lesson import Stop
from explorer.render.packing import html_pieces
from explorer.ui.common.assets import render, static
from explorer.ui.common.explained import Explained
from explorer.ui.common.parts import Handler, Sent

ASKED, RIGHT, WRONG, SHOWN = "asked", "right", "wrong", "shown"  # a choice's verdict is its index, as text


def verdicts(stop: Stop) -> list[str]:
    """The states that the page's question can be in."""
    asked = stop.prediction
    if asked is None:
        return [ASKED]
    return [ASKED, *map(str, range(len(asked.choices)))] if asked.choices else [ASKED, RIGHT, WRONG, SHOWN]


def page_html(stop: Stop, index: int, verdict: str = ASKED, ready: bool = True) -> str:
    """A question takes no answer until its picture is `ready`."""
    return render("lesson_stop", stop=stop, index=index, verdict=verdict, ready=ready)


class LessonText(Explained):
    """Each picture tells it the `phases` of its step, by which the browser lights an algorithm's lines."""

    script = "lesson_text.js"
    look: ClassVar[tuple[str, ...]] = (*Explained.look, static("lesson.css"))
    given = Sent()  # the number with which the student has answered

    def __init__(self, handler: Handler | None = None, **state: Any) -> None:
        super().__init__(handler, name="lesson", **state)
        self._html = ""

    def show(self, html: str) -> None:
        if html != self._html:
            self._html, self.content = html, html_pieces(html)

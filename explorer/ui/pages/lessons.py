"""The Lessons page, and the banner that leads through a lesson on the Explore page."""

from collections.abc import Callable
from dataclasses import replace

from explorer.lessons.catalogue import LESSONS
from explorer.lessons.lesson import Lesson
from explorer.ui.components import Markup, box
from explorer.ui.markup import SPACER, button, row, text
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.visit import Visit


def _card(index: int, lesson: Lesson) -> str:
    content = text(f"{index + 1}. {lesson.title}", "b") + text(lesson.summary, "span")
    stops = "".join(text(stop.look, "li") for stop in lesson.stops)
    content += f'<ol class="muted small">{stops}</ol>'
    return f'<button data-action="lesson" data-value="{index}">{content}</button>'


class LessonsPage:
    def __init__(self, visit: Visit, explore: ExplorePage, show_explore: Callable[[], object]) -> None:
        self.explore, self.show_explore = explore, show_explore
        self.lesson = 0
        cards = "".join(_card(index, lesson) for index, lesson in enumerate(LESSONS))
        introduction = text("Lessons", "h2") + text(
            "Short guided walks. Every stop is computed live, and you can change anything along the way.",
            css="muted",
        )
        listing = Markup(
            visit.handler({"lesson": self._begin}), content=f'{introduction}<div class="cards">{cards}</div>'
        )
        explore.banner.handle_with(
            visit.handler({"stop": lambda stop: self._go(int(stop)), "leave": self._leave})
        )
        self.layout = box(listing, flex="1 1 auto", padding="24px max(12px, calc(50% - max(620px, 44vw)))")

    def _begin(self, index: str) -> None:
        self.lesson = int(index)
        self.show_explore()
        self._go(0)

    def _go(self, index: int) -> None:
        lesson = LESSONS[self.lesson]
        stop, last = lesson.stops[index], index == len(lesson.stops) - 1
        onward = (
            button("Finish", "leave", css="primary")
            if last
            else button("Next stop", "stop", index + 1, css="primary")
        )
        buttons = (
            button("Previous stop", "stop", index - 1, disabled=index == 0),
            onward,
            "" if last else button("Leave", "leave"),
        )
        head = row(
            text(lesson.title, "b"),
            text(f"stop {index + 1} of {len(lesson.stops)}", "span", "muted"),
            SPACER,
            *buttons,
        )
        advice = text(f"Try: {stop.attempt}", css="muted") if stop.attempt else ""
        self.explore.banner.content = f'<div class="lesson">{head}{text(stop.text)}{advice}</div>'
        link = stop.link()
        if stop.tab == "method":
            link.view = replace(link.view, large="charts")
        self.explore.follow(link, disposable=True)

    def _leave(self, _: str) -> None:
        self.explore.banner.content = ""

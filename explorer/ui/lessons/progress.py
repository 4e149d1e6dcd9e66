"""A student's place and answers. Her browser keeps them (answer_book.js), in the app and on a site."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from explorer.core.problem import Problem
from explorer.lessons.goals import parse_number
from explorer.lessons.lesson import Lesson, Prediction, Stop
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Part, Sent
from explorer.ui.lessons.text_part import ASKED, RIGHT, WRONG

Data = dict[str, Any]
STAMP_BYTES = 4  # enough to tell the versions of one lesson's pages apart


def _stamp(stop: Stop, lines: list[str]) -> str:
    """The lecturer's own problem and optimizer count too, since they decide what is right."""
    problem, method = stop.start.recipe.problem.source, stop.start.recipe.method
    own = [problem.get("sha256"), problem.get("definition"), getattr(method, "sha256", None)]
    text = json.dumps([" ".join(lines).split(), own], sort_keys=True, default=str)
    # The letter keeps a spreadsheet from reading a stamp like 12e45678 as a number.
    return f"v{hashlib.blake2b(text.encode(), digest_size=STAMP_BYTES).hexdigest()}"


def stamps(lesson: Lesson) -> list[str]:
    """A hash of each page's lines in the file. An answer holds only as long as its page has this stamp."""
    lines, starts = lesson.source.split("\n"), [stop.line - 1 for stop in lesson.stops]
    pages = zip(lesson.stops, starts, [*starts[1:], None], strict=True)
    return [_stamp(stop, lines[start:end]) for stop, start, end in pages]


def _kind(stop: Stop) -> str:
    return "challenge" if stop.challenge else "question" if stop.prediction else ""


def _described(key: str, lesson: Lesson) -> Data:
    pages = [
        {"title": stop.title, "kind": _kind(stop), "stamp": stamp}
        for stop, stamp in zip(lesson.stops, stamps(lesson), strict=True)
    ]
    return {"key": key, "name": lesson.name, "title": lesson.title, "pages": pages}


def course_of(lessons: Mapping[str, Lesson], in_folder: bool = False) -> Data:
    """For the browser. The keys are those under which it stores each lesson's answers."""
    return {"lessons": [_described(*each) for each in lessons.items()], "inFolder": in_folder}


def alone(lesson: Lesson) -> dict[str, Lesson]:
    """A lesson outside any course. Many files are called my-lesson.md, so its title is part of its key."""
    return {f"{lesson.name}: {lesson.title}": lesson}


def place_in_words(problem: Problem, point: tuple[float, ...], pair: tuple[int, int]) -> str:
    """A click, in the units of the variables on the map's axes."""
    design = problem.to_design(np.array(point))[list(problem.free)]
    return f"({', '.join(f'{design[axis]:.3g}' for axis in pair[: len(point)])})"


class Progress(Part):
    script, look = "progress.js", (static("markup.css"), static("progress.css"))
    course = Sent(course_of({}))
    at = Sent()  # the open lesson's place in the course, its page, and a number for this visit to it
    answer = Sent()  # the newest one


class Memory:
    """The app's side of the progress. `recall` is called when the browser has said what it holds."""

    def __init__(self, tab: BrowserTab, recall: Callable[[], object], go: Callable[[int], object]) -> None:
        self.part = Progress(tab.handler({"recalled": self._recalled, "forgotten": self._forgotten}))
        self._recall, self._go = recall, go
        self._visit, self._lesson, self._page, self._resuming = 0, 0, 0, False
        self._answers: dict[str, Data] = {}  # by their pages' stamps

    @property
    def _pages(self) -> list[Data]:
        pages: list[Data] = self.part.course["lessons"][self._lesson]["pages"]
        return pages

    @property
    def answer(self) -> Data | None:
        """What she has answered on the open page: its `given`, its `text` and its `result`."""
        return self._answers.get(self._pages[self._page]["stamp"])

    def open(self, lesson: Lesson, course: Mapping[str, Lesson], resume: bool) -> None:
        """With `resume`, the lesson goes to the page that she saw last."""
        course = course if lesson in course.values() else alone(lesson)
        self.part.course, self._lesson = course_of(course), list(course.values()).index(lesson)
        self._visit, self._page, self._answers, self._resuming = self._visit + 1, 0, {}, resume

    def turn(self, page: int) -> None:
        self._resuming &= page == self._page  # she may be quicker than her browser's report
        self._page = page
        self.part.at = {"lesson": self._lesson, "page": page, "visit": self._visit}

    def verdict(self, stop: Stop) -> tuple[str, float | None]:
        """The state in which she left the page's question, and the number that she typed."""
        asked, answer = stop.prediction, self.answer
        if not (asked and answer):
            return ASKED, None
        typed = parse_number(answer["given"]) if asked.number and answer["given"] else None
        return answer["given" if asked.choices else "result"], typed

    def answered(self, asked: Prediction, verdict: str, text: str) -> None:
        """`text` is the number that she typed, or the place that she clicked. Her first answer counts."""
        if self.answer:
            return
        if asked.choices:
            result = RIGHT if int(verdict) == asked.right else WRONG
            self.note({"given": verdict, "text": asked.choices[int(verdict)].source, "result": result})
        else:
            self.note({"given": text if asked.number else "", "text": text, "result": verdict})

    def note(self, answer: Data) -> None:
        """Its `given` is what the page needs to show it again, and its `text` is what the lecturer reads."""
        if answer != self.answer:
            self._answers[self._pages[self._page]["stamp"]] = answer
            self.part.answer = answer | {"page": self._page, "visit": self._visit}

    def _recalled(self, report: str) -> None:
        stored = json.loads(report)
        if stored["visit"] != self._visit:
            return
        fields = ("given", "text", "result")
        earlier = {stamp: {name: each[name] for name in fields} for stamp, each in stored["answers"].items()}
        self._answers = earlier | self._answers
        if self._resuming and stored["page"] != self._page:
            self._go(stored["page"])
        else:
            self._recall()

    def _forgotten(self, _: str) -> None:
        self._answers, self.part.answer = {}, None
        self._go(0)

"""The Model view: a film of the thing being designed, and the choice of what it shows."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.errors import ModelError
from explorer.render.direction import isolated
from explorer.render.film_data import film_json
from explorer.scenes.film import Film
from explorer.scenes.models import spread
from explorer.scenes.models.registry import has_structure, model_film, plays_samples
from explorer.scenes.models.subject import RECORDS, Choice, Point, Subject, subject_of
from explorer.scenes.moment import Moment
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.markup import SPACER, button, row, text
from explorer.ui.common.parts import Markup, Part
from explorer.ui.player.film_screen import FilmScreen
from explorer.ui.server.threads import off_loop

PROGRESS_EVERY = 0.3  # seconds
STYLE = """
.row { gap: .2em .3em; font-size: .87em; } .row button { padding: .1em .5em; }
.row .design { flex: 1 1 12em; min-width: 0; white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }
.row + .row, .row + p { margin-top: .25em; }
"""


def _encoded(make: Callable[[], Film | None], theme: str) -> tuple[str, str]:
    """The film, or else what went wrong."""
    try:
        film = make()
    except ModelError as error:
        return "", str(error)
    return film_json(film, theme) if film else "", ""


class ModelView:
    def __init__(self, tab: BrowserTab) -> None:
        self.tab = tab
        self.moment: Moment | None = None
        self.choice = Choice()
        self.open_with: Choice | None = None  # what a lesson wants the next picture to show
        self._picks: list[Point] = []  # the last two
        self._rival = "fixed"
        self._shown: tuple[Subject, str] | None = None
        self._filming: asyncio.Task[Any] | None = None
        self._asked: asyncio.Task[Any] | None = None
        actions = {
            "spread": lambda value: self._choose(spread=value == "yes"),
            "record": lambda value: self._choose(record=value if value in RECORDS else ""),
            "new": lambda _: self._choose(record="new", draw=self.choice.draw + 1),
            "rival": self._choose_rival,
            "ask": lambda _: self._ask(),
            "cancel": lambda _: self._cancel(),
        }
        self.tools = Markup(tab.handler(actions), stylesheets=[STYLE], styles={"flex": "none"})
        self.screen = FilmScreen(styles={"flex": "1 1 0", "min-height": "0"})
        styles = {"flex": "1 1 0", "gap": "4px"}
        self.layout = Part(
            children=(self.tools, self.screen), styles=styles, classes="box", name="model", visible=False
        )

    def show(self, moment: Moment) -> None:
        """Returns at once. One film is made at a time, and then the newest that was asked for."""
        problem, picked = moment.problem, moment.view.picked
        if self.moment is None or self.moment.problem is not problem:
            self._cancel()
            self.choice, self._picks, self._rival = Choice(spread=not has_structure(problem)), [], "fixed"
            self.screen.film = ""
        if picked and picked not in self._picks[-1:]:
            self._picks, self.choice = [*self._picks[-1:], picked], replace(self.choice, record="")
        self.moment, self.choice, self.open_with = moment, self.open_with or self.choice, None
        self._refresh()

    def _rivals(self, moment: Moment) -> dict[str, tuple[str, Point | None]]:
        rivals: dict[str, tuple[str, Point | None]] = {"fixed": ("Fixed base", None)}
        if moment.view.picked and moment.frame.best:
            rivals["answer"] = ("Answer", tuple(moment.anchor.tolist()))
        if moment.view.picked and len(self._picks) > 1:
            rivals["earlier"] = ("Clicked before", self._picks[0])
        return rivals

    def _choose(self, **changes: Any) -> None:
        self.choice = replace(self.choice, **changes)
        self._refresh()

    def _choose_rival(self, name: str) -> None:
        self._rival = name
        self._refresh()

    def _refresh(self) -> None:
        if self.moment:
            self.choice = replace(
                self.choice, rival=self._rivals(self.moment).get(self._rival, ("", None))[1]
            )
            if self._filming is None or self._filming.done():
                self._filming = self.tab.start(self._keep_up())

    async def _keep_up(self) -> None:
        wanted = None
        while self.moment and wanted != (self.moment, self.choice):
            wanted, theme = (self.moment, self.choice), self.tab.theme
            subject = subject_of(*wanted)
            if subject.problem.seconds_per_call is None:
                if self._asked is None:
                    self._present(subject, None)
            elif self._shown != (subject, theme):
                made = await off_loop("draw", partial(_encoded, partial(model_film, subject), theme))
                self._shown = (subject, theme)
                self._present(subject, *made)

    def _present(self, subject: Subject, film: str | None, error: str = "", busy: str = "") -> None:
        """A film of None leaves the one that is there."""
        if self.moment and self.moment.problem is subject.problem:
            failure = text(error, css="error") if error else ""
            self.tools.content = self._tools(self.moment, subject, busy) + failure
            self.screen.film = self.screen.film if film is None else film

    def _ask(self) -> None:
        if self.moment and self.moment.problem.noisy and self._asked is None:
            self._asked = self.tab.start(self._run_own_code(subject_of(self.moment, self.choice)))

    def _cancel(self) -> None:
        if self._asked:
            self._asked.cancel()

    async def _run_own_code(self, subject: Subject) -> None:
        monitor, outcome = Monitor(), (None, "")
        work = partial(_encoded, partial(spread.spread, subject, monitor), self.tab.theme)
        job = self.tab.track(asyncio.ensure_future(off_loop("heavy", work, monitor)))
        try:
            while not job.done():
                self._present(
                    subject, None, busy=f"{monitor.calls:,} of {spread.calls_needed(subject):,} calls"
                )
                await asyncio.wait([job], timeout=PROGRESS_EVERY)
            outcome = job.result()
        finally:
            job.cancel()
            self._asked = None
            self._present(subject, *outcome)

    def _tools(self, moment: Moment, subject: Subject, busy: str) -> str:
        problem, choice = subject.problem, subject.choice
        parts = [text(isolated(f"{subject.name}: {problem.describe(subject.design, 4)}"), "span", "design")]
        if problem.seconds_per_call is None:
            return row(*parts) + _own_code(subject, busy)
        if problem.noisy:
            thing = "Structure" if has_structure(problem) else "Profiles"
            parts.append(button(thing, "spread", "no", pressed=not choice.spread))
            parts.append(button("Spread of h", "spread", "yes", pressed=choice.spread))
        if choice.spread or not (problem.noisy and has_structure(problem)):
            return row(*parts)
        rivals = self._rivals(moment) if plays_samples(problem) else {}
        beside = [
            button(label, "rival", name, pressed=point == choice.rival, hint="What stands on the right")
            for name, (label, point) in rivals.items()
        ]
        hint = "" if moment.view.picked else text("Click a dot on the map to play it", "span", "muted")
        return row(*parts) + row(*_records(subject), SPACER, *(beside if len(beside) > 1 else [hint]))


def _records(subject: Subject) -> list[str]:
    own = {"": "Its own"} if subject.own_draw else {}
    if plays_samples(subject.problem):
        labels, current = own | RECORDS, subject.choice.record or ("" if own else "near-miss")
    else:
        labels, current = own or {"": "Mean inputs"}, subject.choice.record
    return [
        *(button(label, "record", name, pressed=name == current) for name, label in labels.items()),
        button("New draw", "new", pressed=current == "new"),
    ]


def _own_code(subject: Subject, busy: str) -> str:
    if not subject.problem.noisy or subject.problem.source.get("kind") == "table":
        return text("Your own code runs only when you step, so there is no picture of it.", css="muted")
    if busy:
        return row(text(busy, "span"), button("Cancel", "cancel"))
    label = f"Show the spread of h ({spread.calls_needed(subject):,} model calls)"
    return row(
        button(label, "ask", css="primary"), text("Your code runs only when you ask.", "span", "muted")
    )

"""The panel that leads through a lesson. It takes the sidebar's place on the Explore page."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from explorer.core.run import Recipe, Run
from explorer.core.tree import Tree
from explorer.lessons.lesson import GHOST, SLOW_MOTION, Lesson, Stop
from explorer.scenes.moment import Flag
from explorer.storage.links import Link
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup, box
from explorer.ui.forms.controls import Controls, in_words, knobs_of
from explorer.ui.lessons.challenge import attempt, goals_html
from explorer.ui.lessons.offered import shelf
from explorer.ui.lessons.progress import Memory, place_in_words
from explorer.ui.lessons.text_part import ASKED, RIGHT, WRONG, LessonText, page_html, verdicts
from explorer.ui.pages.explore import ExplorePage


def _is_about(stop: Stop, recipe: Recipe) -> bool:
    """An address can pair a lesson with any run."""
    own = stop.start.recipe
    return (recipe.method.name, recipe.problem.source) == (own.method.name, own.problem.source)


class LessonWalk:
    def __init__(self, tab: BrowserTab, explore: ExplorePage, finish: Callable[[], object]) -> None:
        self.tab, self.explore, self.stage, self.finish = tab, explore, explore.stage, finish
        self.lesson: Lesson | None = None
        self.index, self.linkable = 0, False
        self._known: dict[str, Tree] = {}  # the lesson's runs as far as they have been computed, untouched
        self._tree: Tree | None = None  # the stop's run on the stage; None while it is computed
        self._first = 0  # the step at which it arrived
        self._fresh = False  # its first picture has yet to be shown
        self._verdict = ASKED
        actions: dict[str, Action] = {
            "stop": lambda index: self.go(int(index)),
            "choose": self._answer,
            "number": lambda given: self._answer_with_number(float(given)),
            "leave": lambda _: self.leave(),
            "finish": lambda _: self._finish(),
        }
        look = [static("lesson.css")]
        self.head, self.foot = (Markup(tab.handler(actions), stylesheets=look) for _ in range(2))
        self.words, self.goals = LessonText(tab.handler(actions)), LessonText()
        self.controls = Controls(tab, explore.tuner.actions)
        self.scroller = box(
            self.words,
            self.controls.layout,
            self.goals,
            explore.guide.lesson_outline,
            flex="1 1 auto",
            overflow="hidden auto",
            gap=".5em",
        )
        self.memory = Memory(tab, self._recall, self.go)
        explore.lesson.children = (self.head, self.scroller, self.memory.part, self.foot)
        explore.watchers.append(self._on_shown)
        self.stage.lesson_flags = self._flags

    @property
    def stop(self) -> Stop:
        assert self.lesson
        return self.lesson.stops[self.index]

    def begin(
        self,
        lesson: Lesson,
        linkable: bool,
        index: int | None = None,
        link: Link | None = None,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Without an `index`, it goes on at the page that she saw last. `link` is where she had got to.

        A prediction starts again from its own step.
        """
        self._let_go()
        self.lesson, self.linkable, self._known = lesson, linkable, {}
        self.memory.open(lesson, shelf() if linkable else {}, resume=index is None)
        stop = lesson.stops[index := index or 0]
        if link and _is_about(stop, link.recipe):
            view = replace(link.view, picked=stop.start.view.picked)  # an address holds no picked design
            link = None if stop.prediction else replace(link, view=view)
        self.go(index, link, then)

    def go(self, index: int, link: Link | None = None, then: Callable[[], object] = lambda: None) -> None:
        if self.lesson is None or not 0 <= index < len(self.lesson.stops):
            return
        self._let_go()
        self.index, self._verdict, self.words.given = index, ASKED, None
        stop, self.scroller.subject = self.stop, f"{self.lesson.name} {index}"
        self.memory.turn(index)
        self.stage.slow.close()  # it would stay open if this page showed the same step
        self.explore.guide.lesson_outline.visible = stop.shows_outline
        # A warning would give the answer away, and its fix may change settings that a challenge forbids.
        self.stage.quiet = stop.hides_future or bool(stop.challenge)
        self._mount({"lesson": self.lesson.name, "stop": str(index + 1)} if self.linkable else {})
        self.explore.follow(
            link or stop.link(self._known.get(stop.run_key)),
            disposable=link is None,
            then=partial(self._arrive, stop, link is None, then),
        )
        self._write()

    def leave(self) -> None:
        """The run stays, with all its settings in reach again."""
        self.lesson, self._tree, self._known, self.stage.quiet = None, None, {}, False
        self._point_at("")
        self._mount({})
        self.stage.player.redraw()

    def _mount(self, keys: dict[str, str]) -> None:
        self.explore.lesson.visible, self.explore.lesson_keys = self.lesson is not None, keys
        self.explore.arrange()

    def _finish(self) -> None:
        self._let_go()
        self.leave()
        self.finish()

    def _let_go(self) -> None:
        """What a stop shows can be had again from the lesson, so it takes no place among the earlier runs."""
        if self._on_stage:
            self.explore.let_go()
        self._tree = None

    @property
    def _on_stage(self) -> bool:
        return self.stage.tree is self._tree

    def _arrive(self, stop: Stop, untouched: bool, then: Callable[[], object]) -> None:
        then()
        if self.lesson is None or self.stop is not stop:
            return
        if not _is_about(stop, self.explore.tree.run.recipe):  # the student had left the lesson's run
            self._tree = Tree.of(Run(stop.start.recipe))
            return
        self._tree = tree = self.explore.tree
        self._first, self._fresh = tree.step, True
        if untouched:
            self._known[stop.run_key] = tree.copy()
        if stop.hides_future:  # the strip must not show what is to come
            del tree.run.steps[tree.step + 1 :]
        tree.ghost |= stop.show == GHOST and tree.current > 0
        self.stage.load(tree)
        if self.stage.gestures.view.large == "model":
            self.stage.model.open_with = stop.choice

    def _flags(self, run: Run) -> tuple[Flag, ...]:
        if not (self.lesson and self._on_stage):
            return ()
        asked = self.stop.prediction
        if asked is None or asked.places is None or self._verdict == ASKED:
            return self.stop.flags
        return (*self.stop.flags, Flag("the right place", asked.places, "optimum"))

    def _on_shown(self) -> None:
        if self.lesson is None or self.stage.shown is None:
            return
        moment, picture = self.stage.shown
        here = self._on_stage and moment.run is self.stage.tree.run
        if here and self._fresh:
            self._fresh = False
            if self.stop.show == SLOW_MOTION:
                self.stage.slow.open()
            self._recall()
        asked, picked = self.stop.prediction, moment.view.picked
        clicked = here and picked
        if clicked and picked and asked and asked.places is not None:
            place = place_in_words(moment.problem, picked, picture.plane.pair)
            self._answer(RIGHT if asked.is_hit(picked, picture.plane.pair) else WRONG, place)
        self._point_at(self.stop.part if here else "")
        if self.stage.quiet and self._tree and not self._on_stage:  # the question is not about this run
            self.stage.quiet = False
            self.stage.player.redraw()
        self._write()

    def _answer_with_number(self, given: float) -> None:
        asked = self.stop.prediction if self.lesson else None
        if asked and asked.number and self._verdict == ASKED and np.isfinite(given):
            self.words.given = given
            self._answer(RIGHT if asked.number.accepts(given) else WRONG, f"{given:.15g}")

    def _recall(self) -> None:
        """A question that she has answered before gets the same answer again."""
        if self.lesson and self._on_stage and not self._fresh and self._verdict == ASKED:
            verdict, self.words.given = self.memory.verdict(self.stop)
            self._answer(verdict)

    def _answer(self, verdict: str, text: str = "") -> None:
        asked = self.stop.prediction if self.lesson else None
        if not (asked and self._on_stage and self._verdict == ASKED and verdict in verdicts(self.stop)[1:]):
            return
        self._verdict, self.stage.quiet = verdict, False
        self.memory.answered(asked, verdict, text)
        if asked.then:
            self.stage.player.go(self._first)
        self.stage.player.redraw()
        if asked.then:
            self.stage.run_until(asked.then.is_reached)
        self._write()

    def _point_at(self, pointed: str) -> None:
        for name, part in self.stage.layout.pointable(self.explore.guide.lesson_outline).items():
            part.pointed = pointed if name == "charts" else name == pointed

    def _write(self) -> None:
        assert self.lesson
        stop, ready = self.stop, self._on_stage
        values = {"lesson": self.lesson, "index": self.index, "stop": stop}
        self.head.content = render("lesson_head", **values)
        self.words.show(page_html(stop, self.index, self._verdict, ready))
        waiting = stop.prediction is not None and self._verdict == ASKED
        self.foot.content = render("lesson_foot", **values, waiting=waiting, astray=self._tree and not ready)
        self._show_controls(stop.sliders if ready else ())
        self.goals.show(self._goals(stop) if ready and stop.challenge else "")

    def _show_controls(self, names: tuple[str, ...]) -> None:
        """Reset goes back to the stop's own value, not to the preset's, which may be a challenge's answer."""
        tuner, recipe, own = self.explore.tuner, self.stage.tree.run.recipe, self.stop.settings
        knobs = [each for each in knobs_of(recipe, tuner.values, tuner.turn) if each.key in names]
        asking = tuner.pending and not tuner.working  # a slow model runs again only when asked
        self.controls.show(
            [replace(knob, featured=True, default=own[knob.key]) for knob in knobs],
            between=tuner.notice() if asking else "",
        )

    def _goals(self, stop: Stop) -> str:
        run, tuner = self.stage.tree.run, self.explore.tuner
        strays = stop.strays(run)
        judged = run.stop is not None and not (strays or tuner.pending or tuner.working)
        if judged and (answer := attempt(stop, run)):
            self.memory.note(answer)
        return goals_html(stop, run, judged, in_words(run.recipe.method.settings, strays))

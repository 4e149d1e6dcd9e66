"""What is this, and where am I: the cards of the method and the problem, and the outline."""

from collections.abc import Callable

from explorer.core.method import Method
from explorer.core.run import Run
from explorer.problems.cards import card_of, in_general
from explorer.scenes.hidden import as_shown
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.explained import Explained
from explorer.ui.common.parts import Markup
from explorer.ui.stage.outline import computed_occurrence, may_come, outline_of
from explorer.ui.stage.stage import Stage


def idea_of(method: Method) -> str:
    return method.idea or method.summary.partition(". ")[0].removesuffix(".") + "."


def cards_of(run: Run, truth: bool = True) -> dict[str, tuple[str, str]]:
    """A title and a sentence for the method, and for the problem."""
    method, problem = run.recipe.method, as_shown(run.problem, truth)
    sentence = card_of(problem).sentence if truth else f"It has {in_general(problem)}."
    return {
        "method": (method.title, idea_of(method)),
        "problem": (problem.about.title or problem.name, sentence),
    }


class Guide:
    def __init__(self, tab: BrowserTab, stage: Stage, change: Callable[[str], object]) -> None:
        self.tab, self.stage = tab, stage
        actions = {
            "change": change,
            "about": lambda _: stage.gestures.change(large="about"),
            "hide": lambda _: stage.show_truth(False),
            "line": lambda index: self._go_to_line(int(index)),
        }
        handler, look = tab.handler(actions), [static("guide.css")]
        self.cards = Explained(handler, stylesheets=look)
        self.outline = Markup(handler, stylesheets=look, name="outline")
        self.lesson_outline = Markup(handler, stylesheets=look, name="outline", classes="beside-lesson")

    def show(self) -> None:
        truth = self.stage.gestures.view.truth
        cards = cards_of(self.stage.tree.run, truth)
        self.cards.content = render("cards", cards=cards, changeable=True, truth=truth)

    def _go_to_line(self, index: int) -> None:
        tree, player = self.stage.positioned_tree(), self.stage.player
        outline = outline_of(tree.run)
        step = computed_occurrence(outline, index, tree.run, tree.step)
        if step is not None:
            player.go(step)
        elif may_come(outline, index, tree.run):
            self.stage.run_until(
                lambda run, at: (
                    run.steps[at].frame.phase in outline[index].line.phases
                    or not may_come(outline, index, run, at)
                )
            )
        else:
            self.tab.tell(f"This run left that line out: {outline[index].line.text}.")

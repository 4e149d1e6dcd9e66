"""What is this, and where am I: the cards of the method and the problem, and the outline."""

from collections.abc import Callable

from explorer.core.method import Method
from explorer.problems.cards import card_of
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.components import Markup, render, static
from explorer.ui.stage.outline import computed_occurrence, lit_line, may_come, outline_of
from explorer.ui.stage.stage import Stage


def idea_of(method: Method) -> str:
    return method.idea or method.summary.partition(". ")[0].removesuffix(".") + "."


class Guide:
    def __init__(self, tab: BrowserTab, stage: Stage, change: Callable[[str], object]) -> None:
        self.tab, self.stage = tab, stage
        actions = {
            "change": change,
            "about": lambda _: stage.gestures.change(large="about"),
            "line": lambda index: self._go_to_line(int(index)),
        }
        look = {"stylesheets": [static("guide.css")]}
        self.cards = Markup(tab.handler(actions), **look)
        self.outline = Markup(tab.handler(actions), **look)
        # A part cannot stand in two places. On a phone this one would push the picture out of sight.
        narrow = "@media (max-width: 860px) { .markup { display: none; } }"
        self.lesson_outline = Markup(tab.handler(actions), stylesheets=[static("guide.css"), narrow])

    def show(self) -> None:
        tree = self.stage.positioned_tree()
        method, problem, outline = tree.run.recipe.method, tree.run.problem, outline_of(tree.run)
        cards = {
            "method": (method.title, idea_of(method)),
            "problem": (problem.about.title or problem.name, card_of(problem).sentence),
        }
        self.cards.content = render("cards", cards=cards)
        step = self.stage.picture.moment.step if self.stage.picture else 0
        lit = lit_line(outline, tree.run, min(step, tree.run.last))
        self.outline.content = self.lesson_outline.content = render("outline", outline=outline, lit=lit)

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

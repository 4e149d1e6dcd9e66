"""The Gallery: runs to start with, the methods, the problems, and the papers' figures."""

from collections.abc import Callable
from dataclasses import dataclass

from explorer.methods.registry import METHODS
from explorer.problems.cards import CARDS, OWN, card_of
from explorer.scenes.hidden import as_shown, name_in_a_sentence
from explorer.studies.study import Study
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Markup, box
from explorer.ui.forms import fields
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.pages.gallery_figures import offered_figures, stored_figures, thumbnail
from explorer.ui.pages.gallery_pictures import STARTS, offered_starts, picture
from explorer.ui.player.screen import Screen
from explorer.ui.stage.guide import idea_of


@dataclass(frozen=True)
class Exhibit:
    group: str
    name: str
    title: str
    sentence: str
    picture: str


class GalleryPage:
    def __init__(
        self,
        tab: BrowserTab,
        explore: ExplorePage,
        show_explore: Callable[[], object],
        open_study: Callable[[Study], object],
    ) -> None:
        self.tab, self.explore, self.show_explore, self.open_study = tab, explore, show_explore, open_study
        self.first = ""  # the section that the user came for: "method" or "problem"
        actions = {
            "start": self._start,
            "method": self._choose_method,
            "problem": self._choose_problem,
            "figure": self._open_figure,
        }
        self.listing = Markup(tab.handler(actions), stylesheets=[static("gallery.css")])
        self.layout = Screen(tab, box(self.listing, flex="1 1 auto"))

    def _problems(self) -> list[Exhibit]:
        own, exhibits = self.explore.own, []
        titles = fields.problem_titles(own)
        for key in dict.fromkeys([*CARDS, *titles]):
            card = CARDS.get(key) or card_of(fields.problem_for(key, own))
            drawn = "" if card.kind == OWN else picture("problem", key, self.tab.theme)
            exhibits.append(Exhibit(card.kind, key, titles[key], card.sentence, drawn))
        return exhibits

    def enter(self) -> None:
        theme, recipe = self.tab.theme, self.explore.tree.run.recipe
        sections = {
            "start": [
                Exhibit("", each.name, each.title, each.text, picture("start", each.name, theme))
                for each in offered_starts()
            ],
            "method": [
                Exhibit(
                    each.family or "Others", name, each.title, idea_of(each), picture("method", name, theme)
                )
                for name, each in METHODS.items()
            ],
            "problem": self._problems(),
            "figure": [
                Exhibit(
                    each.paper,
                    each.name,
                    each.title,
                    each.label + ("" if isinstance(each.opens, str) else " · runs a study"),
                    thumbnail(each.name),
                )
                for each in offered_figures()
            ],
        }
        grouped: dict[str, dict[str, list[Exhibit]]] = {}
        for kind in sorted(sections, key=lambda kind: kind != self.first):
            for each in sections[kind]:
                grouped.setdefault(kind, {}).setdefault(each.group, []).append(each)
        self.listing.content = render(
            "gallery",
            sections=grouped,
            theme=theme,
            current={
                "method": recipe.method.name,
                "problem": fields.problem_key(recipe.problem) if self.explore.truth else None,
            },
            method=recipe.method.title,
            problem=name_in_a_sentence(as_shown(recipe.problem, self.explore.truth)),
        )

    def leave(self) -> None:
        self.first = ""

    def _start(self, name: str) -> None:
        start = next(each for each in STARTS if each.name == name)
        self.explore.follow(start.link(), disposable=True)
        self.show_explore()

    def _open_figure(self, name: str) -> None:
        source = stored_figures()[name].source()
        if isinstance(source, Study):
            self.open_study(source)
        else:
            self.explore.follow(source, disposable=True)
            self.show_explore()

    def _choose_method(self, name: str) -> None:
        if METHODS[name] is not self.explore.tree.run.recipe.method:
            self.explore.restart(method=METHODS[name], overrides={})
        self.show_explore()

    def _choose_problem(self, key: str) -> None:
        if key != fields.problem_key(self.explore.tree.run.problem):
            self.explore.restart(problem=fields.problem_for(key, self.explore.own))
        self.show_explore()

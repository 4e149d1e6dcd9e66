"""Where the parts of a picture stand. The live page and an offline file have the same stage."""

from collections.abc import Sequence

from explorer.scenes.moment import View
from explorer.ui.common.assets import static
from explorer.ui.common.explained import Explained
from explorer.ui.common.parts import Handler, Markup, Part, region
from explorer.ui.player.plots import PlotGrid
from explorer.ui.player.relief import relief_view


class StageLayout:
    """The parts' names are those under which `picture.compose` fills them."""

    def __init__(self, handler: Handler | None, on_screen: Sequence[Part], foot: Part, view: View) -> None:
        """`on_screen` are further parts of the large view, such as films."""
        look = [static("view.css")]
        self.bar = Markup(handler, stylesheets=look, name="bar")
        self.large, self.charts = (
            PlotGrid(handler, name="large"),
            PlotGrid(handler, name="charts", classes="beside"),
        )
        words = Explained(stylesheets=look, styles={"flex": "1 1 0"}, name="words", visible=False)
        relief = relief_view(handler, view.angles)
        self.screen = region("screen", self.large, relief, words, *on_screen, name="screen")
        self.caption = Explained(
            stylesheets=[static("caption.css")], styles={"flex": "1 0 auto"}, spare_lines=3, name="caption"
        )
        self.answer = Explained(stylesheets=[static("answer.css")], name="answer")
        self.result, self.foot = region("result", self.answer), foot
        self.parts = (
            region("view", self.bar, self.screen, Explained(handler, stylesheets=look, name="notes")),
            region("words", self.caption, region("slow", Markup(handler, name="slow"))),
            region("charts", self.charts),
            self.result,
            foot,
        )

    def pointable(self, outline: Part) -> dict[str, Part]:
        """What a lesson can point at. The charts find one of their own by its role."""
        parts = {"picture": self.screen, "caption": self.caption, "answer": self.answer, "strip": self.foot}
        return parts | {"outline": outline, "charts": self.charts}

"""Plots with their titles and legends, in a grid that the browser reuses from step to step."""

from collections.abc import Sequence

from explorer.render.packing import Packed, pack
from explorer.render.plot_data import plot_data
from explorer.scenes.marks import Plot
from explorer.scenes.plane import Plane
from explorer.ui.common.assets import static
from explorer.ui.common.parts import Handler, Part, Sent, State, css
from explorer.ui.player.legend import heading

TALL = ("solid", "drawing", "matrix")
# CSS grid templates for the large view, by the number of plots: one; one above a lower one; and one with
# two small ones, which layout.css arranges for the screen.
LARGE_LAYOUTS = {
    1: "minmax(0, 1fr) / minmax(0, 1fr)",
    2: "minmax(0, 2fr) minmax(min(13em, 48%), 1fr) / minmax(0, 1fr)",
    3: "var(--three-plots)",
}
FIRST_OF_THREE = css({"grid-row": "var(--first-rows)", "grid-column": "var(--first-columns)"})


def packed_plot(
    plot: Plot, theme: str, plane: Plane | None = None, role: str = "", enlarge: bool = False
) -> Packed:
    """On a `plane`, a plot of designs can be zoomed and clicked. A button to enlarge it reports its role."""
    look = "map" if plot.kind == "space" and plot.x.ticks is None else ""
    zoomed_axes = {"space": 2, "curve": 1}.get(plot.kind, 0)
    about = {
        "heading": pack(heading(plot.title, plot.note, plot.legend(), theme, look, enlarge)),
        "spans": plane.spans[:zoomed_axes] if plane else (),
        "role": role,
    }
    return pack(plot_data(plot, theme) | about)


def large_grid(plots: Sequence[Packed]) -> State:
    """One, two or three plots, of which the first is the largest."""
    places = [FIRST_OF_THREE if len(plots) == 3 else "", "", ""]
    return {
        "plots": [{"plot": plot, "place": place} for plot, place in zip(plots, places, strict=False)],
        "why": None,
        "layout": css({"grid-template": LARGE_LAYOUTS[max(len(plots), 1)]}),
    }


def _place(plot: Plot) -> str:
    rows, columns = "span 2" if plot.kind in TALL else "auto", "1 / -1" if plot.kind == "matrix" else "auto"
    return css({"grid-row": rows, "grid-column": columns})


def even_grid(plots: Sequence[Plot], packed: Sequence[Packed], **styles: str) -> State:
    """Plots of equal size, in the grid that the styles describe."""
    placed = [{"plot": data, "place": _place(plot)} for plot, data in zip(plots, packed, strict=True)]
    return {"plots": placed, "why": None, "layout": css(styles)}


class PlotGrid(Part):
    script, look = "plots.js", (static("markup.css"), static("slider.css"), static("plots.css"))
    plots = Sent(())

    def __init__(self, handler: Handler | None = None, flex: str = "1 1 0", **state: object) -> None:
        styles = {"display": "grid", "gap": "6px 10px", "min-height": "0", "flex": flex}
        super().__init__(handler, stylesheets=(), styles=styles, **state)

    def show(self, grid: State) -> None:
        """For plots that belong to no step. The grid is best made off the event loop."""
        self.plots, self.layout = grid["plots"], grid["layout"]

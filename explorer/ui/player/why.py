"""A Why view as plain data: its plots at every position of its handles, which handles.js switches between."""

from functools import cache

from explorer.render.direction import isolated
from explorer.render.packing import Packed, pack
from explorer.render.plot_data import compact
from explorer.scenes.marks import Plot
from explorer.scenes.why import Bell, Sketch, Why
from explorer.ui.common.explained import glossary_terms
from explorer.ui.common.parts import State, css
from explorer.ui.player.plots import packed_plot

# CSS grid templates. The last row holds the handles and the sentence.
ONE = "minmax(0, 1fr) auto / minmax(0, 1fr)"
STACKED = "minmax(min-content, {:.2f}fr) minmax(min-content, {:.2f}fr) auto / minmax(0, 1fr)"
SIDE_BY_SIDE = "var(--two-plots)"  # layout.css stacks them on a phone


def _bell(bell: Bell | None) -> State | None:
    if bell is None:
        return None
    columns = {"x": bell.x, "means": bell.means, "errors": bell.errors}
    return {name: compact(column) for name, column in columns.items()} | {"level": bell.level}


def why_grid(why: Why, the_map: Packed, theme: str) -> State:
    """The map stands in for the plots of a view that has only words."""

    @cache  # most plots stay the same while one of the handles moves
    def packed(plot: Plot) -> Packed:
        return packed_plot(plot, theme)

    def described(sketch: Sketch) -> Packed:
        plots = [{"plot": each, "place": ""} for each in [*map(packed, sketch.plots)] or [the_map]]
        return pack({"plots": plots, "text": isolated(sketch.text), "bell": _bell(sketch.bell)})

    sketches = why.sketches()
    handles = [
        {"label": each.label, "readings": each.readings, "start": each.start, "own": each.is_the_runs}
        for each in why.handles
    ]
    stacked = STACKED.format(10 * why.upper_share, 10 * (1 - why.upper_share))
    template = ONE if len(sketches[0].plots) < 2 else SIDE_BY_SIDE if why.side_by_side else stacked
    return {
        "why": {
            "handles": handles,
            "sketches": [described(each) for each in sketches],
            "terms": glossary_terms(),
        },
        "layout": css({"grid-template": template}),
    }

"""The buttons that change how a picture is looked at."""

from explorer.scenes import backdrop
from explorer.scenes.hidden import name_in_a_sentence
from explorer.scenes.moment import VIEWS, Moment, View
from explorer.scenes.overview import MOST_IN_MATRIX
from explorer.scenes.plane import Plane
from explorer.ui.common import markup
from explorer.ui.common.browser_tab import Action
from explorer.ui.common.markup import SPACER, button, row, text
from explorer.ui.player.gestures import Gestures

TABS = VIEWS | {"charts": "More charts", "table": "Table"}
ENLARGED = "chart "  # and its place among the step's charts
NO_EVENTS = "This step has no single events to show."


def pair_pickers(moment: Moment, labels: tuple[str, str] = ("x axis", "y axis")) -> list[str]:
    problem = moment.problem
    names = [problem.variables[index].name for index in problem.free]
    if len(names) <= 2:
        return []
    return [
        markup.select(label, axis, names, chosen, label.removesuffix(" axis"))
        for label, axis, chosen in zip(labels, "xy", moment.view.pair, strict=True)
    ]


def view_tools(moment: Moment) -> list[str]:
    """The pair pickers and the zoom buttons."""
    view = moment.view
    return [
        *pair_pickers(moment),
        button("Whole box", "unzoom", hint="Scroll to zoom, drag to pan") if view.window else "",
        button("Follow", "follow", pressed=view.follow, hint="Zoom with the shrinking region"),
    ]


def chart_tools(view: View) -> list[str]:
    return [
        button("Log", "log", pressed=view.log, hint="Use a logarithmic scale"),
        button("Clip", "clip", pressed=view.clip, hint="Leave outliers out"),
    ]


def _why_tools(moment: Moment, variables: int) -> list[str]:
    names = [moment.problem.variables[index].name for index in moment.problem.free]
    if variables == 1 and len(names) > 1:
        return [markup.select("Along", "x", names, moment.view.pair[0])]
    return pair_pickers(moment) if variables == 2 else []


def _tools(moment: Moment, plane: Plane, selecting: bool) -> list[str]:
    view = moment.view
    if view.large == "charts" or view.large.startswith(ENLARGED):
        return chart_tools(view)
    tools = {"map": view_tools, "3d": pair_pickers}.get(view.large, lambda _: [])(moment)
    if view.large == "variables" and len(moment.problem.free) > MOST_IN_MATRIX:
        tools = pair_pickers(moment, ("Show", f"and {MOST_IN_MATRIX - 1} from"))
    if view.large in ("map", "3d") and view.truth and not backdrop.is_quick(moment.problem):
        hint = f"A coarse grid, which costs {backdrop.estimate_calls(plane):,} model calls"
        tools.append(button("Estimate the landscape", "estimate", hint=hint))
    if view.large in ("map", "table"):
        tools.append(button("Select", "selecting", pressed=selecting, hint="Drag a box around samples"))
    if view.picked or view.selected:
        tools.append(button("Clear", "clear", hint="Forget the clicked design and the selection"))
    return tools


def bar(moment: Moment, plane: Plane, selecting: bool, why_variables: int) -> str:
    """The tabs of the large view, and the tools of the one that is open."""
    problem = name_in_a_sentence(moment.problem)
    subject = text(f"{moment.run.recipe.method.title} on {problem}", "span", "subject")
    tools = row(*_why_tools(moment, why_variables), *_tools(moment, plane, selecting), css="tools")
    return row(markup.tabs(TABS, "view", moment.view.large), subject, SPACER, tools, css="bar")


def slow_motion_button(offered: bool) -> str:
    hint = "Watch this step's first events one by one" if offered else NO_EVENTS
    return button("▶ Slow motion", "slow-motion", disabled=not offered, hint=hint, css="small")


def view_actions(gestures: Gestures) -> dict[str, Action]:
    def choose_axis(side: int, index: int) -> None:
        pair = list(gestures.view.pair)
        pair[1 - side], pair[side] = pair[side] if pair[1 - side] == index else pair[1 - side], index
        gestures.change(pair=tuple(pair), window=None)

    return {
        "x": lambda value: choose_axis(0, int(value)),
        "y": lambda value: choose_axis(1, int(value)),
        "follow": lambda _: gestures.change(follow=not gestures.view.follow, window=None),
        "unzoom": lambda _: gestures.change(follow=False, window=None),
        "log": lambda _: gestures.change(log=not gestures.view.log),
        "clip": lambda _: gestures.change(clip=not gestures.view.clip),
        "clear": lambda _: gestures.change(picked=None, selected=()),
    }

"""The buttons that change how a picture is looked at."""

from explorer.scenes.moment import Moment, View
from explorer.ui.common import markup
from explorer.ui.common.browser_tab import Action
from explorer.ui.common.markup import button
from explorer.ui.player.gestures import Gestures


def pair_pickers(moment: Moment) -> list[str]:
    problem = moment.problem
    names = [problem.variables[index].name for index in problem.free]
    if len(names) <= 2:
        return []
    return [
        markup.select(f"{axis} axis", axis, names, moment.view.pair[side]) for side, axis in enumerate("xy")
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
        button("Log", "log", pressed=view.log, hint="Log scale"),
        button("Clip", "clip", pressed=view.clip, hint="Leave outliers out"),
    ]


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

"""The plots of a step by name, as `explorer.plot` and `export --panel` ask for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from explorer.errors import InputError, unknown
from explorer.scenes.film import Film, Place
from explorer.scenes.limit_bars import limits_view
from explorer.scenes.marks import Plot
from explorer.scenes.models.registry import has_structure, model_film
from explorer.scenes.models.subject import Choice, subject_of
from explorer.scenes.moment import Moment
from explorer.scenes.scene import details_of, drawing_of, overview_of, relief_of, scene_of
from explorer.scenes.solid import relief_plot
from explorer.scenes.space import plane_for
from explorer.scenes.why import why_of

UPPER_SHARE = 0.66  # of the height, for a view's main plot above a second one


@dataclass(frozen=True)
class Panel:
    """One view of a step, arranged as on the page."""

    plots: Sequence[Plot]
    arrangement: Literal["grid", "row", "column"] = "grid"
    beside: Sequence[Plot] = ()  # smaller plots
    upper_share: float = UPPER_SHARE  # in a column of two
    text: str = ""  # that explains the plots

    def separately(self) -> list[Plot]:
        """In a column, the upper plot may leave its x-axis to the lower one. Alone, it needs its own."""
        plots, lowest = list(self.plots), self.plots[-1]
        if self.arrangement == "column" and plots[0].x == replace(lowest.x, label="", ticks={}):
            plots[0] = replace(plots[0], x=lowest.x)
        return [*plots, *self.beside]


def _map(moment: Moment) -> Panel:
    """Kriging has two plots for one variable, and three for more."""
    plots = scene_of(moment).main
    return Panel(plots[:1], beside=plots[1:]) if len(plots) > 2 else Panel(plots, "column")


def _without_pointer(plot: Plot) -> Plot:
    marks = [
        replace(mark, label=mark.label.replace("at the pointer", "at one design")) for mark in plot.marks
    ]
    return replace(plot, marks=marks)


def _why(moment: Moment) -> Panel:
    """A file has no sliders, so its text says where they stand. A step with only words shows the map."""
    why = why_of(moment)
    sketch, moved = why.as_seen(moment.view.handles), dict(moment.view.handles)
    if not sketch.plots:
        return replace(_map(moment), text=sketch.text)
    places = (min(moved.get(each.label, each.start), len(each.values) - 1) for each in why.handles)
    readings = "; ".join(
        f"{each.label}: {each.readings[at]}" for each, at in zip(why.handles, places, strict=True)
    )
    text = f"{sketch.text} ({readings})" if readings else sketch.text
    plots = [_without_pointer(plot) for plot in sketch.plots]
    return Panel(plots, "row" if why.side_by_side else "column", why.beside, why.upper_share, text)


def _charts(moment: Moment) -> Panel:
    return Panel([*scene_of(moment).charts, *details_of(moment)])


def _relief(moment: Moment) -> Panel:
    plane = plane_for(moment, drawing_of(moment))
    return Panel([relief_plot(relief_of(moment, plane), moment.view.angles)])


def _limits(moment: Moment) -> Panel:
    large, beside = limits_view(moment)
    return Panel(large, "column", beside)


def film_plots(film: Film, time: float) -> list[tuple[Place, Plot]]:
    """One instant, without what only the page can offer."""
    return [
        (place, replace(plot, title=plot.title.removesuffix(" (drag to turn)")))
        for place, plot in film.still(time)
    ]


def film_of_model(moment: Moment, choice: Choice | None) -> Film:
    film = model_film(subject_of(moment, choice or Choice(spread=not has_structure(moment.problem))))
    if film is None:
        cause = "your own code is never run for a picture" if moment.view.truth else "the problem is hidden"
        raise InputError(f"There is no picture of the model, since {cause}.")
    return film


def _model(moment: Moment, choice: Choice | None = None) -> Panel:
    """The model's film at its most telling instant."""
    film = film_of_model(moment, choice)
    return Panel([plot for _, plot in film_plots(film, film.poster)], text=film.caption(film.poster))


PANELS: dict[str, Callable[[Moment], Panel]] = {
    "map": _map,
    "why": _why,
    "chart": lambda moment: Panel([scene_of(moment).own]),
    "progress": lambda moment: Panel([scene_of(moment).progress]),
    "charts": _charts,
    "variables": lambda moment: Panel(overview_of(moment), "column"),
    "3d": _relief,
    "limits": _limits,
    "model": _model,
}


def panel_named(moment: Moment, name: str, choice: Choice | None = None) -> Panel:
    """With a number, as in "charts-3", it has only that one of its plots."""
    view, _, number = str(name).partition("-")
    if view not in PANELS or (name != view and not number.isdecimal()):
        raise unknown("panel", name, PANELS)
    panel = _model(moment, choice) if view == "model" else PANELS[view](moment)
    if not number:
        return panel
    numbered = {f"{view}-{place}": plot for place, plot in enumerate(panel.separately(), 1)}
    if name not in numbered:
        listing = "; ".join(f"{key} ({plot.title})" for key, plot in numbered.items())
        raise InputError(f"Step {moment.step} has no panel {name!r}. Choose from: {listing}.")
    return Panel([numbered[name]])


def plots_named(moment: Moment, name: str, choice: Choice | None = None) -> list[Plot]:
    return panel_named(moment, name, choice).separately()


def name_on_screen(moment: Moment) -> str:
    """The name of the page's open view. The map stands for those that hold only words."""
    view, _, enlarged = moment.view.large.partition(" ")  # "chart 0" is the first chart, enlarged
    if enlarged:
        return f"charts-{min(int(enlarged) + 1, len(_charts(moment).plots))}"
    return view if view in PANELS else "map"


def companions_of(moment: Moment, name: str) -> list[Plot]:
    """The small plots that the picture of a whole step has beside its panel."""
    if name in ("charts", "limits", "model") or not moment.step:
        return []
    scene = scene_of(moment)
    if name == "why":
        return scene.main[:1]
    if name.startswith("charts-"):
        return [scene.main[0], scene.own if name == "charts-2" else scene.progress]
    return scene.charts

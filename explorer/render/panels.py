"""The plots of a step by name, as `explorer.plot` and `export --panel` ask for them."""

from collections.abc import Callable
from dataclasses import replace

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


def _relief(moment: Moment) -> list[Plot]:
    plane = plane_for(moment, drawing_of(moment))
    return [relief_plot(relief_of(moment, plane), moment.view.angles)]


def _limits(moment: Moment) -> list[Plot]:
    large, beside = limits_view(moment)
    return [*large, *beside]


def film_plots(film: Film, time: float) -> list[tuple[Place, Plot]]:
    """One instant, without what only the page can offer."""
    return [
        (place, replace(plot, title=plot.title.removesuffix(" (drag to turn)")))
        for place, plot in film.still(time)
    ]


def film_of_model(moment: Moment, choice: Choice | None) -> Film:
    if not moment.view.truth:
        raise InputError("The model is hidden until you press Reveal.")
    film = model_film(subject_of(moment, choice or Choice(spread=not has_structure(moment.problem))))
    if film is None:
        raise InputError("There is no picture of this model, since your own code is never run for a picture.")
    return film


def _model(moment: Moment, choice: Choice | None = None) -> list[Plot]:
    """The model's film at its most telling instant."""
    film = film_of_model(moment, choice)
    return [plot for _, plot in film_plots(film, film.poster)]


PANELS: dict[str, Callable[[Moment], list[Plot]]] = {
    "map": lambda moment: scene_of(moment).main,
    "chart": lambda moment: [scene_of(moment).own],
    "progress": lambda moment: [scene_of(moment).progress],
    "charts": lambda moment: [*scene_of(moment).charts, *details_of(moment)],
    "variables": overview_of,
    "3d": _relief,
    "limits": _limits,
    "model": _model,
}


def plots_named(moment: Moment, name: str, choice: Choice | None = None) -> list[Plot]:
    """All the plots of a panel, or with a number, as in "charts-3", one of them."""
    panel, _, number = str(name).partition("-")
    if panel not in PANELS or (name != panel and not number.isdecimal()):
        raise unknown("panel", name, PANELS)
    plots = _model(moment, choice) if panel == "model" else PANELS[panel](moment)
    if not number:
        return plots
    numbered = {f"{panel}-{place}": plot for place, plot in enumerate(plots, 1)}
    if name not in numbered:
        listing = "; ".join(f"{key} ({plot.title})" for key, plot in numbered.items())
        raise InputError(f"Step {moment.step} has no panel {name!r}. Choose from: {listing}.")
    return [numbered[name]]


def panel_on_screen(moment: Moment) -> str:
    """The name of the page's open view. The map stands for those that hold only words."""
    view, _, enlarged = moment.view.large.partition(" ")  # "chart 0" is the first chart, enlarged
    if enlarged:
        return f"charts-{min(int(enlarged) + 1, len(PANELS['charts'](moment)))}"
    return view if view in PANELS else "map"


def beside_of(moment: Moment, panel: str) -> list[Plot]:
    """The small plots that a whole step has beside its panel."""
    if panel == "limits":
        return limits_view(moment).beside
    if panel in ("charts", "model") or not moment.step:
        return []
    scene = scene_of(moment)
    if panel.startswith("charts-"):
        return [scene.main[0], scene.own if panel == "charts-2" else scene.progress]
    return scene.charts

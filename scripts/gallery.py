"""Make the Gallery's pictures from real runs: python -m scripts.gallery"""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem
from explorer.core.run import Run
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.render.palette import THEMES
from explorer.render.sheet import style
from explorer.render.still import Pen, draw_mark
from explorer.scenes import backdrop, relief
from explorer.scenes.charts import chart
from explorer.scenes.marks import Axis, Plot, Points, Scale, Texts, is_empty
from explorer.scenes.models.registry import has_structure, model_film, plays_samples
from explorer.scenes.models.subject import Choice, Subject, subject_of
from explorer.scenes.moment import Moment, View
from explorer.scenes.plane import WHOLE, Plane, window_around
from explorer.scenes.scene import scene_of
from explorer.scenes.solid import relief_plot
from explorer.ui.pages.gallery_pictures import FOLDER, STARTS, Start, file_name

INCHES = 3.6  # marks keep their size in points, so a smaller figure has bolder ones
PIXELS = {"start": 420, "method": 340, "problem": 260}  # about 1.6 times their size in the page
QUALITY = 62
ROOM = 1.08  # around a drawing
ISOLATED = 0.36  # of an earthquake's drawing, from the left: the building on its isolators
CALLS = 400

# For each method, a problem and a step at which its idea can be seen.
SHOWN = {
    "sso": ("branin", 9),
    "spsa": ("branin", 22),
    "sso-spsa": ("center", 24),
    "isso": ("cross", 6),
    "aims": ("cross-in-tray", 7),
    "annealing": ("holder-table", 6),
    "subset-simulation": ("griewank", 4),
    "pso": ("cross-in-tray", 3),
    "gbnm": ("branin", 9),
    "kriging": ("sine-1d", 9),
    "saa": ("branin", 6),
}
CLOSE_UP = {"spsa": 1, "sso-spsa": 7, "gbnm": 1}  # these are zoomed to the samples from this step on


def moment_of(start: Start) -> Moment:
    run = Run(start.link().recipe).advance(through=start.step)
    return Moment(
        run, run.last, View(window=WHOLE, truth=start.truth)
    )  # a window of its own keeps the inset away


def framed(plot: Plot, share: float = 1.0) -> Plot:
    """With square ranges around its marks, or around a share of their width."""
    marks = [mark for mark in plot.marks if not isinstance(mark, Texts)]
    x, y = (np.concatenate([np.ravel(row) for mark in marks for row in getattr(mark, axis)]) for axis in "xy")
    width, height = share * (np.nanmax(x) - np.nanmin(x)), np.nanmax(y) - np.nanmin(y)
    middles, half = (np.nanmin(x) + width / 2, np.nanmin(y) + height / 2), ROOM * max(width, height) / 2
    across, up = (Axis("", (middle - half, middle + half)) for middle in middles)
    return replace(plot, x=across, y=up)


def model_plot(subject: Subject) -> Plot:
    """The largest drawing of the model's film."""
    film = model_film(subject)
    assert film
    drawings = [(place, plot) for place, plot in film.still(film.poster) if plot.kind in ("drawing", "solid")]
    plot = max(reversed(drawings), key=lambda each: each[0][2] * each[0][3])[1]
    return framed(plot, ISOLATED if plays_samples(subject.problem) else 1.0)


def start_plot(start: Start) -> Plot:
    moment = moment_of(start)
    if start.view == "model":
        return model_plot(subject_of(moment, Choice()))
    if start.name in CLOSE_UP:
        points = np.vstack(
            [frame.cloud.samples.points for frame in moment.frames[CLOSE_UP[start.name] :] if frame.cloud]
        )
        moment = replace(moment, view=View(window=window_around(points, (0, 1), square=True)))
    return scene_of(moment).main[0]


def landscape_plot(problem: Problem, best: np.ndarray) -> Plot:
    """With more than two variables, the slice through the optimum."""
    surface = backdrop.estimate(Plane(problem, (0, 1), best), relief.SIDE, backdrop.QUICK_DRAWS)
    span = (surface.values.min(), surface.values.max())
    sheets = relief.surface_sheets(relief.as_shares(surface.values, span), None, "", Scale("terrain"))
    solid = relief.Relief("", "", relief.relief_axes(surface.plane, span), sheets, [])
    return framed(relief_plot(solid, View.angles))


def calls_plot(problem: Problem) -> Plot:
    """Single noisy calls around the true curve."""
    rng, evaluator = np.random.default_rng(0), Evaluator(problem)
    calls = evaluator.sample(rng.random((CALLS, 1)), evaluator.draw(CALLS, rng))
    plane = Plane(problem, (0, 1), np.array([0.5]))
    curve = backdrop.surface_marks(backdrop.estimate(plane, backdrop.CURVE_SIDE, backdrop.QUICK_DRAWS))
    return chart(
        "", "", "", [Points(*plane.xy(calls.points, calls.values), "", "new", 5, alpha=0.6, layer=1), *curve]
    )


def problem_plot(problem: Problem) -> Plot:
    best = problem.to_unit(problem.optima[0]) if len(problem.optima) else np.full(len(problem.free), 0.5)
    if has_structure(problem):
        return model_plot(Subject(problem, tuple(best.tolist()), ""))
    if problem.constraints is not None:  # a landscape would not show them
        return start_plot(Start("", "", "", "subset-simulation", problem.name, 0))
    if len(problem.free) > 1:
        return landscape_plot(problem, best)
    return calls_plot(problem)


def plots() -> Iterator[tuple[str, str, Plot]]:
    for start in STARTS:
        yield "start", start.name, start_plot(start)
    for name in METHODS:
        yield "method", name, start_plot(Start(name, "", "", name, *SHOWN[name]))
    for name in CATALOGUE:
        yield "problem", name, problem_plot(get_problem(name))


def picture(plot: Plot, theme: str, pixels: int) -> Image.Image:
    """The marks alone: words would be too small to read."""
    marks = [mark for mark in plot.marks if not isinstance(mark, Texts) and not is_empty(mark)]
    with rc_context(style(theme)):
        figure = Figure(figsize=(INCHES, INCHES))
        axes = figure.add_axes((0, 0, 1, 1))
        for mark in marks:
            draw_mark(axes, mark, Pen(theme))
        axes.set(xlim=plot.x.range, ylim=plot.y.range)
        axes.set_axis_off()
        output = BytesIO()
        figure.savefig(output, format="png", dpi=pixels / INCHES)
    return Image.open(output).convert("RGB")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for kind, name, plot in plots():
        for theme in THEMES:
            path = FOLDER / file_name(kind, name, theme)
            picture(plot, theme, PIXELS[kind]).save(path, quality=QUALITY, method=6)
    print(f"{sum(path.stat().st_size for path in FOLDER.iterdir()) // 1000} kB in {FOLDER}")


if __name__ == "__main__":
    main()

"""Why restarts find other minima: the next search starts where earlier searches have been least dense."""

from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.methods.gbnm.algorithm import REPULSION, visited_density
from explorer.methods.gbnm.captions import Detail
from explorer.scenes import backdrop
from explorer.scenes.charts import band
from explorer.scenes.marks import Axis, Field, Line, Mark, Plot, Points, Scale, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import on_plane
from explorer.scenes.why import Sketch, Why, handle

WIDTHS = (0.02, 0.035, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.5)
MAP_SIDE, CURVE_POINTS = 96, 200
TITLE = "The density of earlier starts and ends"


def _curve_plot(plane: Plane, visited: Array, width: float, start: Array) -> Plot:
    points = plane.grid(CURVE_POINTS)
    x, density = plane.xy(points)[0], visited_density(points, visited, width)
    kernels = [np.append(visited_density(points, each[None], width), np.nan) for each in visited]
    marks: list[Mark] = [
        band(x, 0 * x, density, "density", "seed"),
        Line(np.tile(np.append(x, np.nan), len(kernels)), np.ravel(kernels), "kernels", "seed", 1),
        Points(plane.xy(visited)[0], np.zeros(len(visited)), "start or end", "ink", 8, "square", layer=6),
        Points([x[density.argmin()]], [density.min()], "lowest density", "new", 16, "ring", layer=6),
        Points(plane.xy(start)[0], visited_density(start, visited, width), "new start", "new", 10, layer=7),
    ]
    top = 1.1 * max(float(density.max()), 1.0)
    return Plot(TITLE, plane.axes()[0], Axis("sum of the kernels", (-0.05 * top, top)), marks)


def _map_plot(plane: Plane, visited: Array, width: float, start: Array) -> Plot:
    """Above two variables, the marginal density: a slice would miss nearly every kernel."""
    pair, points = list(plane.pair), plane.grid(MAP_SIDE)
    density = visited_density(points[:, pair], visited[:, pair], width)
    grid = density.reshape(MAP_SIDE, MAP_SIDE)
    marks: list[Mark] = [
        Field(
            shades(np.sqrt(grid), 0, np.sqrt(grid.max())),
            *plane.extent,
            "density",
            Scale("heat", "low", "high"),
        ),
        Points(*plane.xy(visited), "start or end", "ink", 8, "square", layer=6),
        Points(*plane.xy(start), "new start", "new", 12, layer=7),
    ]
    if plane.dimension > 2:
        return on_plane(TITLE, plane, marks, f"the marginal density of 2 of the {plane.dimension} variables")
    lowest = Points(*plane.xy(points[density.argmin()]), "lowest density", "new", 18, "ring", layer=6)
    return on_plane(
        TITLE, plane, [*marks, lowest, replace(backdrop.contour_lines(plane, np.sqrt(grid)), alpha=0.6)]
    )


def why(moment: Moment) -> Why:
    frames = [frame for frame in moment.frames if isinstance(frame.detail, Detail)]
    visited, dimension = frames[-1].detail.visited, len(moment.problem.free)
    is_new_search = len(frames) > 1 and frames[-1].iteration > frames[-2].iteration
    start = visited[-1:] if is_new_search else visited[:0]
    earlier = visited[: len(visited) - len(start)]
    plane = Plane(moment.problem, moment.pair, moment.anchor)
    candidates = moment.settings["candidates"]

    def draw(width: float) -> Sketch:
        plot = (_curve_plot if dimension == 1 else _map_plot)(plane, earlier, width, start)
        text = (
            f"A Gaussian kernel lies on every earlier start and end. Of {candidates:,} random designs, the "
            "one with the lowest density starts the next search. Wide kernels push it into the corners."
        )
        return Sketch([plot], text)

    return Why(draw, [handle("Kernel width", WIDTHS, REPULSION, " of the range")], variables=2)

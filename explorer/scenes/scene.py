"""The plots of one step."""

from dataclasses import dataclass

from explorer.scenes.convergence import convergence
from explorer.scenes.marks import Plot
from explorer.scenes.moment import Moment
from explorer.scenes.overview import parallel_coordinates, scatter_matrix
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing, plane_for, space_plot


@dataclass(frozen=True)
class Scene:
    plane: Plane
    main: list[Plot]
    charts: list[Plot]


def drawing_of(moment: Moment) -> Drawing:
    return moment.run.recipe.method.drawing


def scene_of(moment: Moment) -> Scene:
    drawing = drawing_of(moment)
    plane = plane_for(moment, drawing)
    main = drawing.main(moment, plane) if drawing.main else [space_plot(moment, drawing, plane)]
    return Scene(plane, main, [convergence(moment), drawing.chart(moment)])


def details_of(moment: Moment) -> list[Plot]:
    return drawing_of(moment).details(moment)


def overview_of(moment: Moment) -> list[Plot]:
    if len(moment.problem.free) < 2:
        return [parallel_coordinates(moment)]
    return [scatter_matrix(moment, drawing_of(moment)), parallel_coordinates(moment)]

"""The plots of one step. A new method needs one line in DRAWINGS."""

from dataclasses import dataclass

from explorer.scenes.convergence import convergence
from explorer.scenes.marks import Plot
from explorer.scenes.methods import (
    baselines,
    isso,
    kriging,
    spsa,
    sso,
    subset_simulation,
    tempering,
    two_stage,
)
from explorer.scenes.moment import Moment
from explorer.scenes.overview import parallel_coordinates, scatter_matrix
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing, plane_for, space_plot

DRAWINGS: dict[str, Drawing] = {
    "sso": sso.DRAWING,
    "spsa": spsa.DRAWING,
    "sso-spsa": two_stage.DRAWING,
    "isso": isso.DRAWING,
    "aims": tempering.DRAWING,
    "annealing": tempering.DRAWING,
    "subset-simulation": subset_simulation.DRAWING,
    "pso": baselines.PSO,
    "kriging": kriging.DRAWING,
    "gbnm": baselines.GBNM,
    "saa": baselines.SAA,
}


@dataclass(frozen=True)
class Scene:
    plane: Plane
    main: list[Plot]
    charts: list[Plot]


def scene_of(moment: Moment) -> Scene:
    drawing = DRAWINGS[moment.run.recipe.method.name]
    plane = plane_for(moment, drawing)
    main = drawing.main(moment, plane) if drawing.main else [space_plot(moment, drawing, plane)]
    return Scene(plane, main, [convergence(moment), drawing.chart(moment)])


def details_of(moment: Moment) -> list[Plot]:
    return DRAWINGS[moment.run.recipe.method.name].details(moment)


def overview_of(moment: Moment) -> list[Plot]:
    if len(moment.problem.free) < 2:
        return [parallel_coordinates(moment)]
    return [scatter_matrix(moment, DRAWINGS[moment.run.recipe.method.name]), parallel_coordinates(moment)]

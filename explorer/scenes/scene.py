"""The plots of one step."""

from dataclasses import dataclass

from explorer.core.run import Run
from explorer.scenes import regression
from explorer.scenes.charts import has_values, values_chart
from explorer.scenes.convergence import progress
from explorer.scenes.landscape import landscape_relief
from explorer.scenes.marks import Plot
from explorer.scenes.moment import Moment
from explorer.scenes.overview import parallel_coordinates, scatter_matrix
from explorer.scenes.plane import Plane
from explorer.scenes.relief import Relief
from explorer.scenes.space import Drawing, Pick, plane_for, space_plot

CLOSING_PHASES = ("polish", "check", "select", "stop")  # these belong to no iteration of their own
RECENT = 3  # steps in which a tile's label is looked for


@dataclass(frozen=True)
class Scene:
    plane: Plane
    main: list[Plot]  # the map, or a method's several maps
    own: Plot  # the method's chart
    progress: Plot

    @property
    def charts(self) -> list[Plot]:
        return [self.own, self.progress]


def drawing_of(moment: Moment) -> Drawing:
    return regression.DRAWING if moment.shown.phase == regression.PHASE else moment.run.recipe.method.drawing


def scene_of(moment: Moment) -> Scene:
    drawing = drawing_of(moment)
    plane = plane_for(moment, drawing)
    main = drawing.main(moment, plane) if drawing.main else [space_plot(moment, drawing, plane)]
    own = drawing.chart(moment)
    if not has_values(own.marks) and moment.shown.cloud:
        own = values_chart(moment)
    return Scene(plane, main, own, progress(moment))


def details_of(moment: Moment) -> list[Plot]:
    """The method's further charts, once they have something to show."""
    return [plot for plot in drawing_of(moment).details(moment) if has_values(plot.marks)]


def overview_of(moment: Moment) -> list[Plot]:
    if len(moment.problem.free) < 2:
        return [parallel_coordinates(moment)]
    return [scatter_matrix(moment, drawing_of(moment)), parallel_coordinates(moment)]


def relief_of(moment: Moment, plane: Plane) -> Relief:
    drawing = drawing_of(moment)
    return drawing.relief(moment, plane) or landscape_relief(moment, drawing, plane)


def pick_of(moment: Moment) -> Pick | None:
    return drawing_of(moment).pick(moment) if moment.view.picked else None


def step_label(run: Run, step: int) -> str:
    """For the strip: the iteration, and the latest thing that the method has to say of it."""
    frame, label = run.steps[step].frame, drawing_of(Moment(run, step)).label
    recent = [each.frame for each in run.steps[max(step - RECENT, 1) : step + 1]]
    labels = (label(each) for each in recent[::-1] if each.iteration == frame.iteration)
    if words := next(filter(None, labels), ""):
        return f"{frame.iteration} · {words}"
    return frame.phase if step == 0 or frame.phase in CLOSING_PHASES else str(frame.iteration)

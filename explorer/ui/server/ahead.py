"""What many visitors will ask for is computed while the server is idle."""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial

from explorer.core.run import Recipe, Run
from explorer.errors import Cancelled, InputError
from explorer.lessons.walk import play
from explorer.problems.catalogue import get_problem
from explorer.scenes import backdrop
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.scene import scene_of
from explorer.storage.links import default_method
from explorer.ui.lessons.offered import shelf
from explorer.ui.pages.gallery_pictures import offered_starts
from explorer.ui.server import load, memory
from explorer.ui.server.shared_runs import RunMonitor
from explorer.ui.server.threads import give_way

IDLE_SECONDS = 10.0  # since the last picture; longer than most pauses between a visitor's clicks
LANDSCAPES = ("isolator-d1",)  # the papers' main example; with more variables, each run has its own slice


def shared_landscape(plane: Plane, monitor: RunMonitor) -> backdrop.Estimate:
    """A slow model's landscape. With two variables it does not depend on the run."""
    problem = plane.problem
    key = (problem, plane.pair, plane.window, plane.anchor.tobytes() if plane.dimension > 2 else None)
    return monitor.once(
        None if problem.own_noise or problem.noise_unknown else key,
        partial(backdrop.slow_estimate, plane),
        lambda estimate: estimate.limits.fixed.nbytes + estimate.limits.chance.nbytes,
    )


def _landscape(name: str, monitor: RunMonitor) -> None:
    shared_landscape(scene_of(Moment(Run(Recipe(default_method(), get_problem(name))), 0)).plane, monitor)


def _jobs() -> Iterator[Callable[[RunMonitor], object]]:
    for lesson in shelf().values():
        # Users' own code is never run unasked.
        if all(stop.start.recipe.problem.seconds_per_call for stop in lesson.stops):
            yield partial(play, lesson)
    yield from (start.link().replay for start in offered_starts())
    yield from (partial(_landscape, name) for name in LANDSCAPES)


def _give_up_if_busy(monitor: RunMonitor, calls: int) -> None:
    memory.require_room()
    if load.idle_seconds() < IDLE_SECONDS:
        monitor.cancelled.set()


def _when_idle(job: Callable[[RunMonitor], object]) -> None:
    """A visitor interrupts the job. It starts again later, from the steps that it had finished."""
    while True:
        while load.idle_seconds() < IDLE_SECONDS:
            time.sleep(1)
        monitor = RunMonitor(for_good=True)
        monitor.on_calls = partial(_give_up_if_busy, monitor)
        try:
            job(monitor)
        except Cancelled:
            continue
        except InputError:
            pass  # the visitor who opens it will be told
        return


def compute_ahead() -> None:
    """On a thread of its own."""
    give_way()
    for job in _jobs():
        _when_idle(job)
    logging.getLogger("bokeh").info("The lessons and the Gallery's starts are computed.")

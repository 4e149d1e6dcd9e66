"""A whole lesson computed at once, for an export or a check."""

from dataclasses import dataclass

from explorer.core.evaluator import Monitor
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.lessons.lesson import GHOST, Lesson, Stop
from explorer.scenes.moment import Moment


@dataclass(frozen=True)
class Played:
    stop: Stop
    moment: Moment
    reveal: int  # the step to which its prediction leads; the stop's own if it has none


def _steps(stop: Stop, known: dict[str, Tree], monitor: Monitor | None) -> tuple[int, int, int]:
    """The stop's branch, its step, and the step of its answer."""
    link = stop.link(known.get(stop.run_key))
    known[stop.run_key] = tree = link.replay(monitor)
    then = stop.prediction and stop.prediction.then
    reveal = then.find(tree.run, tree.step + 1, monitor) if then else tree.step
    if link.complaints or reveal is None:
        cause = link.complaints[0] if link.complaints else "then: the run never gets there from here."
        raise InputError(f"In the page on line {stop.line}, {cause}")
    return tree.current, tree.step, reveal


def play(lesson: Lesson, monitor: Monitor | None = None) -> list[Played]:
    """Stops that show the same run get the same `Run`, computed as far as the last of them goes."""
    known: dict[str, Tree] = {}
    found = [_steps(stop, known, monitor) for stop in lesson.stops]
    played = []
    for stop, (branch, step, reveal) in zip(lesson.stops, found, strict=True):
        runs, parents = known[stop.run_key].runs, known[stop.run_key].parents
        ghost = runs[parents[branch]] if branch and (stop.show == GHOST or stop.start.ghost) else None
        tree = Tree(runs, parents, branch, step)
        played.append(Played(stop, Moment(tree.run, step, stop.start.view, tree, ghost, stop.flags), reveal))
    return played

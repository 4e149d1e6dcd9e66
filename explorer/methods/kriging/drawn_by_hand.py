"""Designs that the user chooses: the edit that evaluates one, and their marks beside the method's."""

import numpy as np

from explorer.errors import InputError
from explorer.methods.kriging.drawn_fit import criterion_name, surrogate_of
from explorer.methods.kriging.extensions import SAME_EXACT_DESIGN
from explorer.methods.kriging.settings import MOST_INFILLS
from explorer.scenes.by_hand import Placement, at_same_cost, designs_by_hand
from explorer.scenes.marks import Mark, Points, Texts, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Pick

STEPS_TO_A_FIT = {"start": 2, "plan": 1, "fit": 0, "choose": -1, "replicate": 1}  # by the phase on show
STEPS_PER_INFILL = 3
PLACE_DIGITS = 6  # in a link; a click is no more precise, even after zooming


def _is_known(moment: Moment, point: np.ndarray) -> bool:
    cloud, rounding = moment.shown.cloud, 10.0**-PLACE_DIGITS + SAME_EXACT_DESIGN
    gaps = np.abs(cloud.samples.points - moment.problem.snap(point[None])).max(axis=1) if cloud else []
    return bool(np.min(gaps, initial=np.inf) <= rounding)


def _has_set_limit(moment: Moment) -> bool:
    """Whether the user has limited the infills, as opposed to the default doing so."""
    run = moment.run
    own = (edit.changes for edit in run.edits if "place" not in edit.changes)
    return any("infills" in changes for changes in (run.recipe.overrides, *own))


def place(moment: Moment, point: tuple[float, ...]) -> Placement:
    """The design takes the place of the method's choice after the nearest fit."""
    if not moment.problem.noisy and _is_known(moment, np.array(point)):
        raise InputError("That design has been evaluated already, and the model is deterministic.")
    frame = moment.frame
    step = moment.step + STEPS_TO_A_FIT[frame.phase]
    changes: dict[str, object] = {"place": " ".join(f"{share:.{PLACE_DIGITS}g}" for share in point)}
    infills = frame.iteration + (frame.phase != "choose")
    if moment.settings["infills"] <= infills < MOST_INFILLS and not _has_set_limit(moment):
        changes["infills"] = min(2 * infills, MOST_INFILLS)  # the default limit is meant for the method
    return Placement(step, changes, step + STEPS_PER_INFILL)


def pick(moment: Moment) -> Pick | None:
    """A clicked design beside the method's own choice."""
    surrogate, frame, picked = surrogate_of(moment), moment.frame, moment.view.picked
    if not (picked and surrogate and frame.phase in ("fit", "choose")):
        return None
    own = frame.detail.chosen if frame.detail.own_choice is None else frame.detail.own_choice
    scores = np.exp(surrogate.log_criterion(np.array([picked, *([] if own is None else own[:1])])))
    against = f", against {number(scores[1], 2)} at the method's choice" if len(scores) > 1 else ""
    text = f"The design that you clicked has {criterion_name(moment)} = {number(scores[0], 2)}{against}."
    return Pick(text, "" if frame.stop else "Evaluate here next")


def is_users_turn(moment: Moment) -> bool:
    """With the truth hidden, the acquisition function is not shown before the method has chosen."""
    return not moment.view.truth and moment.frame.phase == "fit" and not moment.frame.stop


def last_result(moment: Moment, plane: Plane) -> list[Mark]:
    """The value of the design that the user has just evaluated, written beside it."""
    edits = moment.run.hand_edits
    if moment.frame.stop or not any(edit.step + STEPS_PER_INFILL == moment.step for edit in edits):
        return []
    cloud, detail = moment.frame.cloud, moment.frames[-2].detail
    assert cloud
    row = np.abs(cloud.samples.points - detail.chosen[0]).max(axis=1).argmin()
    result = cloud.samples[np.array([row])]
    x, y = plane.xy(result.points, result.values)
    value = -result.values[0] if moment.problem.maximize else result.values[0]
    words = number(value, 4) if np.isfinite(value) else "failed"
    is_left = x[0] < np.mean(plane.extent[0])
    return [
        Points(x, y, "", "ink", 15, "ring", layer=8),
        Texts(x, y, [f"   {words}" if is_left else f"{words}   "], align="left" if is_left else "right"),
    ]


def _infills(moment: Moment, plane: Plane, label: str, color: str, marker: str) -> list[Mark]:
    cloud = moment.shown.cloud
    added = cloud.samples[cloud.codes > 0] if cloud else None
    return [Points(*plane.xy(added.points, added.values), label, color, 8, marker, layer=6)] if added else []


def opponent_marks(moment: Moment, plane: Plane) -> list[Mark]:
    """The designs and the answer of the method on its own, at the same cost."""
    theirs = at_same_cost(moment)
    if theirs is None or theirs.frame.best is None:
        return []
    best = theirs.frame.best
    answer = Points(*plane.xy(best.point, np.array([best.value])), "", "seed", 13, "diamond", layer=7)
    return [*_infills(theirs, plane, "the method's designs", "seed", "square"), answer]


def both_players(moment: Moment, plane: Plane) -> list[Mark]:
    cloud = moment.shown.cloud
    assert cloud
    initial = Points(*plane.xy(cloud.samples.points[cloud.codes == 0]), "initial design", "ink", 5)
    name = "your designs" if designs_by_hand(moment) == moment.frame.iteration else "your branch's designs"
    return [initial, *_infills(moment, plane, name, "new", "circle"), *opponent_marks(moment, plane)]

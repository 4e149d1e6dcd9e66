"""A run's samples and iterations as pandas DataFrames."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.errors import unknown
from explorer.scenes.moment import Moment
from explorer.storage.tables import Table, iterations_table, samples_table

TABLES = ("samples", "iterations")


def _theta(moment: Moment) -> tuple[Sequence[str], Array] | None:
    """The names of the uncertain inputs and each sample's values, where a sample is one model call."""
    problem, cloud = moment.problem, moment.shown.cloud
    inputs = problem.inputs
    if inputs is None or cloud is None or cloud.draws is None or not len(cloud.samples):
        return None
    # A distribution may depend on the design, so each sample is mapped at its own.
    designs = problem.to_design(cloud.samples.points)
    return inputs.names, np.asarray(inputs.theta(designs, cloud.draws.expand(problem.random_count)))


def _samples(moment: Moment) -> Table:
    header, rows = samples_table(moment.run.problem, moment.shown)
    if (theta := _theta(moment)) is None:
        return header, rows
    names, values = theta
    return [*header, *names], [[*row, *inputs] for row, inputs in zip(rows, values.tolist(), strict=True)]


def _iterations(moment: Moment) -> Table:
    header, rows = iterations_table(moment.run.problem, moment.frames)
    # The step at which each iteration ends, so that a row leads to its picture.
    ends = {frame.iteration: step for step, frame in enumerate(moment.frames) if step}
    return [*header, "last step"], [[*row, step] for row, step in zip(rows, ends.values(), strict=True)]


def _distinct(names: Sequence[str]) -> list[str]:
    """A user's variable may be called "value"; as in pandas' readers, a repeated name gets a number."""
    repeats = (names[:place].count(name) for place, name in enumerate(names))
    return [f"{name}.{count}" if count else name for name, count in zip(names, repeats, strict=True)]


def data_frame(moments: Sequence[Moment], what: str, with_steps: bool = False) -> Any:
    import pandas as pd  # it takes half a second to import

    if what not in TABLES:
        raise unknown("table", what, TABLES)
    frames = []
    for moment in moments:
        header, rows = _samples(moment) if what == "samples" else _iterations(moment)
        if with_steps:
            header, rows = ["step", *header], [[moment.step, *row] for row in rows]
        frames.append(pd.DataFrame(rows, columns=_distinct(header)))
    # An empty frame has no types of its own, and would turn the others' numbers into objects.
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)

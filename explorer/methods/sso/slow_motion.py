"""SSO in slow motion: candidates against their bars, and trial subsets down to the winner."""

from collections.abc import Iterator

import numpy as np

from explorer.core.frame import Frame
from explorer.core.rounding import percent
from explorer.methods.augmented_density.slow_motion import dots, sampling_motion
from explorer.methods.sampling.slow_motion import SMALL, STROKE, reach_of
from explorer.methods.sso.drawing import outlines
from explorer.methods.sso.records import Detail
from explorer.methods.sso.search import STARTS, Trial
from explorer.methods.sso.subsets import Subset
from explorer.scenes.charts import chart, fitted_range
from explorer.scenes.marks import Line, Mark, Plot, Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion


def _ratios_chart(trials: tuple[Trial, ...], count: int) -> Plot:
    ratios = np.array([trial.ratio if trial.score >= 0 else np.nan for trial in trials])
    so_far = np.where(np.arange(len(trials)) < count, ratios, np.nan)
    marks = [Points(np.arange(1, len(trials) + 1), so_far, "", "seed", SMALL)]
    return chart(
        "The search for the lowest density",
        "trial shown",
        "density ratio Ĥ",
        marks,
        y_range=fitted_range([ratios]),
    )


def _marks(plane: Plane, frame: Frame, subset: Subset, label: str) -> list[Mark]:
    assert frame.cloud
    held = frame.cloud.samples[subset.gauge(frame.cloud.samples.points) <= 1]
    return [
        Line(*outlines((subset,), plane), label, "ink", STROKE, glide=True),
        dots(plane, held, "inside", "seed"),
    ]


def _sentence(trial: Trial, first_evolved: bool) -> str:
    kind = "rectangle" if trial.subset.rectangle else "ellipse"
    who = "Moved, stretched and turned, it" if trial.evolved else f"A trial {kind}"
    if first_evolved:
        who = f"The best of {STARTS} such starts are then varied. One"
    if trial.score < 0:
        return f"{who} extends beyond the region, which is not allowed."
    return (
        f"{who} holds {percent(trial.sample_share, 1)} of the samples in {percent(trial.volume_share, 1)} "
        f"of the region: Ĥ = {number(trial.ratio)}."
    )


def _trial_events(plane: Plane, frame: Frame, detail: Detail) -> Iterator[Event]:
    starts = sum(not trial.evolved for trial in detail.trials)
    for index, trial in enumerate(detail.trials):
        yield Event(
            _sentence(trial, index == starts),
            _marks(plane, frame, trial.subset, "trial"),
            chart=_ratios_chart(detail.trials, index + 1),
        )
    yield Event(
        "No later trial had a lower density. The search favours overestimated volumes, so the volume is "
        f"measured again: Ĥ = {number(frame.metrics['Ĥ'])}.",
        _marks(plane, frame, detail.declined or detail.subsets[-1], "trial"),
    )


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    frame = moment.frame
    if not isinstance(frame.detail, Detail) or frame.cloud is None:
        return None
    if frame.detail.tries is not None:
        return sampling_motion(plane, frame.detail.tries, frame.cloud)
    if not frame.detail.trials:
        return None
    samples = frame.cloud.samples
    return SlowMotion(
        _trial_events(plane, frame, frame.detail),
        before=[dots(plane, samples, "sample", "new")],
        focus=reach_of(samples.points),
    )

"""An isolated building in one sampled earthquake."""

from functools import lru_cache

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.mechanics.building import TIME_STEP
from explorer.problems.isolators import GRAVITY, TEN_STOREYS, THREE_STOREYS
from explorer.scenes.charts import chart
from explorer.scenes.marks import Line, Mark, Plot, broken
from explorer.scenes.moment import View

CANDIDATES = 8


@lru_cache(maxsize=8)
def _earthquake(tall: bool, case: int) -> Array:
    """The strongest of a few draws: most earthquakes are too weak to show anything."""
    site = TEN_STOREYS if tall else THREE_STOREYS
    u = np.random.default_rng(case).standard_normal((CANDIDATES, site.random_count))
    return u[[np.abs(np.cumsum(site.ground(u), axis=1)).max(axis=1).argmax()]]


def shaking(problem: Problem, design: Array, view: View) -> list[Plot]:
    tall = problem.random_count == TEN_STOREYS.random_count
    site, u = TEN_STOREYS if tall else THREE_STOREYS, _earthquake(tall, view.case)
    buildings, ground = site.buildings(u), site.ground(u)
    # The record is drawn until ten seconds after the shaking has died down.
    intensity = np.cumsum(ground[0] ** 2)
    end = site.record_step * np.searchsorted(intensity, 0.995 * intensity[-1]) + 10
    history = site.respond(design[None], buildings, ground).history[: int(end / TIME_STEP)]
    times, shaken = TIME_STEP * np.arange(len(history)), ground[0, : int(end / site.record_step)]
    worst = int(np.abs(history[:, 2:]).max(axis=0).argmax())
    ratios = {
        "base": (history[:, 0] / site.base_limit, "new"),
        f"drift of storey {worst + 1}": (history[:, 2 + worst] / site.drift_limit, "seed"),
    }
    if np.isfinite(site.shear_limit):
        ratios["shear"] = (buildings.stiffness[0, 0] * history[:, 2] / site.shear_limit, "best")
    peak = max(float(np.abs(ratio).max()) for ratio, _ in ratios.values())
    response: list[Mark] = [Line(times, ratio, name, color, 1.2) for name, (ratio, color) in ratios.items()]
    response.append(
        Line(broken([0, 0], times[-1]), broken([1, -1], [1, -1]), "limit", "bad", 1.5, dashed=True)
    )
    hazard = "; ".join(
        f"{each.name} = {each.from_normal(u[0, index]):.2g}" for index, each in enumerate(site.hazard[:2])
    )
    record = Line(site.record_step * np.arange(len(shaken)), shaken / GRAVITY, hazard, "ink", 0.8)
    loop = Line(history[:, 0], history[:, 1] / 1e6, "isolator force", "new", 1.2)
    return [
        chart(f"Ground motion (strongest of {CANDIDATES} draws)", "time (s)", "acceleration (g)", [record]),
        chart(
            f"Peak at {peak:.0%} of a limit: {'fails' if peak > 1 else 'holds'}",
            "time (s)",
            "response / limit",
            response,
        ),
        chart("Hysteresis loop", "base displacement (m)", "force (MN)", [loop]),
    ]

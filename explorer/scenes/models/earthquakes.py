"""The choice of an earthquake, and one building's computed response to it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from explorer.core import draws
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.mechanics import near_fault
from explorer.mechanics.building import TIME_STEP
from explorer.problems.isolators import QUAKE, THREE_STOREYS, Site, ten_storeys
from explorer.scenes.models.subject import Point, Subject

POOL = 200  # at the papers' designs, five to ten of this many earthquakes are failures


def site_of(problem: Problem) -> Site:
    stiffness = problem.source["options"].get("stiffness")
    return ten_storeys(stiffness) if stiffness else THREE_STOREYS


def _pool(site: Site) -> draws.Draws:
    return draws.independent(POOL, site.random_count, np.random.default_rng(0))


@lru_cache(maxsize=64)
def _demands(problem: Problem, point: Point) -> Array:
    site = site_of(problem)
    designs = np.tile(problem.to_design(np.array(point)), (POOL, 1))
    return site.demand(designs, _pool(site).expand(site.random_count))


def _ranked(record: str, holding: int) -> tuple[int, str]:
    """A place among the pool's earthquakes, mildest first, of which the design holds in `holding`."""
    if record == "typical":
        return POOL // 2, f"A typical earthquake: the median of {POOL}"
    if holding == POOL:
        return POOL - 1, f"The worst of {POOL} earthquakes, none of them a failure"
    if holding == 0:
        return 0, f"The mildest of {POOL} earthquakes, all of them failures"
    if record == "failure":
        return (holding + POOL) // 2, f"A failure: one of {POOL - holding} in {POOL} earthquakes"
    return holding - 1, f"A near miss: the closest of {POOL} earthquakes"


def chosen_earthquake(subject: Subject) -> tuple[Array, str]:
    """u as one row, and what it is. Typical, near miss and failure are so for the subject's design."""
    record, site = subject.choice.record, site_of(subject.problem)
    if record == "new":
        return subject.draw()[0], f"New earthquake {subject.choice.draw}"
    if subject.own_draw and not record:
        return subject.draw()[0], "The sample's own earthquake"
    demands = _demands(subject.problem, subject.point)
    rank, name = _ranked(record, int((demands <= 1).sum()))
    return _pool(site)[[np.argsort(demands)[rank]]].expand(site.random_count), name


def pulse_of(site: Site, u: Array) -> Array | None:
    if site.hazard != QUAKE:
        return None
    hazard = (each.from_normal(u[:, index]) for index, each in enumerate(QUAKE))
    return near_fault.pulse(near_fault.Earthquakes(*hazard))[0]


def describe_hazard(site: Site, u: Array) -> str:
    first, second, third = (each.from_normal(u[0, index]) for index, each in enumerate(site.hazard[:3]))
    if site.hazard == QUAKE:
        return f"Magnitude {first:.1f}, {second:.0f} km away."
    return f"Soil at {first:.1f} rad/s, RMS {third:.1f} m/s²."


@dataclass(frozen=True, eq=False)
class Shaken:
    """One building in one earthquake, at every step of the model's own integration."""

    name: str
    isolated: bool
    levels: Array  # (time, 1 + floors): the displacement of the base and of each floor, from the ground
    force: Array  # in the isolator
    checks: dict[str, Array]  # response over limit, for "base", "shear" and each storey's number

    @property
    def worst(self) -> str:
        return max(self.checks, key=lambda check: self.checks[check].max())

    def fails_at(self, *checks: str) -> float:
        """The time at which the first of these checks, or of all, passes its limit; or infinity."""
        over = np.max([self.checks[check] for check in checks or self.checks], axis=0) > 1
        return TIME_STEP * int(over.argmax()) if over.any() else np.inf


def shake(name: str, site: Site, design: Array | None, u: Array) -> Shaken:
    """No design means a fixed base."""
    buildings = site.buildings(u)
    history = site.respond(None if design is None else design[None], buildings, site.ground(u)).history
    base, force, drifts = history[:, 0], history[:, 1], history[:, 2:]
    checks = {} if design is None else {"base": np.abs(base) / site.base_limit}
    if np.isfinite(site.shear_limit):
        checks["shear"] = buildings.stiffness[0, 0] * np.abs(drifts[:, 0]) / site.shear_limit
    checks |= {str(storey): np.abs(drift) / site.drift_limit for storey, drift in enumerate(drifts.T, 1)}
    return Shaken(name, design is not None, np.cumsum(np.column_stack([base, drifts]), axis=1), force, checks)

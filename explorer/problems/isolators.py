"""Base-isolated buildings: the probability that an earthquake drives them past a limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from explorer.core.problem import About, Parameter, Problem, Variable
from explorer.core.records import Array
from explorer.mechanics import kanai_tajimi, near_fault
from explorer.mechanics.building import TIME_STEP, Buildings, Response, respond

GRAVITY = 9.81
SEISMICITY = 0.7 * np.log(10)


def _magnitude(u: Array) -> Array:
    """Gutenberg–Richter, truncated to [6, 8]."""
    return 6 - np.log1p(ndtr(u) * np.expm1(-2 * SEISMICITY)) / SEISMICITY


def _scattered(name: str, mean: float) -> Parameter:
    return Parameter(name, lambda u: mean * np.maximum(1 + 0.2 * u, 0.05))


QUAKE = (
    Parameter("magnitude M", _magnitude),
    Parameter("distance r (km)", lambda u: 20 * np.exp(0.5 * u)),
    Parameter("pulse velocity residual"),
    Parameter("pulse period residual"),
    Parameter("pulse half-cycles γ", lambda u: np.maximum(1.8 + 0.3 * u, 1)),
    Parameter("pulse phase ν (rad)", lambda u: np.pi * (ndtr(u) - 0.5)),
)
SOIL = (
    _scattered("soil frequency (rad/s)", 2 * np.pi),
    _scattered("soil damping", 0.5),
    _scattered("RMS (m/s²)", 0.2 * GRAVITY),
)


@dataclass(frozen=True)
class Site:
    """A building and its hazard. u holds the hazard's parameters, stiffnesses, damping ratios, then noise."""

    base_mass: float
    masses: Array
    stiffness: Array
    stiffness_variation: float
    damping: float
    hazard: tuple[Parameter, ...]
    motion: Callable[[list[Array], Array], Array]
    noise_count: int
    record_step: float
    base_limit: float
    drift_limit: float
    shear_limit: float = np.inf
    lognormal_stiffness: bool = False

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        floors = range(1, len(self.masses) + 1)
        names = [
            f"{kind} {number} (standardised)"
            for kind in ("stiffness component", "modal damping")
            for number in floors
        ]
        return (*self.hazard, *map(Parameter, names))

    @property
    def random_count(self) -> int:
        return len(self.parameters) + self.noise_count

    def ground(self, u: Array) -> Array:
        hazard = [each.from_normal(u[:, index]) for index, each in enumerate(self.hazard)]
        return self.motion(hazard, u[:, -self.noise_count :])

    def buildings(self, u: Array) -> Buildings:
        floors = np.arange(len(self.masses))
        for_stiffness, for_damping = np.split(u[:, len(self.hazard) : -self.noise_count], 2, axis=1)
        mixing = np.linalg.cholesky(np.exp(-((floors[:, None] - floors) ** 2) / 4))
        if self.lognormal_stiffness:  # with the same mean and c.o.v. as the Gaussian factors
            log_variance = np.log1p(self.stiffness_variation**2)
            factors = np.exp(np.sqrt(log_variance) * for_stiffness @ mixing.T - log_variance / 2)
        else:
            factors = np.maximum(1 + self.stiffness_variation * for_stiffness @ mixing.T, 0.05)
        damping = self.damping * np.maximum(1 + 0.1 * for_damping, 0)
        return Buildings(self.base_mass, self.masses, factors * self.stiffness, damping)

    def respond(self, x: Array | None, buildings: Buildings, ground: Array) -> Response:
        """x holds (K_pr, F_y, K_p, c_d) in MN, m and s, or the first two; None is a fixed base."""
        if x is not None and x.shape[1] == 2:
            five_per_cent = 2 * 0.05 * (self.base_mass + self.masses.sum()) * 2 * np.pi / 2.25 / 1e6
            x = np.column_stack([x, 0.15 * x[:, 0], np.full(len(x), five_per_cent)])
        return respond(buildings, None if x is None else 1e6 * x, ground, round(self.record_step / TIME_STEP))

    def demand(self, x: Array | None, u: Array) -> Array:
        """The largest ratio of a peak response to its limit."""
        buildings = self.buildings(u)
        peaks = self.respond(x, buildings, self.ground(u))
        shear = buildings.stiffness[:, 0] * peaks.drifts[:, 0]
        ratios = (
            peaks.base / self.base_limit,
            peaks.drifts.max(axis=1) / self.drift_limit,
            shear / self.shear_limit,
        )
        return np.max(ratios, axis=0)


THREE_STOREYS = Site(
    base_mass=999e3,
    masses=1e3 * np.array([817.0, 817, 636]),
    stiffness=1e6 * np.array([633.9, 443.7, 253.6]),
    stiffness_variation=0.1,
    damping=0.05,
    hazard=QUAKE,
    motion=lambda hazard, noise: near_fault.ground_acceleration(near_fault.Earthquakes(*hazard), noise),
    noise_count=near_fault.POINTS,
    record_step=near_fault.TIME_STEP,
    base_limit=0.25,
    drift_limit=0.0105,
    shear_limit=0.24 * GRAVITY * 2270e3,
)
TEN_STOREYS = Site(
    base_mass=247e3,
    masses=np.full(10, 207e3),
    stiffness=1e6 * np.array([687.1, 613.1, 540.1, 481.1, 421.7, 353.7, 286.6, 225.6, 184.5, 104.5]),
    stiffness_variation=0.2,
    damping=0.025,
    hazard=SOIL,
    motion=lambda hazard, noise: kanai_tajimi.ground_acceleration(hazard[0], hazard[1], hazard[2], noise),
    noise_count=kanai_tajimi.POINTS - 1,
    record_step=kanai_tajimi.TIME_STEP,
    base_limit=0.5,
    drift_limit=0.033,
)


def ten_storeys(stiffness: str) -> Site:
    return replace(TEN_STOREYS, lognormal_stiffness=stiffness == "lognormal")


def failure(demand: Array, smoothing: float = 0.0) -> Array:
    """Return the failure indicator, which is 1 where a response exceeds its limit (equation 28).

    With smoothing, it is averaged over a normal prediction error in ln ρ that has this standard deviation
    (equation 29). The equations are those of Taflanidis and Beck 2008.
    """
    return ndtr(np.log(demand) / smoothing) if smoothing else (demand > 1).astype(float)


def _formula(smoothing: float = 0.0) -> str:
    loss = rf"\Phi\left(\frac{{\ln \rho}}{{{smoothing:g}}}\right)" if smoothing else r"I(\rho > 1)"
    demand = r"\rho = \max\ \frac{\mathrm{peak}}{\mathrm{limit}}"
    return rf"P(F) = \mathrm{{E}}\left[{loss}\right],\quad {demand}"


def _variables(*bounds: tuple[float, float]) -> list[Variable]:
    labels = (("K_pr", "MN/m"), ("F_y", "MN"), ("K_p", "MN/m"), ("c_d", "MN·s/m"))
    return [Variable(name, *bound, unit) for (name, unit), bound in zip(labels, bounds, strict=False)]


def _three_storeys(
    name: str, optimum: tuple[float, ...], choice: str, figures: str, smoothing: float
) -> Problem:
    return Problem(
        name,
        _variables((10, 240), (1, 5), (1, 50), (0.1, 10))[: len(optimum)],
        lambda x, u: failure(THREE_STOREYS.demand(x, u), smoothing),
        THREE_STOREYS.random_count,
        optima=[optimum],
        floor=0.0,
        seconds_per_call=3e-4,
        parameters=THREE_STOREYS.parameters,
        about=About(
            description=(
                f"Choose {choice} so that a three-storey building is least likely to exceed a limit on "
                "drift, base displacement or shear in a near-fault earthquake. "
                "Each call synthesises a 50 s record and integrates the nonlinear response."
            ),
            formula=_formula(smoothing),
            quantity="failure probability",
            source="Taflanidis and Beck 2008, §5.2",
            differences=(
                f"At the paper's design, and with its smoothing of 0.05, this model gives {figures}. The "
                "paper omits the ground-motion constants: the spectrum's are the standard ones, and the "
                "pulse regression's are recalled, not checked against their source."
            ),
            optimum="paper's design",
        ),
    )


def isolator_d1(smoothing: float) -> Problem:
    choice = "the isolators' initial stiffness K_pr and yield force F_y"
    return _three_storeys("isolator-d1", (92.75, 2.44), choice, "0.038 against its 0.0386", smoothing)


def isolator_d2(smoothing: float) -> Problem:
    choice = "the isolators' two stiffnesses, their yield force and a viscous damper"
    return _three_storeys(
        "isolator-d2", (53.2, 1.92, 13.93, 4.24), choice, "0.024 against its 0.0229", smoothing
    )


def isolator_10_story(stiffness: str) -> Problem:
    site = ten_storeys(stiffness)
    return Problem(
        "isolator-10-story",
        _variables((50, 600), (1, 8), (5, 60), (0.1, 10)),
        lambda x, u: failure(site.demand(x, u)),
        site.random_count,
        optima=[(425.33, 1.20, 15.52, 6.54)],
        floor=0.0,
        seconds_per_call=3e-4,
        parameters=site.parameters,
        about=About(
            description=(
                "Choose the isolators and the damper under a ten-storey building, so that neither the base "
                "(0.5 m) nor any storey (0.033 m) moves too far in 40 s of Kanai–Tajimi ground motion."
            ),
            formula=_formula(),
            quantity="failure probability",
            source="Khalid and Bansal 2024, §4.4",
            differences=(
                "The paper reports 0.032 to 0.037 at its three designs. Gaussian storey stiffnesses, which "
                "it describes, give 0.054 to 0.057. Lognormal ones give about its figures, but that reading "
                "was chosen among nine because it fits. A fixed base gives 0.93, against the paper's 0.95."
            ),
            optimum="paper's design",
        ),
    )

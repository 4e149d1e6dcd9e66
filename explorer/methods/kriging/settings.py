"""The kriging method's settings, and what it refuses."""

import numpy as np

from explorer.core.evaluator import Shape
from explorer.core.settings import Auto, Setting, Settings
from explorer.errors import InputError
from explorer.methods.shared.sizes import long_noise, within_budget

MOST_NODES = 100_000
MOST_POINTS = 600


def _most_replications(shape: Shape) -> int:
    return within_budget(400 if long_noise(shape) else 40, shape, 25 + 15 * shape.dimension, least=2)


SETTINGS = (
    Setting(
        name="criterion",
        help="The infill rule: augmented EI, EI, probability of improvement, or Enhanced Method 4.",
        default="aei",
        allowed=("aei", "ei", "pi", "em4"),
    ),
    Setting(
        name="spreading",
        help="The power of AEI's noise factor. Higher spreads the designs around the optimum, "
        "where they show its slope.",
        default=8.0,
        allowed=(0.0, 20.0),
        paper=1.0,
    ),
    Setting(
        name="rival_share",
        help="Share of the early infills that work on another basin than the best one.",
        default=Auto("0.5 above three variables, else 0", lambda shape: 0.5 * (shape.dimension > 3)),
        allowed=(0.0, 0.9),
        paper=0.0,
    ),
    Setting(
        name="target",
        help="Replicate a new design until the variance of its mean is below this.",
        default=0.5,
        allowed=(1e-30, 1e30),
        paper=0.01,
    ),
    Setting(
        name="relative_target",
        help="Read the target as a share of one replication's variance, not in squared units.",
        default=True,
        paper=False,
    ),
    Setting(
        name="adaptive", help="Lower the target where designs crowd together (equation 5.20).", default=True
    ),
    Setting(
        name="neighbourhood",
        symbol="r_hc",
        help="Half the side of the cube in which neighbours are counted.",
        default=0.1,
        allowed=(0.001, 1.0),
    ),
    Setting(
        name="max_replications",
        help="The most replications in one infill; without a cap, one design can take the whole budget.",
        default=Auto("40; 400 with a long noise vector; fewer on a small budget", _most_replications),
        allowed=(2, 100_000),
        paper=100_000,
    ),
    Setting(
        name="infills",
        help="The most infill steps.",
        default=Auto(
            "30 + 10 a variable; 300 on a budget",
            lambda shape: 30 + 10 * shape.dimension if shape.budget is None else 300,
        ),
        allowed=(1, 500),
    ),
    Setting(
        name="plan_size",
        symbol="n_s",
        help="Designs in the first plan.",
        default=Auto("7 a variable", lambda shape: 7 * shape.dimension),
        allowed=(2, 400),
        live=False,
    ),
    Setting(
        name="plan_replications",
        help="Replications of each planned design.",
        default=Auto(
            "2; 50 with a long noise vector",
            lambda shape: within_budget(50, shape, 50 * shape.dimension, 2) if long_noise(shape) else 2,
        ),
        allowed=(1, 100_000),
        paper=1,
        live=False,
    ),
    Setting(
        name="pool_variance",
        help="Estimate a design's noise together with its neighbours', not from its own few results.",
        default=True,
        paper=False,
    ),
    Setting(
        name="power",
        symbol="p",
        help="The correlation's exponent; 2 gives a smooth surface.",
        default=2.0,
        allowed=(1.0, 2.0),
    ),
    Setting(
        name="caution",
        symbol="α",
        help="The effective best has the least ŷ + α s.",
        default=1.0,
        allowed=(0.0, 10.0),
    ),
    Setting(
        name="answer",
        help="Under noise, report the surface's minimum or the effective best sampled design.",
        default="surface",
        allowed=("surface", "sampled"),
        paper="sampled",
    ),
    Setting(
        name="integral",
        help="How the mean over θ is computed.",
        default="monte-carlo",
        allowed=("monte-carlo", "quadrature"),
        live=False,
    ),
    Setting(
        name="nodes",
        help="Gauss–Hermite nodes for each uncertain parameter, with quadrature.",
        default=5,
        allowed=(1, 100),
        live=False,
    ),
    Setting(
        name="place",
        help="The next design, in place of the criterion's: shares of each range, such as 0.2 0.7.",
        default="",
        allowed=str,
        once=True,
    ),
)


def placed_point(settings: Settings, dimension: int) -> np.ndarray | None:
    if not settings["place"]:
        return None
    try:
        point = np.array([float(word) for word in settings["place"].replace(",", " ").split()])
    except ValueError:
        point = np.empty(0)
    if len(point) != dimension or not ((point >= 0) & (point <= 1)).all():
        raise InputError(
            f"place must be {dimension} numbers from 0 to 1, one for each variable that is not fixed."
        )
    return point


def check(settings: Settings, shape: Shape) -> None:
    placed_point(settings, shape.dimension)
    if settings["integral"] == "quadrature" and settings["nodes"] ** min(shape.random_count, 64) > MOST_NODES:
        raise InputError(
            f"Quadrature needs {settings['nodes']}^{shape.random_count} model calls for each design, "
            f"and the limit is {MOST_NODES:,}. Use fewer nodes, or integral = monte-carlo."
        )
    if settings["integral"] == "quadrature" and long_noise(shape):
        raise InputError(
            f"Quadrature cannot cover {shape.random_count:,} random inputs; use integral = monte-carlo."
        )

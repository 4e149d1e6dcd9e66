"""The kriging method's settings, and what it refuses."""

import math

import numpy as np

from explorer.core.settings import Auto, Setting, Settings, Slider
from explorer.core.shape import Shape
from explorer.errors import InputError
from explorer.methods.sampling.sizes import long_noise, within_budget

MOST_NODES = 100_000  # calls for one design; beyond that Monte Carlo is the better rule
LEAST_INFILLS, INFILLS_A_VARIABLE = 25, 15  # that a budget should hold, even if each reaches the cap
USUAL_REPLICATIONS, MANY_REPLICATIONS = 40, 400  # they cut one result's error to a sixth and a twentieth
LONG_RUN, INFILLS_ON_A_BUDGET = 120, 300  # infills: seconds and half a minute of fitting
MOST_INFILLS = 500
DESIGNS_A_VARIABLE = 7  # in the plan: the thesis's rule (chapter 6)
WITH_RIVALS = ("aei", "ei", "pi")  # the criteria that have a value to beat, which a rival can replace
PLAN_SHARE = 0.6  # of a budget at most; a plan alone finds no optimum


def _affords_a_long_run(shape: Shape) -> bool:
    """Beyond two variables a noisy valley can wind, and following it takes many close estimates."""
    return shape.cheap and shape.noisy and shape.dimension > 2


def _most_replications(shape: Shape) -> int:
    many = long_noise(shape) or shape.budget is not None or _affords_a_long_run(shape)
    infills = LEAST_INFILLS + INFILLS_A_VARIABLE * shape.dimension
    return within_budget(MANY_REPLICATIONS if many else USUAL_REPLICATIONS, shape, infills, least=2)


def _most_infills(shape: Shape) -> int:
    if shape.budget is not None:
        return INFILLS_ON_A_BUDGET
    usual = 30 + 10 * shape.dimension
    return max(usual, LONG_RUN) if _affords_a_long_run(shape) else usual


def _plan_calls(shape: Shape) -> float:
    return math.inf if shape.search_budget is None else PLAN_SHARE * shape.search_budget


def _plan_replications(shape: Shape) -> int:
    """On a very small budget more designs beat repeats, and the infills tell the noise."""
    wanted = within_budget(50, shape, 50 * shape.dimension, 2) if long_noise(shape) else 2
    return (
        wanted if shape.noisy and wanted * DESIGNS_A_VARIABLE * shape.dimension <= _plan_calls(shape) else 1
    )


def _plan_size(shape: Shape) -> int:
    """At least one design more than a plane through them would need."""
    return int(max(min(DESIGNS_A_VARIABLE * shape.dimension, _plan_calls(shape)), shape.dimension + 2))


def _replicates(settings: Settings, shape: Shape) -> bool:
    return shape.noisy and settings["integral"] == "monte-carlo"


SETTINGS = (
    Setting(
        name="criterion",
        label="Acquisition function",
        help="The infill criterion: augmented expected improvement, expected improvement, probability of "
        "improvement, Enhanced Method 4, the surrogate's minimum, or a lower confidence bound.",
        default="aei",
        allowed=("aei", "ei", "pi", "em4", "minimum", "lcb"),
        group="Infill",
    ),
    Setting(
        name="bound_width",
        label="Width of the confidence bound",
        symbol="κ",
        help="The lower confidence bound is ŷ − κ s. A larger κ explores more.",
        default=2.0,
        allowed=(0.0, 100.0),
        group="Infill",
        applies=lambda settings, shape: settings["criterion"] == "lcb",
    ),
    Setting(
        name="spreading",
        label="Exponent of AEI's noise penalty",
        help="The exponent of the factor by which AEI penalises a design whose value is already well "
        "known. The thesis has 1. A higher exponent spreads the designs around the optimum.",
        default=8.0,
        allowed=(0.0, 20.0),
        paper=1.0,
        group="Infill",
        slider=Slider(low=0, high=16, at_low="plain EI", at_high="spreads out"),
        applies=lambda settings, shape: _replicates(settings, shape) and settings["criterion"] == "aei",
    ),
    Setting(
        name="rival_share",
        label="Fraction of infills in other basins",
        help="The fraction of the early infills that work on another basin than the best one.",
        default=Auto("0.5 above three variables, else 0", lambda shape: 0.5 * (shape.dimension > 3)),
        allowed=(0.0, 0.9),
        paper=0.0,
        group="Infill",
        applies=lambda settings, shape: settings["criterion"] in WITH_RIVALS,
    ),
    Setting(
        name="target",
        label="Variance target",
        symbol="τ",
        help="Replicate a new design until the variance of its mean is below this target. A relative "
        "target is a fraction of one replication's variance. An adaptive one is lower near other designs.",
        default=0.5,
        allowed=(1e-30, 1e30),
        paper=1.0,  # §5.5 starts high and gives no value; this is the high one of §5.4.2
        group="Sampling",
        slider=Slider(low=0.001, high=10, at_low="precise, expensive", at_high="rough, cheap", log=True),
        applies=_replicates,
    ),
    Setting(
        name="relative_target",
        label="Target relative to the noise",
        help="Read the target as a fraction of one replication's variance, not in squared units.",
        default=True,
        paper=False,
        group="Sampling",
        applies=_replicates,
    ),
    Setting(
        name="adaptive",
        label="Lower the target near other designs",
        help="Lower the variance target where sampled designs are close together (equation 5.20).",
        default=True,
        group="Sampling",
        applies=_replicates,
    ),
    Setting(
        name="neighbourhood",
        label="Radius of the neighbourhood",
        symbol="r_hc",
        help="Half the side of the cube in which neighbours are counted, as a fraction of the range.",
        default=0.1,
        allowed=(0.001, 1.0),
        group="Sampling",
        applies=lambda settings, shape: _replicates(settings, shape) and settings["adaptive"],
    ),
    Setting(
        name="max_replications",
        label="Maximum replications per infill",
        help="The largest number of replications per infill. Without this limit, one design can take the "
        "whole budget.",
        default=Auto(
            "40; 400 with a long noise vector or a cheap model of over two variables; "
            "on a budget, what fits up to 400",
            _most_replications,
        ),
        allowed=(2, 100_000),
        paper=100_000,
        group="Sampling",
        applies=_replicates,
    ),
    Setting(
        name="infills",
        label="Maximum infills",
        help="The run ends after this many infills, which are the designs added to the initial design.",
        role="effort",
        default=Auto(
            "30 + 10 per variable; at least 120 for a cheap noisy model of over two; 300 on a budget",
            _most_infills,
        ),
        allowed=(1, MOST_INFILLS),
        group="Stopping",
        slider=Slider(low=1, high=300, at_low="stops early", at_high="more calls", log=True),
    ),
    Setting(
        name="plan_size",
        label="Size of the initial design",
        symbol="n_s",
        help="The number of points in the initial design.",
        role="initial design",
        default=Auto("7 per variable; fewer on a small budget", _plan_size),
        paper=Auto("7 per variable", lambda shape: DESIGNS_A_VARIABLE * shape.dimension),
        allowed=(2, 400),
        live=False,
        group="Initial design",
        slider=Slider(low=3, high=100, at_low="misses minima", at_high="more calls", log=True),
    ),
    Setting(
        name="plan",
        label="Layout of the initial design",
        help="A maximin Latin hypercube, or random designs as in the thesis's example of §5.4.2.",
        default="maximin",
        allowed=("maximin", "random"),
        live=False,
        group="Initial design",
    ),
    Setting(
        name="plan_replications",
        label="Replications per initial point",
        help="The number of replications at each point of the initial design.",
        default=Auto("2; 50 with a long noise vector; fewer on a small budget", _plan_replications),
        allowed=(1, 100_000),
        paper=1,
        live=False,
        group="Initial design",
        applies=_replicates,
    ),
    Setting(
        name="pool_variance",
        label="Pool the noise of neighbours",
        help="Estimate a design's noise together with its neighbours', not from its own few results.",
        default=True,
        paper=False,
        group="Surrogate",
        applies=_replicates,
    ),
    Setting(
        name="likelihood",
        label="Likelihood of the fit",
        help="The thesis adds the noise variances to the correlation matrix, so its fit depends on the "
        "objective's units. The penalised fit adds them to the covariance, and has a weak prior on the "
        "length scales.",
        default="penalised",
        allowed=("penalised", "paper"),
        paper="paper",
        group="Surrogate",
    ),
    Setting(
        name="zoom",
        label="Zoom in on a flat valley",
        help="If the worst results are so large that the surrogate cannot rank the good ones, fit only the "
        "designs near the best from then on.",
        default=True,
        paper=False,
        group="Surrogate",
    ),
    Setting(
        name="power",
        label="Exponent of the kernel",
        symbol="p",
        help="The exponent of the correlation kernel; 2 gives a smooth surrogate.",
        default=2.0,
        allowed=(1.0, 2.0),
        group="Surrogate",
    ),
    Setting(
        name="caution",
        label="Risk aversion of the effective best",
        symbol="α",
        help="The effective best has the least ŷ + α s.",
        default=1.0,
        allowed=(0.0, 10.0),
        group="Answer",
    ),
    Setting(
        name="answer",
        label="Design to answer with",
        help="Under noise, report the surrogate's minimum or the effective best sampled design.",
        default="surface",
        allowed=("surface", "sampled"),
        paper="sampled",
        group="Answer",
        applies=lambda settings, shape: shape.noisy,
    ),
    Setting(
        name="integral",
        label="Method of integration",
        help="How the mean over θ is computed.",
        default="monte-carlo",
        allowed=("monte-carlo", "quadrature"),
        live=False,
        group="Sampling",
        applies=lambda settings, shape: shape.noisy,
    ),
    Setting(
        name="nodes",
        label="Quadrature nodes",
        help="Gauss–Hermite nodes for each uncertain parameter, with quadrature.",
        default=5,
        allowed=(1, 100),
        live=False,
        group="Sampling",
        applies=lambda settings, shape: shape.noisy and settings["integral"] == "quadrature",
    ),
    Setting(
        name="place",
        label="Your own next design",
        help="The next design, in place of the acquisition function's, as fractions of each range, such as "
        "0.2 0.7.",
        default="",
        allowed=str,
        once=True,
        group="Infill",
    ),
)


def placed_point(place: str, dimension: int) -> np.ndarray | None:
    if not place:
        return None
    try:
        point = np.array([float(word) for word in place.replace(",", " ").split()])
    except ValueError:
        point = np.empty(0)
    if len(point) != dimension or not ((point >= 0) & (point <= 1)).all():
        raise InputError(
            f"place must be {dimension} numbers from 0 to 1, one for each variable that is not fixed."
        )
    return point


def check(settings: Settings, shape: Shape) -> None:
    placed_point(settings["place"], shape.dimension)
    if settings["integral"] == "quadrature" and shape.opaque_noise:
        raise InputError(
            "Quadrature cannot reach the noise that a model draws itself; use integral = monte-carlo."
        )
    if settings["integral"] == "quadrature" and settings["nodes"] ** min(shape.random_count, 64) > MOST_NODES:
        raise InputError(
            f"Quadrature needs {settings['nodes']}^{shape.random_count} model calls for each design, "
            f"and the limit is {MOST_NODES:,}. Use fewer nodes, or integral = monte-carlo."
        )
    if settings["integral"] == "quadrature" and long_noise(shape):
        raise InputError(
            f"Quadrature cannot cover {shape.random_count:,} random inputs; use integral = monte-carlo."
        )

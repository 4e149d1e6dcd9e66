"""The settings that AIMS-OPT and population annealing have in common."""

from explorer.core.settings import Auto, Setting, Settings, Slider
from explorer.core.shape import Shape
from explorer.methods.sampling.objective import COMMON_NUMBERS
from explorer.methods.sampling.sizes import population, replications

LEVELS_A_VARIABLE = 5  # of n calls each, which a budget should hold: about two levels of three moves
NOISY_FACTOR = 2  # under noise the polish and the last estimate leave the levels half as much of a budget


def _default_samples(shape: Shape) -> int:
    parts = LEVELS_A_VARIABLE * (1 + shape.dimension)
    return population(1000, shape, NOISY_FACTOR * parts if shape.noisy else parts)


def with_papers_step(settings: Settings, shape: Shape) -> bool:
    return bool(settings["proposal"] == "paper")


LEVELS = (
    Setting(
        name="samples",
        label="Samples per level",
        symbol="n",
        help="The number of samples at each temperature.",
        role="population",
        default=Auto("1,000; 100 for a slow noisy model; fewer on a small budget", _default_samples),
        allowed=(10, 10_000),
        paper=1000,
        group="Sampling",
        slider=Slider(low=20, high=5000, at_low="loses minima", at_high="more calls", log=True),
    ),
    replications(paper=1000),
    COMMON_NUMBERS,
    Setting(
        name="ess_share",
        label="Effective sample size",
        symbol="γ",
        help="Each temperature is chosen so that the effective sample size is this fraction of the "
        "samples. A smaller fraction lowers the temperature faster.",
        default=0.5,
        allowed=(0.001, 0.99),
        group="Sampling",
        slider=Slider(low=0.01, high=0.95, at_low="T falls fast", at_high="T falls slowly"),
    ),
    Setting(
        name="stop_share",
        label="Stop at spread",
        symbol="α",
        help="Stop when the spread of the values is below this fraction of the first level's.",
        default=0.02,
        allowed=(1e-9, 0.99),
        paper=0.05,
        group="Stopping",
        slider=Slider(low=1e-4, high=0.5, at_low="precise", at_high="stops early", log=True),
    ),
    Setting(
        name="stop_rule",
        label="Measure of spread",
        help="The standard deviation, or the coefficient of variation (equation 20), which fails for values "
        "near or below zero.",
        default="deviation",
        allowed=("deviation", "cov"),
        paper="cov",
        group="Stopping",
    ),
    Setting(
        name="max_levels",
        label="Maximum levels",
        help="The run ends after this many temperatures.",
        role="limit",
        default=60,
        allowed=(1, 500),
        group="Stopping",
    ),
    Setting(
        name="proposal",
        label="Size of the local step",
        symbol="q",
        help="The local step follows the spread within a mode (adaptive), or the paper's rule.",
        role="proposal",
        default="adaptive",
        allowed=("adaptive", "paper"),
        paper="paper",
        group="Moves",
    ),
)

"""Subset Simulation's settings."""

from explorer.core.settings import Auto, Setting, Slider
from explorer.methods.local_search.polish import POLISH
from explorer.methods.sampling.sizes import population, replications

LEAST_LEVELS = 12  # that a budget should hold; with fewer, the cloud hardly shrinks

SETTINGS = (
    Setting(
        name="samples",
        label="Samples per level",
        symbol="N",
        help="The number of samples at each level.",
        role="population",
        default=Auto(
            "500; 100 for a slow noisy model; fewer on a small budget",
            lambda shape: population(500, shape, LEAST_LEVELS),
        ),
        allowed=(10, 20_000),
        paper=500,
        group="Sampling",
        slider=Slider(low=20, high=3000, at_low="stops too early", at_high="more calls", log=True),
    ),
    Setting(
        name="level_probability",
        label="Level probability",
        symbol="p₀",
        help="The fraction of the samples that seed the next level. It is the conditional probability of "
        "each level, given the last.",
        default=0.5,
        allowed=(0.01, 0.9),
        group="Sampling",
        slider=Slider(low=0.02, high=0.9, at_low="few levels", at_high="many levels"),
    ),
    Setting(
        name="schedule",
        label="Keep fewer seeds later on",
        help="Lower the level probability to 0.2 and then 0.1, once some variable's standard deviation is "
        "below 0.1 and 0.01 of its range. Equation 3.13 has these in the variables' own units; the "
        "thesis's tables use neither.",
        default=False,
        group="Sampling",
    ),
    Setting(
        name="stay_feasible",
        label="Chains stay feasible",
        help="Once the threshold is on the value, also reject an infeasible candidate. Equation 3.9 takes "
        "it, and leaves it to the next sort.",
        default=True,
        paper=False,
        group="Moves",
        applies=lambda settings, shape: shape.constrained and not shape.free_constraints,
    ),
    Setting(
        name="proposal",
        label="Proposal of the Markov chains",
        help="Step along the difference of two seeds; or step in all components at once, each of which "
        "level 0's density may reject (modified Metropolis–Hastings).",
        role="proposal",
        default="difference",
        allowed=("difference", "component"),
        paper="component",
        group="Moves",
    ),
    Setting(
        name="moves",
        label="Steps between samples",
        help="The number of Markov chain steps between two recorded samples. With many variables and too "
        "few steps, the samples end up in a subspace.",
        role="moves",
        default=Auto(
            "half the variables; 1 on a budget",
            lambda shape: shape.dimension // 2 if shape.budget is None else 1,
        ),
        allowed=(1, 100),
        paper=1,
        group="Moves",
    ),
    Setting(
        name="step_scale",
        label="Length of the steps",
        help="Multiplies the length of the proposed steps.",
        role="proposal",
        default=1.0,
        allowed=(0.001, 1000.0),
        group="Moves",
        slider=Slider(low=0.01, high=100, at_low="short steps", at_high="often rejected", log=True),
    ),
    Setting(
        name="prior_spread",
        label="Standard deviation at level 0",
        symbol="σ",
        help="The standard deviation of level 0's truncated normal density, as a fraction of each range.",
        default=0.5,
        allowed=(0.01, 10.0),
        paper=1 / 6,
        live=False,
        group="Sampling",
    ),
    replications(),
    Setting(
        name="tolerance",
        label="Stop at standard deviation",
        symbol="ε",
        help="Stop when every variable's standard deviation is below this fraction of its range.",
        default=1e-6,
        allowed=(1e-12, 0.5),
        paper=1e-4,
        group="Stopping",
    ),
    Setting(
        name="value_tolerance",
        label="Stop when values agree to",
        help="Also stop when the samples' values agree to this fraction of the first level's spread, as "
        "with several optima.",
        default=Auto("10⁻⁸; 0.001 with noise", lambda shape: 1e-3 if shape.noisy else 1e-8),
        allowed=(0.0, 0.5),
        paper=0.0,
        group="Stopping",
    ),
    Setting(
        name="max_levels",
        label="Maximum levels",
        symbol="k_max",
        help="The run ends after this many levels.",
        role="limit",
        default=1000,
        allowed=(1, 2000),
        group="Stopping",
    ),
    *POLISH,
)

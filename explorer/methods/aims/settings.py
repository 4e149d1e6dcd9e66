"""AIMS-OPT's settings."""

from explorer.core.method import KEEP_BEST
from explorer.core.settings import Setting
from explorer.methods.local_search.polish import POLISH
from explorer.methods.tempering.settings import LEVELS, with_papers_step

SETTINGS = (
    *LEVELS,
    Setting(
        name="first_variance",
        label="Variance of the first step",
        symbol="c₀",
        help="The paper's rule: the variance of the step from level 0, in squared ranges.",
        default=1e-3,
        allowed=(1e-12, 1.0),
        group="Moves",
        applies=with_papers_step,
    ),
    Setting(
        name="variance_decay",
        label="Decay of that variance per level",
        help="The paper's rule: the variance is divided by this at each level.",
        default=4.0,
        allowed=(1.0, 100.0),
        group="Moves",
        applies=with_papers_step,
    ),
    Setting(
        name="single_chain",
        label="One chain for the whole level",
        help="Offer all candidates to one Markov chain, which may stay at one design for long. Otherwise "
        "each sample has a chain of its own.",
        default=False,
        paper=True,
        group="Moves",
    ),
    Setting(
        name="refresh",
        label="Extra steps per sample",
        help="The number of random-walk steps that each sample takes after the chain. They separate "
        "repeated samples.",
        role="moves",
        default=2,
        allowed=(0, 50),
        paper=0,
        group="Moves",
    ),
    *POLISH,
    KEEP_BEST,
)

"""Population annealing's settings."""

from explorer.core.method import KEEP_BEST
from explorer.core.settings import Setting, Slider
from explorer.methods.local_search.polish import POLISH
from explorer.methods.tempering.settings import LEVELS, with_papers_step

SETTINGS = (
    *LEVELS,
    Setting(
        name="scale",
        label="Variance of the step",
        symbol="c",
        help="The paper's rule: the step's covariance is c times the level's.",
        default=0.1,
        allowed=(1e-6, 10.0),
        group="Moves",
        applies=with_papers_step,
    ),
    Setting(
        name="chains",
        label="Markov chains",
        help="The number of Metropolis chains per level, at most one per sample. A single chain rarely "
        "visits separate minima.",
        role="chains",
        default=10_000,
        allowed=(1, 10_000),
        paper=1,
        group="Moves",
        slider=Slider(low=1, high=10_000, at_low="one minimum", at_high="one per sample", log=True),
    ),
    Setting(
        name="moves",
        label="Steps between samples",
        help="The number of random-walk steps between two recorded samples.",
        role="moves",
        default=2,
        allowed=(1, 50),
        paper=1,
        group="Moves",
    ),
    *POLISH,
    KEEP_BEST,
)

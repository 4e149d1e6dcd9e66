"""What can be turned in iSSO."""

from dataclasses import replace

from explorer.core.evaluator import Shape
from explorer.core.method import KEEP_BEST
from explorer.core.settings import Auto, Setting, Slider
from explorer.methods.augmented_density.settings import KEPT_SHARE, SHIFT, effort, samples
from explorer.methods.isso.tessellation import has_exact_cells
from explorer.methods.local_search.polish import POLISH
from explorer.methods.sampling.sizes import replications, within_budget


def _samples(shape: Shape) -> int:
    """A noisy problem holds more of the budget back, for the selection and the polish."""
    wanted = 1200 if shape.dimension <= 2 else 2000
    return within_budget(wanted, shape, parts=14 if shape.noisy else 8, least=20)


SETTINGS = (
    samples(
        default=Auto("1,200; 2,000 above two variables; fewer on a small budget", _samples),
        most=20_000,
        paper=Auto("1,000 per variable", lambda shape: 1000 * shape.dimension),
        slider=Slider(low=50, high=5000, at_low="coarse cells", at_high="fine, expensive", log=True),
    ),
    KEPT_SHARE,
    Setting(
        name="sort",
        label="Order of the cells",
        help="Rank cells by their pooled density, or by count and then volume (double).",
        default="density",
        allowed=("density", "double"),
        paper="double",
        group="Subsets",
    ),
    Setting(
        name="smoothing",
        label="Cells pooled",
        help="A cell's density is pooled over this many nearest cells, which keeps regions whole.",
        default=12,
        allowed=(1, 100),
        paper=1,
        group="Subsets",
        slider=Slider(low=1, high=60, at_low="noisy", at_high="smooth, blurred", log=True),
        applies=lambda settings, shape: settings["sort"] == "density",
    ),
    SHIFT,
    Setting(
        name="sampler",
        label="Sampler",
        help="How chains refill the region. Region: every seed starts an equally long chain. Weighted: "
        "equation 14 picks which cell's chain moves. In both, candidates are uniform over the region. "
        "Cells: as weighted, but each candidate lies in its chain's own cell.",
        default="region",
        allowed=("region", "weighted", "cells"),
        paper="weighted",
        group="Sampling",
    ),
    effort(2, paper=5),
    Setting(
        name="probes",
        label="Volume points per sample",
        help="The number of uniform points per sample that estimate the cells' volumes, where those cannot "
        "be computed exactly. They cost no model call.",
        default=8,
        allowed=(2, 200),
        group="Subsets",
        applies=lambda settings, shape: not has_exact_cells(shape),
    ),
    Setting(
        name="tolerance",
        label="Tolerance of the mean's change",
        symbol="ε",
        help="Stop when the region's mean of h changes by no more than this: a fraction of the spread if "
        "it is relative, and otherwise in the objective's units.",
        default=0.003,
        allowed=(0.0, 1e12),
        paper=0.001,
        group="Stopping",
    ),
    Setting(
        name="relative",
        label="Measure that change against the spread",
        help="Read ε as a fraction of the first samples' spread, not in the objective's units.",
        default=True,
        paper=False,
        group="Stopping",
    ),
    Setting(
        name="max_iterations",
        label="Maximum iterations",
        help="The run ends after this many iterations.",
        role="limit",
        default=Auto("6 + 2 per variable", lambda shape: 6 + 2 * shape.dimension),
        allowed=(1, 200),
        paper=15,
        group="Stopping",
    ),
    Setting(
        name="finalists",
        label="Finalists",
        help="The largest number of designs that the final selection compares, beginning with the cells of "
        "lowest density.",
        default=Auto(
            "200; 40 for a slow model; fewer on a small budget",
            lambda shape: within_budget(200 if shape.cheap else 40, shape, parts=100, least=12),
        ),
        allowed=(1, 20_000),
        paper=20_000,
        group="Answer",
        applies=lambda settings, shape: shape.noisy,
    ),
    replace(
        replications(paper=100),
        label="Draws per finalist",
        live=True,
        group="Answer",
        slider=None,
        applies=lambda settings, shape: shape.noisy,
    ),
    *POLISH,
    KEEP_BEST,
)

"""The settings that SSO and iSSO share."""

from explorer.core.settings import Auto, Setting, Slider

KEPT_SHARE = Setting(
    name="kept_share",
    label="Fraction of samples kept",
    symbol="ρ",
    help="The fraction of the samples that the kept subset holds.",
    default=0.2,
    allowed=(0.01, 0.9),
    group="Subsets",
    slider=Slider(low=0.05, high=0.6, at_low="small subsets", at_high="large subsets"),
)
SHIFT = Setting(
    name="shift",
    label="Shift of the objective",
    symbol="s",
    help="Fixed: s in h − s is the problem's own lower bound, or else the least h seen anywhere. Tighten: "
    "s is the least h seen in the current subset, which makes the differences in sample density larger.",
    default="tighten",
    allowed=("tighten", "fixed"),
    paper="fixed",
    group="Sampling",
)


def samples(default: Auto, paper: int | Auto, most: int, slider: Slider) -> Setting:
    return Setting(
        name="samples",
        label="Samples",
        symbol="N",
        help="The number of samples per iteration.",
        role="population",
        default=default,
        allowed=(10, most),
        paper=paper,
        group="Sampling",
        slider=slider,
    )


def effort(default: int | Auto, paper: int | None = None) -> Setting:
    return Setting(
        name="effort",
        label="Maximum candidates per sample",
        help="Rejection sampling may use this many calls per sample, and half of the remaining budget. "
        "Markov chains supply the samples that are then missing.",
        role="moves",
        default=default,
        allowed=(1, 200),
        paper=paper,
        group="Sampling",
    )

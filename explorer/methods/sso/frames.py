"""What SSO's steps say: captions, formulas with their symbols, and the numbers for the charts."""

from explorer.core.evaluator import Shape
from explorer.core.frame import Design, Frame, Symbol
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.augmented_density.captions import first_region, is_guess, population_cloud, with_error
from explorer.methods.augmented_density.sampler import Population
from explorer.methods.sso.contrast import Contrast


def _verdict(settings: Settings, iteration: int, declined: bool) -> str:
    """What Ĥ means for the run, to end a sentence."""
    if settings["stop_rule"] != "ratio":
        return ""
    threshold = f"the threshold {settings['threshold']:g}"
    if declined:
        return f". That is above {threshold}: too even to cut on, so the last subset stands"
    if iteration < settings["first_stop"]:
        return f". From iteration {settings['first_stop']} on, the cuts end above {threshold}"
    return f". The cuts end above {threshold}"


def identified(
    settings: Settings,
    iteration: int,
    population: Population,
    contrast: Contrast,
    volume: float,
    declined: bool,
) -> Frame:
    """`volume` is that of the region which was sampled."""
    ratio, kept_volume = contrast.ratio, volume * contrast.volume_ratio
    return Frame(
        iteration,
        "identify",
        f"The emptiest {settings['shape']} holds {contrast.share:.0%} of the samples in "
        f"{contrast.volume_ratio:.0%} of the region, so it is Ĥ = {ratio:.2f} "
        f"± {ratio * contrast.variation:.2f} times as crowded as the whole"
        f"{_verdict(settings, iteration, declined)}.",
        r"\hat{H} = \frac{N_k / V_k}{N_{k-1} / V_{k-1}}\qquad \mathrm{(eq.\ 22)}",
        population_cloud(population, contrast.inside, "outside", "inside"),
        metrics={
            "Ĥ": ratio,
            "c.o.v. of Ĥ": contrast.variation,
            "γ": contrast.gamma,
            "volume ratio": contrast.volume_ratio,
            "side ratio": contrast.volume_ratio ** (1 / population.samples.points.shape[1]),
            "volume": volume if declined else kept_volume,
        },
        symbols=(
            Symbol("Ĥ", "the subset's density of samples over the region's; lower is better", ratio),
            Symbol("Nₖ", "samples in the new subset", int(contrast.inside.sum())),
            Symbol("Vₖ", "its volume inside the region, as a share of the first region's", kept_volume),
            Symbol("Nₖ₋₁", "samples in the region", len(population)),
            Symbol("Vₖ₋₁", "the region's volume", volume),
        ),
    )


def discarded(
    shape: Shape,
    iteration: int,
    population: Population,
    inside: Array,
    volume: float,
    centre: Design,
    last: bool,
) -> Frame:
    left = "what remains is" if last else "the search goes on in"
    answer = "In its middle the objective is"
    if is_guess(shape, centre):
        answer = "Your first guess still beats its middle, with"
    return Frame(
        iteration,
        "discard",
        f"The {(~inside).sum():,} samples outside are discarded; {left} {100 * volume:.3g}% of "
        f"{first_region(shape)}. {answer} {with_error(centre)}.",
        r"V_k = \delta_1\,\delta_2 \cdots \delta_k",
        population_cloud(population, inside, "discarded", "kept"),
        best=centre,
        symbols=(
            Symbol("Vₖ", f"the volume left, as a share of {first_region(shape)}", volume),
            Symbol("δ", "the share of its region's volume that one iteration kept"),
            Symbol("k", "the iteration", iteration),
        ),
    )

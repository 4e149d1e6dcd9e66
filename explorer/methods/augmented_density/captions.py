"""What SSO and iSSO say of a sampling step."""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Shape
from explorer.core.frame import (
    ACCEPTANCE,
    DISTINCT_SHARE,
    Cloud,
    Design,
    Frame,
    Stop,
    Symbol,
    cloud_of,
    counted,
)
from explorer.core.records import Array
from explorer.core.rounding import number, percent, with_error
from explorer.methods.augmented_density.region import constraints_cut
from explorer.methods.augmented_density.sampler import Population, Sampled
from explorer.methods.words import equation

FLAT = Stop(
    "finished",
    "The objective is constant wherever it was sampled, so no part of the region is better than another.",
)
DESIGN = Symbol("φ", "a design")


def settled(means: tuple[float, ...]) -> Stop:
    change = abs(means[-1] - means[-2]) if len(means) > 1 else 0.0
    return Stop("finished", f"The region's mean of h changed by only {number(change)}.")


def first_region(shape: Shape) -> str:
    """Name the region of which volumes are fractions."""
    return "the feasible region" if constraints_cut(shape) else "the box"


def value_of(design: Design) -> str:
    if not np.isfinite(design.value):
        return "undefined, as the model fails there"
    return with_error(design.value, design.error)


def is_guess(shape: Shape, design: Design) -> bool:
    return shape.start == tuple(design.point)


def noise_symbol(shape: Shape) -> Symbol:
    own = "the noise that the model draws itself, anew at every call"
    return Symbol("θ", own if shape.own_noise else "a draw of the uncertain inputs")


def population_cloud(population: Population, codes: Array | int, *origins: str) -> Cloud:
    """Make a cloud with each sample's own draw, so that the page can replay its model call."""
    draws = population.draws if population.draws.head.size else None
    return cloud_of(population.samples, codes, *origins, draws=draws)


def _weight(sampled: Sampled, shape: Shape) -> tuple[str, list[Symbol]]:
    """Return the formula of the weight that is in use, and its symbols."""
    weighting = sampled.population.weighting
    merit = r"h(\varphi, \theta)" if shape.noisy else r"h(\varphi)"
    symbols = [Symbol("h", "the result of one model call; a failed call counts as the worst seen")]
    violation = Symbol("v", "the largest violation of a constraint; 0 if the design is feasible")
    if np.isinf(weighting.penalty):
        merit, symbols = r"v(\varphi)", [violation]
    elif weighting.penalty > 0:
        merit += r" + \lambda\,v(\varphi)"
        symbols += [Symbol("λ", "the penalty per unit of violation", weighting.penalty), violation]
    symbols.append(Symbol("s", "the shift that keeps the density from being negative", weighting.shift))
    if (weighting.merit(sampled.evaluated) < weighting.shift).any():
        return rf"\max\left({merit} - s,\ 0\right)", symbols
    return rf"\left({merit} - s\right)", symbols


def _caption(sampled: Sampled) -> str:
    population, seeds = sampled.population, sampled.seed_count
    count, accepted = len(population), f"{percent(sampled.acceptance)}"
    penalty = population.weighting.penalty
    weight = "v − s" if np.isinf(penalty) else "h + λv − s" if penalty > 0 else "h − s"
    if seeds:
        made = f"Markov chains from {counted(seeds, 'seed', 'seeds')} refill the region"
        made += f"; {accepted} of their moves were accepted"
    else:
        made = (
            f"Candidates are accepted with a probability proportional to {weight}; {accepted} were accepted"
        )
        if sampled.sampler != "accept-reject":
            made += ", and Markov chains from those added the rest"
    bad = "the violation is large" if np.isinf(penalty) else "the objective is high"
    return f"{made}. The sample density is highest where {bad} ({count:,} samples)."


def sample_frame(iteration: int, sampled: Sampled, shape: Shape, source: str) -> Frame:
    """Describe a sampling step. The two papers give the density different equation numbers."""
    population, samples = sampled.population, sampled.population.samples
    weight, symbols = _weight(sampled, shape)
    formula = rf"\pi(\varphi) \propto {weight}"
    if shape.noisy:
        formula = rf"\pi(\varphi, \theta) \propto {weight}\, p(\theta)"
        symbols += [noise_symbol(shape), Symbol("p", "the density of θ")]
    frame = Frame(
        iteration,
        "sample",
        _caption(sampled),
        formula + equation(source),
        population_cloud(population, np.arange(len(samples)) < sampled.seed_count, "new", "seed"),
        metrics={
            "shift s": population.weighting.shift,
            ACCEPTANCE: sampled.acceptance,
            DISTINCT_SHARE: len(np.unique(samples.points[:, 0])) / len(samples),
        },
        symbols=(Symbol("π", "the density that the samples follow in the region"), DESIGN, *symbols),
    )
    if sampled.ending:
        return replace(frame, caption=FLAT.reason, best=samples.best(), stop=FLAT)
    return frame

"""What the course says about its runs, each with its check.

The tests check the run that the student sees. `python -m benchmarks.lessons` checks 20 other seeds.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import quad
from scipy.stats import norm

from explorer.core.evaluator import Evaluator
from explorer.core.run import Run
from explorer.core.truth import optima_found, true_values
from explorer.lessons.goals import MEASURES
from explorer.lessons.reader import parse_lesson
from explorer.lessons.walk import play
from explorer.numerics.importance_density import effective_size
from explorer.problems import welded_beam
from explorer.scenes.models import checks, earthquakes
from explorer.scenes.moment import Moment

ALWAYS, USUALLY = 0.9, 0.75  # the share of seeds in which a plain, or a hedged, sentence must hold


@dataclass(frozen=True)
class Claim:
    lesson: str
    stop: str
    words: str  # as they stand in the page, so that a changed text cannot keep an old check
    holds: Callable[["Seen"], object]
    share: float = ALWAYS


class Seen:
    """A page of a played lesson: its step, the step that its prediction reveals, and the other pages."""

    def __init__(self, played, title):
        self.played, own = played, played[title]
        self.stop, self.now, self.run = own.stop, own.moment, own.moment.run
        self.then = replace(own.moment, step=own.reveal)

    def __getitem__(self, title):
        return Seen(self.played, title)

    def turned(self, **settings):
        """The run to its end, as after moving the stop's sliders."""
        assert set(settings) <= set(self.stop.sliders)
        return self.run.branch(0, settings).advance()

    def solved(self, **settings):
        run = self.turned(**settings) if settings else self.run
        return all(goal.is_met(run) for goal in self.stop.challenge.goals)


def played(lesson, seed=None):
    if seed is not None:
        source = re.sub(r"&seed=\d+", "", lesson.source).replace("\nlink: ", f"\nlink: seed={seed}&")
        lesson = parse_lesson(source, lesson.name, find_image=lesson.images.__getitem__)
    return {each.stop.title: each for each in play(lesson)}


def points(moment: Moment):
    return moment.shown.cloud.samples.points


def last(moment: Moment, metric):
    return moment.series(metric)[1][-1]


def gap(run: Run):
    return MEASURES["gap"].of(run)


def optima(run: Run):
    return MEASURES["optima"].of(run)


def near_optima(moment: Moment, unit_points, radius):
    return optima_found(moment.problem, moment.problem.to_design(unit_points).tolist(), radius)


def density_ratio(moment: Moment, place, half_side=0.125):
    """In the square around a place, against an even cloud."""
    return (np.abs(points(moment) - place).max(axis=1) < half_side).mean() / (2 * half_side) ** 2


def uphill_share(moment: Moment):
    values = true_values(moment.problem, moment.shown.detail.path)
    return (np.diff(values) > 0).mean()


def kept_cells(moment: Moment):
    cells = moment.shown.detail.cells
    return cells.generators[cells.kept]


def repeats(run: Run):
    """The most infills within 1 % of the range of one of them."""
    chosen = np.array([frame.detail.chosen[0] for frame in run.frames() if frame.phase == "choose"])
    return (np.abs(chosen - chosen.T) < 0.01).sum(axis=1).max()


def binding(moment: Moment):
    return (welded_beam.utilisation(moment.problem.to_design(moment.anchor[None])) >= checks.BINDS).sum()


def isolation_helps(moment: Moment, records=20):
    site, design = earthquakes.site_of(moment.problem), moment.problem.to_design(moment.anchor)
    draws = np.random.default_rng(moment.run.recipe.seed).standard_normal((records, 1, site.random_count))

    def drift(design, u):
        return np.abs(np.diff(earthquakes.shake("", site, design, u).levels)).max()

    return np.mean([drift(design, u) < drift(None, u) for u in draws])


def travelled(moment: Moment):
    path = moment.shown.detail.path
    return np.linalg.norm(path[-1] - path[0])


def fails_rarely(it):
    return 0.025 < true_values(it.now.problem, it.now.anchor[None], 2048)[0] < 0.06


def challenge(lesson, stop, share=USUALLY, **solution):
    """It is not solved as it stands, and these settings solve it."""
    return Claim(lesson, stop, "", lambda it: not it.solved() and it.solved(**solution), share)


def number(lesson, stop, value):
    """The question accepts this value, which is computed here anew, but not one that is a fifth larger."""

    def holds(it):
        return it.stop.prediction.number.accepts(value) and not it.stop.prediction.number.accepts(1.2 * value)

    return Claim(lesson, stop, "", holds)


def _noise():
    name, fixed, estimate = (
        "noise",
        "Use the same draws for every design",
        "The expected loss and its estimate",
    )

    def scatter(it):
        evaluator, rng = Evaluator(it.now.problem), np.random.default_rng(it.run.recipe.seed)
        return evaluator.replicate(np.array([[0.8, 0.8]]), evaluator.draw(4000, rng)).std()

    def mirrored(it):
        """With N draws the gap is |ū|²/4 for two standard normal means ū, which has the mean 1/(2N)."""
        return abs((1 - last(it[fixed].then, "end value")) - gap(it.run)) < 1e-3

    yield Claim(name, estimate, "is about 4.2", lambda it: abs(scatter(it) - 4.2) < 0.2)
    yield number(name, estimate, (4.2 / 0.1) ** 2)
    yield Claim(name, fixed, "It reaches less than 1", lambda it: last(it.then, "end value") < 1)
    yield Claim(name, "Why the minimum is too low", "the true loss of its design is more", mirrored)
    costs = "Accuracy costs model calls"
    yield Claim(name, costs, "about 4,000", lambda it: 3500 < it.now.frame.verdict.draws < 4500)
    yield challenge(name, costs, replications=150, screened=10)


def _sso():
    def hole(it):
        corners = [density_ratio(it.then, [x, y]) for x in (0.125, 0.875) for y in (0.125, 0.875)]
        return min(corners) > 1.3 and density_ratio(it.then, [0.5, 0.5]) < 0.4

    def rises(it):
        ratios = it.then.series("Ĥ")[1]
        return 0.4 < ratios[0] < 0.6 and ratios[-1] > 0.7

    yield Claim("sso", "The design as a random variable", "The samples are densest in the corners", hole)
    yield number("sso", "The subset of lowest density", (750 / 3000) / (40 / 100))
    yield Claim("sso", "Discard the rest, and repeat", "It will rise toward 1", rises)
    yield Claim(
        "sso",
        "Each sample is an earthquake",
        "Most calls are not failures, and are rejected. So nearly every sample",
        lambda it: (
            last(it.now, "acceptance") < 0.3 and (it.now.shown.cloud.samples.values > 0.02).mean() > 0.9
        ),
    )
    yield Claim("sso", "The building that it chose", "about one earthquake in 25", fails_rarely)


def _common_numbers():
    name, alone, shared = "common-numbers", "Independent draws at the two points", "Common random numbers"
    yield Claim(
        name,
        "A gradient from two evaluations",
        "Call the results",
        lambda it: abs(last(it.now, "probe +") - last(it.now, "probe −")) > 0.01,
    )
    yield number(name, shared, np.sqrt(np.array([1, -1]) @ (16 * np.array([[1, 0.98], [0.98, 1]])) @ [1, -1]))
    yield Claim(name, alone, "end close to the optimum", lambda it: gap(it["Summary"].run) < 0.5)
    yield Claim(name, alone, "Many steps increase the objective", lambda it: uphill_share(it.then) > 0.25)
    yield Claim(name, alone, "usually ends farther", lambda it: gap(it.run) > gap(it["Summary"].run), USUALLY)
    yield challenge(name, "When draws cannot be repeated", replications=4, probe_size=0.1)
    yield Claim(
        name,
        "The same earthquake for both buildings",
        "nearly always",
        lambda it: isolation_helps(it.now) >= 0.9,
    )


def _isso():
    def patches(it):
        return near_optima(it.then, kept_cells(it.then), 0.02) == 4 and last(it.then, "volume") < 0.015

    yield Claim("isso", "Four equal minima", "lose all minima but one", lambda it: optima(it.run) == 1)
    yield number("isso", "Voronoi cells", 3 / (1200 * 0.5) * 400)
    yield Claim("isso", "Fill the cells, and repeat", "Separate pieces, at all four", patches)
    yield challenge("isso", "All four minima with few calls", samples=300, max_iterations=3)


def _aims():
    def mass_binds(it):
        return -0.1 < it.now.frame.best.margin <= 0

    yield Claim(
        "aims",
        "Importance weights choose the temperature",
        "usually with $\\gamma = 1/2$",
        lambda it: abs(last(it.then, "effective samples") / len(points(it.then)) - 0.5) < 0.01,
    )
    yield number("aims", "Importance weights choose the temperature", effective_size(np.array([7, 1, 1, 1])))
    yield Claim(
        "aims", "Simulated annealing, for comparison", "it will lose some", lambda it: optima(it.run) < 4
    )
    yield Claim(
        "aims",
        "AIMS-OPT keeps all four minima",
        "all four minima are still there",
        lambda it: optima(it.run) == 4,
    )
    yield challenge("aims", "Annealing with few calls", samples=400, stop_share=0.5)
    yield Claim("aims", "A dome of 120 bars", "uses nearly all the mass", mass_binds)


def _subset_simulation():
    name, cheap = "subset-simulation", "A welded beam"
    yield number(name, "A product of conditional probabilities", np.ceil(np.log(1e-6) / np.log(0.5)))
    yield Claim(
        name,
        "Sorting sets the threshold",
        "the first threshold is on the violation",
        lambda it: last(it.now, "threshold violation") > 0,
    )
    yield Claim(name, cheap, "Nearly all random", lambda it: it.now.series("feasible share")[1][0] < 0.1)
    yield Claim(name, cheap, "to the cost", lambda it: last(it.now, "threshold violation") == 0)
    yield Claim(name, cheap, "until four constraints", lambda it: binding(it.then) == 4)
    yield Claim(
        name, "How many samples are enough?", "on a more expensive beam", lambda it: not gap(it.run) < 0.05
    )
    yield challenge(name, "How many samples are enough?", samples=100)


def _kriging():
    name, plain, discount = (
        "kriging",
        "Plain EI repeats itself under noise",
        "The augmented expected improvement",
    )
    yield number(name, "The expected improvement", quad(lambda y: -y * norm.pdf(y, 0, 0.5), -np.inf, 0)[0])
    yield Claim(name, plain, "half or more of the infills usually", lambda it: repeats(it.run) >= 10, USUALLY)
    yield Claim(
        name,
        discount,
        "fewer than 150 of the calls",
        lambda it: it.now.frame.model_calls - it.now.frame.verdict.draws < 150,
    )
    yield Claim(name, discount, "many infills still lie", lambda it: repeats(it.turned(spreading=1)) >= 6)
    yield Claim(
        name,
        discount,
        "usually leaves under half as many",
        lambda it: 2 * repeats(it.run) < repeats(it[plain].run),
        USUALLY,
    )
    yield Claim(
        name,
        "A damper on ten storeys",
        "hundreds of calls",
        lambda it: it.now.frame.model_calls < 1000 and it.now.frame.best.value < -4,
    )


def _broken_runs():
    name, crawls, vanishes = "broken-runs", "Case 2: the design hardly moves", "Case 3: the calls run out"
    yield Claim(
        name,
        "Case 1: the samples collapse",
        "effective sample size of 3",
        lambda it: round(last(it.now, "effective samples")) == 3 and 0 < optima(it.run) < 4,
    )
    yield challenge(name, "Repair case 1", ess_share=0.5)
    yield Claim(name, "Repair case 1", "More draws cannot help", lambda it: not it.solved(replications=500))
    yield Claim(name, crawls, "far from the optimum", lambda it: gap(it.run) > 0.5)
    yield Claim(name, crawls, "the steps do lower it", lambda it: uphill_share(it.then) < 0.2)
    yield Claim(
        name, crawls, "well under 1 % of the range", lambda it: it.then.series("step length")[1].max() < 0.007
    )
    yield Claim(name, crawls, "only decreases", lambda it: (np.diff(it.then.series("gain a")[1]) < 0).all())
    yield challenge(name, "Repair case 2", first_step=0.15)
    yield Claim(
        name, "Repair case 2", "does not make them longer", lambda it: not it.solved(replications=2000)
    )
    yield Claim(
        name,
        vanishes,
        "A single design can take hundreds of calls",
        lambda it: it.then.series("replications")[1].max() >= 200 and it.then.frame.iteration <= 15,
    )
    yield challenge(name, "Repair case 3", target=1.0)
    yield Claim(name, "Repair case 2", "about 8 % of the range at most", lambda it: travelled(it.now) < 0.08)
    yield Claim(
        name, "Repair case 3", "a fraction of the variance", lambda it: it.now.settings["relative_target"]
    )
    yield number(
        name, "Check each step of a method", np.mean([0 not in each for each in np.ndindex(4, 4, 4)])
    )


def _rare_failures():
    name, blind, fitted = "rare-failures", "A search that sees no failure", "Choosing the importance density"
    heights = np.linspace(3, 7, 4001)
    costs = heights + 2000 * norm.sf(heights, 3, 0.5)
    best, failure = heights[costs.argmin()], norm.sf(4.9, 3, 0.5)
    squares = quad(lambda level: norm.pdf(level, 3, 0.5) ** 2 / norm.pdf(level, 4.9, 0.5), 4.9, 9)[0]

    def height(moment):
        return moment.problem.to_design(moment.anchor)[0]

    def true_cost_is_shown(it):
        return abs(it.then.frame.best.value / np.interp(height(it.then), heights, costs) - 1) < 0.15

    yield number(name, "Plain Monte Carlo", (1 - 1e-4) / (0.1**2 * 1e-4))
    yield Claim(
        name,
        blind,
        "for a wall of 4.92 m, where it is 5.04",
        lambda _: [*np.round([costs.min(), best], 2)] == [5.04, 4.92],
    )
    yield Claim(name, blind, "A wall that is too low", lambda it: height(it.then) < best - 0.1)
    yield Claim(name, blind, "shows the true cost", true_cost_is_shown)
    yield Claim(
        name,
        "Importance sampling",
        "about 430 draws give $\\delta = 0.1$. Plain Monte Carlo needs 1.4 million",
        lambda _: (round(100 * (squares / failure**2 - 1), -1), round(100 / failure, -5)) == (430, 1.4e6),
    )
    yield Claim(name, fitted, "ends within 0.2 m", lambda it: abs(height(it.then) - best) < 0.2)
    yield Claim(name, "SSO provides the failures", "$s = 0$", lambda it: last(it.now, "shift s") == 0)
    end = "Summary: the isolated building"
    yield Claim(name, end, "about 4 %", fails_rarely)
    yield Claim(name, end, "two or more plain calls", lambda it: last(it.now, "variance reduction") >= 2)


GROUPS = (
    _noise,
    _sso,
    _common_numbers,
    _isso,
    _aims,
    _subset_simulation,
    _kriging,
    _broken_runs,
    _rare_failures,
)
CLAIMS = [claim for group in GROUPS for claim in group()]

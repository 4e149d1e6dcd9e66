"""What the course says about its runs, each with its check.

The tests check the run that the student sees. `python -m benchmarks.lessons` checks 20 other seeds.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.run import Run
from explorer.core.truth import optima_found, true_values
from explorer.lessons.goals import MEASURES
from explorer.lessons.reader import parse_lesson
from explorer.lessons.walk import play
from explorer.problems import welded_beam
from explorer.scenes.models import checks, earthquakes
from explorer.scenes.moment import Moment

ALWAYS, USUALLY = 0.9, 0.75  # the share of seeds in which a plain, or a hedged, sentence must hold


@dataclass(frozen=True)
class Claim:
    lesson: str
    stop: str
    words: str  # as they stand in the stop, so that a changed text cannot keep an old check
    holds: Callable[["Seen"], object]
    share: float = ALWAYS


class Seen:
    """A stop of a played lesson: its step, the step that its prediction reveals, and the other stops."""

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
        lesson = parse_lesson(source, lesson.name, formulas=False)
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


def crowding(moment: Moment, place, half_side=0.125):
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


def challenge(lesson, stop, share=USUALLY, **solution):
    """It is not solved as it stands, and these settings solve it."""
    return Claim(lesson, stop, "", lambda it: not it.solved() and it.solved(**solution), share)


def _noise():
    def mirrored(it):
        promised = last(it["Freeze the noise"].then, "end value")
        return abs((1 - promised) - gap(it.run)) < 1e-3

    yield Claim(
        "noise", "Freeze the noise", "It reports less than 1", lambda it: last(it.then, "end value") < 1
    )
    yield Claim("noise", "Ask new draws", "by just as much as it looked better", mirrored)
    yield Claim("noise", "Buy accuracy", "about 4,000", lambda it: 3500 < it.now.frame.verdict.draws < 4500)
    yield challenge("noise", "Buy accuracy", replications=150, screened=10)


def _sso():
    def hole(it):
        corners = [crowding(it.then, [x, y]) for x in (0.125, 0.875) for y in (0.125, 0.875)]
        return min(corners) > 1.3 and crowding(it.then, [0.5, 0.5]) < 0.4

    def rises(it):
        ratios = it.then.series("Ĥ")[1]
        return 0.4 < ratios[0] < 0.6 and ratios[-1] > 0.7

    def fails_rarely(it):
        return 0.025 < true_values(it.now.problem, it.now.anchor[None], 2048)[0] < 0.06

    yield Claim("sso", "One call for each design", "They are densest in the corners", hole)
    yield Claim("sso", "Cut, and do it again", "Rise towards 1", rises)
    yield Claim(
        "sso",
        "Every dot is an earthquake",
        "Most calls are no failure, and are rejected. So nearly every dot",
        lambda it: (
            last(it.now, "acceptance") < 0.3 and (it.now.shown.cloud.samples.values > 0.02).mean() > 0.9
        ),
    )
    yield Claim("sso", "The building that it chose", "about one earthquake in 25", fails_rarely)


def _common_numbers():
    name, alone, shared = "common-numbers", "Give each point its own draw", "Why that helps"
    yield Claim(
        name,
        "A gradient from two calls",
        "which of its two perturbed points is lower",
        lambda it: abs(last(it.now, "probe +") - last(it.now, "probe −")) > 0.01,
    )
    yield Claim(name, shared, "ends close to the optimum", lambda it: gap(it.run) < 0.5)
    yield Claim(name, alone, "Many steps go uphill", lambda it: uphill_share(it.then) > 0.25)
    yield Claim(name, alone, "usually ends farther", lambda it: gap(it.run) > gap(it[shared].run), USUALLY)
    yield challenge(name, "Do without them", replications=4, probe_size=0.1)
    yield Claim(
        name, "The same earthquake for both", "nearly always", lambda it: isolation_helps(it.now) >= 0.9
    )


def _isso():
    def patches(it):
        return near_optima(it.then, kept_cells(it.then), 0.02) == 4 and last(it.then, "volume") < 0.015

    yield Claim("isso", "Four equal minima", "give up all but one", lambda it: optima(it.run) == 1)
    yield Claim("isso", "Repeat", "Separate patches, at all four", patches)
    yield challenge("isso", "All four, on a budget", samples=300, max_iterations=3)


def _aims():
    def mass_binds(it):
        return -0.1 < it.now.frame.best.margin <= 0

    yield Claim(
        "aims",
        "Lower the temperature by reweighting",
        "half their number",
        lambda it: abs(last(it.then, "effective samples") / len(points(it.then)) - 0.5) < 0.01,
    )
    yield Claim("aims", "The older way: one chain", "it will lose some", lambda it: optima(it.run) < 4)
    yield Claim("aims", "AIMS to the end", "all four are still there", lambda it: optima(it.run) == 4)
    yield challenge("aims", "Anneal on a budget", samples=400, stop_share=0.5)
    yield Claim("aims", "A dome of 120 bars", "uses nearly all the mass", mass_binds)


def _subset_simulation():
    name, rare, cheap = "subset-simulation", "Rare, but not out of reach", "From feasible to cheap"
    yield Claim(name, rare, "nearly all of these", lambda it: last(it.now, "feasible share") < 0.1)
    yield Claim(name, rare, "the middle of the list is", lambda it: last(it.then, "threshold violation") > 0)
    yield Claim(name, cheap, "to the cost", lambda it: last(it.now, "threshold violation") == 0)
    yield Claim(name, cheap, "until four constraints", lambda it: binding(it.then) == 4)
    yield Claim(
        name, "How few samples will do?", "on a more expensive beam", lambda it: not gap(it.run) < 0.05
    )
    yield challenge(name, "How few samples will do?", samples=100)


def _kriging():
    name, plain, discount = "kriging", "The trouble with plain EI", "Discount the repeats"
    yield Claim(
        name,
        "The surrogate is updated",
        "settle on the deepest",
        lambda it: optima(it.run.copy().advance()),
        USUALLY,
    )
    yield Claim(name, plain, "half or more of the infills usually", lambda it: repeats(it.run) >= 10, USUALLY)
    yield Claim(
        name,
        discount,
        "only about a hundred of the calls",
        lambda it: 70 < it.now.frame.model_calls - it.now.frame.verdict.draws < 150,
    )
    yield Claim(name, discount, "many infills still land", lambda it: repeats(it.turned(spreading=1)) >= 6)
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
    name, crawls, vanishes = "broken-runs", "Case 2: the design hardly moves", "Case 3: the budget vanishes"
    yield Claim(
        name,
        "Case 1: the cloud collapses",
        "effective sample size of 3",
        lambda it: round(last(it.now, "effective samples")) == 3 and 0 < optima(it.run) < 4,
    )
    yield challenge(name, "Repair case 1", ess_share=0.5)
    yield Claim(name, "Repair case 1", "More draws cannot help", lambda it: not it.solved(replications=500))
    yield Claim(name, crawls, "far from the optimum", lambda it: gap(it.run) > 0.5)
    yield Claim(name, crawls, "the steps do go downhill", lambda it: uphill_share(it.then) < 0.2)
    yield Claim(
        name, crawls, "well under 1% of the range", lambda it: it.then.series("step length")[1].max() < 0.007
    )
    yield Claim(name, crawls, "only decreases", lambda it: (np.diff(it.then.series("gain a")[1]) < 0).all())
    yield challenge(name, "Repair case 2", first_step=0.15)
    yield Claim(name, "Repair case 2", "does not lengthen them", lambda it: not it.solved(replications=2000))
    yield Claim(
        name,
        vanishes,
        "A single design can take hundreds of calls",
        lambda it: it.then.series("replications")[1].max() >= 200 and it.then.frame.iteration <= 15,
    )
    yield challenge(name, "Repair case 3", target=1.0)


GROUPS = (_noise, _sso, _common_numbers, _isso, _aims, _subset_simulation, _kriging, _broken_runs)
CLAIMS = [claim for group in GROUPS for claim in group()]

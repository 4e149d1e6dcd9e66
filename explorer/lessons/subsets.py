"""Lessons on SSO, iSSO and SPSA."""

import numpy as np

from explorer.lessons.lesson import (
    Lesson,
    LessonStop,
    held_by_subsets,
    last,
    optima_near,
    original,
    points,
    regret,
)
from explorer.methods.sso_spsa.algorithm import HandOver
from explorer.scenes.moment import Moment


def _share_within(moment: Moment, radius: float) -> float:
    return float((np.linalg.norm(points(moment) - 0.5, axis=1) < radius).mean())


def _fitted_mean(moment: Moment, component: int) -> float:
    hand_over = moment.latest(HandOver)
    assert hand_over and hand_over.importance
    return float(hand_over.importance.mean[list(hand_over.importance.components).index(component)])


def _kept(moment: Moment) -> np.ndarray:
    cells = moment.shown.detail.cells
    return cells.generators[cells.kept]


_BOWL = "method=sso&problem=center&seed=0"
BAD_DESIGNS = Lesson(
    "Why samples gather where the design is bad",
    "SSO turns the objective into a density, and then looks for the hole in it.",
    (
        LessonStop(
            f"{_BOWL}&step=1",
            "A random design is accepted with a probability that grows with its loss. Look for the hole.",
            (
                (
                    "The disc of radius 2.5 around the optimum is a fifth of the box, "
                    "but holds under a tenth of the samples.",
                    lambda m: _share_within(m, 0.25) < 0.1,
                ),
            ),
            "hover over a sample near the edge and one near the middle, and compare their values.",
        ),
        LessonStop(
            f"{_BOWL}&step=2",
            "SSO searches for the largest ellipse that holds a fixed share of the samples.",
            (
                (
                    "It takes over 40% of the box to gather a quarter of them.",
                    lambda m: last(m, "volume ratio") > 0.4,
                ),
                (
                    "So its density ratio Ĥ is well below 1, and the optimum is inside.",
                    lambda m: last(m, "Ĥ") < 0.65 and held_by_subsets(m) == 1,
                ),
            ),
            "go back one step, set shape to rectangle, and step forward.",
        ),
        LessonStop(
            f"{_BOWL}&step=end&follow=true",
            "The same is done again inside each ellipse. Near the optimum the bowl is flat beside its noise.",
            (
                (
                    "Ĥ has risen past the threshold, which ends the run.",
                    lambda m: last(m, "Ĥ") > max(0.75, m.series("Ĥ")[1][0]),
                ),
                (
                    "Less than a tenth of the box is left, and it still holds the optimum.",
                    lambda m: last(m, "volume") < 0.1 and held_by_subsets(m) == 1,
                ),
            ),
            "restart with samples = 100, and run until a warning.",
        ),
    ),
)

_TRAY = "problem=cross-in-tray&seed=0"
FOUR_MINIMA = Lesson(
    "Ellipse against Voronoi on four minima",
    "One ellipse must choose between equal optima. A union of cells need not.",
    (
        LessonStop(
            f"method=sso&{_TRAY}&step=end",
            "This function has four equally deep minima, divided by sharp ridges. An ellipse cannot split.",
            (("SSO ends with only one of the four.", lambda m: held_by_subsets(m) == 1),),
            "drag the scrub bar back to see where the others are lost.",
        ),
        LessonStop(
            f"method=isso&{_TRAY}&step=2",
            "iSSO gives each sample its Voronoi cell, so few samples mean large cells.",
            (
                (
                    "The density differs by more than a factor of two between the cells.",
                    lambda m: np.ptp(np.log2(m.frame.detail.cells.densities)) > 1,
                ),
            ),
            "go back one step, set smoothing to 1 as in the paper, and step forward.",
        ),
        LessonStop(
            f"method=isso&{_TRAY}&step=12&follow=true",
            "The emptiest cells are kept, wherever they lie, so the region can fall into pieces.",
            (
                (
                    "After four iterations there are kept cells at all four minima, "
                    "in under a twentieth of the box.",
                    lambda m: (
                        optima_near(m, _kept(m), 0.03) == 4
                        and last(m, "volume") < 0.05
                        and m.frame.iteration == 4
                    ),
                ),
            ),
        ),
        LessonStop(
            f"method=isso&{_TRAY}&step=end",
            "A short local descent finishes each basin.",
            (
                (
                    "The answer lists all four minima.",
                    lambda m: optima_near(m, np.array([each.point for each in m.frame.optima]), 0.001) == 4,
                ),
            ),
            "open Compare, and put a new run of sso on the right.",
        ),
    ),
)

_PYRAMID = "method=spsa&problem=corners&seed=0&set.replications=1&set.adapt_gain=false"
COMMON_NUMBERS = Lesson(
    "Common random numbers",
    "Two noisy values give a clean difference if they share their noise.",
    (
        LessonStop(
            f"{_PYRAMID}&step=2&follow=true",
            "SPSA takes its gradient from two probes. Each has a single draw here, "
            "with noise of deviation 1.4.",
            (
                (
                    "Both use the same draw, so they differ by the slope alone: less than 1.",
                    lambda m: abs(last(m, "probe +") - last(m, "probe −")) < 1,
                ),
            ),
        ),
        LessonStop(
            f"{_PYRAMID}&step=end",
            "The noise cancels in every difference.",
            (
                (
                    "The iterate reaches a corner within 15 iterations.",
                    lambda m: regret(m) < 0.01 and m.frame.iteration <= 15,
                ),
            ),
        ),
        LessonStop(
            f"{_PYRAMID}&branch.B=A@0:common_numbers=false&steps=200,31&branch=B&step=31",
            "Branch B starts at the same design, but gives each probe a draw of its own.",
            (
                (
                    "After 15 iterations it is still more than 1 above the minimum that A reached.",
                    lambda m: m.frame.iteration == 15 and regret(m) > 1 + regret(original(m)),
                ),
            ),
            "raise replications until this branch is as steady as A, and compare the model calls.",
        ),
    ),
)

_QUAKE = (
    "method=sso-spsa&problem=isolator-d1&seed=0"
    "&set.samples=800&set.replications=400&set.spsa_iterations=10&set.sso_iterations=2"
)
HAND_OVER = Lesson(
    "The two-stage hand-over",
    "What SSO passes to SPSA, on a base-isolated building in simulated earthquakes.",
    (
        LessonStop(
            f"{_QUAKE}&step=1",
            "Each call shakes the building with a new earthquake; accepted samples are at or near failure.",
            (("Fewer than one call in five is accepted.", lambda m: last(m, "acceptance") < 0.2),),
            "click a design, and ask for another earthquake.",
            "model",
        ),
        LessonStop(
            f"{_QUAKE}&step=7",
            "SSO hands over a start, a scale, and the earthquakes behind its last failures.",
            (
                (
                    "Those are larger and closer than the prior's.",
                    lambda m: _fitted_mean(m, 0) > 0 > _fitted_mean(m, 1),
                ),
                (
                    "Drawing from a density fitted to them more than halves the variance.",
                    lambda m: last(m, "variance reduction") > 2,
                ),
            ),
            "go back one step, and branch with importance = off.",
            "method",
        ),
        LessonStop(
            f"{_QUAKE}&step=end&follow=true",
            "SPSA measures its steps in the ellipse, so it moves freely along the flat direction.",
            (
                (
                    "Ten iterations end at a failure probability below 0.05.",
                    lambda m: (
                        len(m.series("step length")[0]) == 10 and m.frame.best and m.frame.best.value < 0.05
                    ),
                ),
            ),
            "choose the paper preset for the full-size run.",
        ),
    ),
)

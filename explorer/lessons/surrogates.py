"""Lessons on stochastic kriging."""

import numpy as np

from explorer.lessons.lesson import Lesson, LessonStop, original, regret
from explorer.methods.kriging.drawing import surrogate_of
from explorer.scenes.moment import Moment


def _near_answer(moment: Moment) -> int:
    """Infills within 1 % of the range of the final answer."""
    chosen = np.array([frame.detail.chosen[0] for frame in moment.frames if frame.phase == "choose"])
    return int((np.abs(chosen - moment.anchor).max(axis=1) < 0.01).sum())


def _least_error_share(moment: Moment) -> float:
    surrogate = surrogate_of(moment)
    assert surrogate
    return float(surrogate.predict(surrogate.points)[1].min() / surrogate.fitted.model.values.std())


_SINE = "method=kriging&problem=sine-1d&seed=0&set.adaptive=false&set.infills=20&set.criterion=ei"
EI_AND_AEI = Lesson(
    "EI against AEI",
    "Under noise, expected improvement keeps going back to the same design.",
    (
        LessonStop(
            f"{_SINE}&step=3",
            "The surface is fitted to noisy means; beneath it is the "
            "improvement to be expected at each design.",
            (
                (
                    "The band does not close at any sampled design, so EI stays above zero even there.",
                    lambda m: _least_error_share(m) > 1e-3,
                ),
            ),
            "click anywhere on the curve to see that design's EI, and evaluate it next.",
        ),
        LessonStop(
            f"{_SINE}&step=end",
            "Where the prediction is lowest, a little error is enough to promise a gain.",
            (
                (
                    "At least half of the 20 infills land within 1% of the answer.",
                    lambda m: _near_answer(m) >= 10,
                ),
            ),
        ),
        LessonStop(
            f"{_SINE}&branch.B=A@0:criterion=aei&steps=200,200&branch=B&step=end",
            "AEI discounts a design whose error is already small beside the noise of a new result.",
            (
                (
                    "Less than half as many infills land that close; they spread over the valley's sides.",
                    lambda m: 2 * _near_answer(m) < _near_answer(original(m)),
                ),
            ),
            "set spreading to 1, the thesis's AEI, and restart.",
        ),
    ),
)

_BRANIN = "method=kriging&problem=branin&preset=paper&seed=0&budget=1000&set.infills=30"
VARIANCE_TARGET = Lesson(
    "The variance target",
    "How precisely should a design be evaluated? That depends on where it is.",
    (
        LessonStop(
            f"{_BRANIN}&set.adaptive=false&set.target=0.01&step=end",
            "Every new design is replicated until the variance of its mean "
            "is below 0.01, however poor it is.",
            (
                (
                    "One design takes over 400 of the 1,000 calls, and the run ends within five infills.",
                    lambda m: m.series("replications")[1].max() > 400 and m.frame.iteration <= 5,
                ),
            ),
        ),
        LessonStop(
            f"{_BRANIN}&set.adaptive=false&set.target=10&step=end",
            "A loose target is cheap, but it stays loose near the optimum too.",
            (
                (
                    "All 30 infills take under 300 calls, and the answer is more than 0.1 above the minimum.",
                    lambda m: m.frame.iteration == 30 and m.frame.model_calls < 300 and regret(m) > 0.1,
                ),
            ),
        ),
        LessonStop(
            f"{_BRANIN}&set.target=10&set.max_replications=60&step=end",
            "The adaptive target starts just as loose, and tightens with each "
            "neighbour in the cube around a design.",
            (
                (
                    "It falls more than a hundredfold as the designs crowd together.",
                    lambda m: m.series("variance target")[1].min() < 0.1,
                ),
                ("The answer is now within 0.1 of the minimum.", lambda m: regret(m) < 0.1),
            ),
            "one seed proves little: sweep adaptive over true and false on the Study page.",
        ),
    ),
)

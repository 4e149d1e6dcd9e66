"""Lessons on tempering and on Subset Simulation."""

from explorer.lessons.lesson import Lesson, LessonStop, last, optima_near, points, regret

_CORNERS = "problem=corners&preset=paper&seed=0"
TEMPERING = Lesson(
    "Tempering against annealing",
    "The same temperatures, two samplers, and four optima to keep.",
    (
        LessonStop(
            f"method=aims&{_CORNERS}&step=2",
            "Cooling gives the better designs more weight; a marker's area shows it.",
            (
                (
                    "The temperature is chosen so that 1,000 designs count as 500.",
                    lambda m: abs(last(m, "effective samples") - 500) < 1,
                ),
            ),
            "go back one step, set ess_share to 0.01, and step forward.",
        ),
        LessonStop(
            f"method=aims&{_CORNERS}&step=end",
            "AIMS draws each candidate near any weighted design, "
            "so its chain jumps freely between the corners.",
            (("The last level holds all four.", lambda m: optima_near(m, points(m), 0.05) == 4),),
            tab="method",
        ),
        LessonStop(
            f"method=annealing&{_CORNERS}&step=end",
            "Annealing walks with one chain, which would have to climb over the middle to change corners.",
            (("Its last level holds only one.", lambda m: optima_near(m, points(m), 0.05) == 1),),
            "take the fix that the warning offers, and run to the end.",
            "method",
        ),
    ),
)

_BEAM = "method=subset-simulation&problem=welded-beam&seed=0&set.polish=false&pair=1,4"
SORTING = Lesson(
    "Constraints by sorting",
    "Subset Simulation needs no penalty: it sorts by violation first, and by cost second.",
    (
        LessonStop(
            f"{_BEAM}&step=2",
            "Crosses are beams that fail a check. The better half of the samples will seed the next level.",
            (
                (
                    "Under a tenth of the first samples are feasible.",
                    lambda m: last(m, "feasible share") < 0.1,
                ),
                (
                    "So the first bar is set on the violation, and cost plays no part.",
                    lambda m: last(m, "threshold violation") > 0,
                ),
            ),
            "open the Model tab, and click a cross to see which check fails.",
        ),
        LessonStop(
            f"{_BEAM}&step=17",
            "Each level lowers the bar, and its chains may not step over it.",
            (
                (
                    "By level 8 every sample is feasible, and the bar has moved to the cost.",
                    lambda m: (
                        m.frame.iteration == 8
                        and last(m, "feasible share") == 1
                        and last(m, "threshold violation") == 0
                    ),
                ),
            ),
            tab="method",
        ),
        LessonStop(
            f"{_BEAM}&step=end",
            "The cloud shrinks into the corner where the constraints meet.",
            (
                (
                    "It ends within 0.0001 of the known least cost, with no local polish.",
                    lambda m: regret(m) < 1e-4 and m.frame.phase == "grow",
                ),
            ),
            "restart with proposal = component, the paper's sampler, and compare.",
            "model",
        ),
    ),
)

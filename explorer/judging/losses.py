"""What a cloud of samples has lost on its way, judged by the run's own values."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.judging.endings import at_the_end, here, unrefined
from explorer.judging.evidence import Ending, first_range, once_a_frame, thinned
from explorer.judging.finding import Finding, Place, before_iteration, is_generation, name_of, scaled
from explorer.judging.remedies import with_more_effort
from explorer.scenes.moment import Moment

CLEARLY_BETTER = 0.05  # of the objective's range
OUTSIDE = 0.02  # of a range, beyond the box that holds the samples
BEST_SHARE = 0.2  # of a cloud; a cluster with such a sample is among the best
LINK, GONE = 0.15, 0.25  # of a range: closer samples are one cluster, and a dead one has none within this
LEAST_MEMBERS, MOST_CLUSTERS, LEVELS_BACK = 2, 8, 2
COMPARED = 300  # samples of a cloud
SCATTERED = 0.2  # a standard deviation; samples all over the box have 0.29


@once_a_frame
def left_a_better_design(moment: Moment) -> Finding | None:
    """Only without noise: there, one low result is no luck."""
    cloud, best = moment.shown.cloud, moment.run.steps[moment.step].best_seen
    if moment.problem.noisy or cloud is None or best is None or not best.feasible:
        return None
    found = next(
        step.frame for step in moment.run.steps if step.best_seen and step.best_seen.rank == best.rank
    )
    kept = cloud.samples[cloud.samples.usable]
    if not len(kept) or found.iteration >= moment.shown.iteration:
        return None
    lead = float(kept.values.min() - best.value)
    beyond = np.maximum(kept.points.min(axis=0) - best.point, best.point - kept.points.max(axis=0)).max()
    if beyond < OUTSIDE or lead <= CLEARLY_BETTER * first_range(moment):
        return None
    text = (
        f"A design from iteration {found.iteration} is better than all current samples by {lead:.3g}. The "
        "search has moved away from it, and is converging to a worse region."
    )
    place = here(moment, best.point, "earlier, better design")
    return with_more_effort(moment, Finding("lost-better", text, place=place, doubt=True))


@at_the_end
def settled_elsewhere(moment: Moment, end: Ending) -> Finding | None:
    """For a method that wanders on purpose, only its last place counts."""
    finding = left_a_better_design(moment)
    if finding is None:
        return None
    text = f'{finding.text} Use "Check this answer" to search around that design.'
    return replace(finding, text=text, fix={}, budget=None)


def _distinct(samples: Batch) -> Batch:
    samples = samples[samples.usable]
    return thinned(samples[np.unique(samples.points, axis=0, return_index=True)[1]], COMPARED)


@once_a_frame
def _good_clusters(moment: Moment) -> list[Array]:
    """The separate clusters of this step's cloud that hold one of its best samples, each best first."""
    assert moment.frame.cloud
    samples = _distinct(moment.frame.cloud.samples)
    if not len(samples):
        return []
    samples = samples[samples.order()]
    count, labels = connected_components(cdist(samples.points, samples.points, "chebyshev") < LINK)
    if count == 1 or count > MOST_CLUSTERS:  # samples that are spread thinly form no clusters
        return []
    best = np.unique(labels[: int(BEST_SHARE * len(labels)) + 1])
    return [samples.points[labels == each] for each in best if (labels == each).sum() >= LEAST_MEMBERS]


def _generations(moment: Moment) -> list[int]:
    return [step for step, frame in enumerate(moment.frames) if is_generation(moment, frame)]


@once_a_frame
def _death(moment: Moment) -> Finding | None:
    """A cluster dwindles before it dies, so the last few levels are searched for it."""
    assert moment.frame.cloud
    earlier = _generations(moment)[:-1][-LEVELS_BACK:]
    clusters = (each for step in earlier for each in _good_clusters(replace(moment, step=step)))
    living = moment.frame.cloud.samples.points
    dead = next((each for each in clusters if cdist(each, living, "chebyshev").min() > GONE), None)
    if dead is None:
        return None
    iteration = moment.frame.iteration
    text = (
        f"A cluster that held some of the best samples was lost in iteration {iteration}. This happens to "
        "small clusters by chance, so a better minimum may have been lost with it."
    )
    chains, population = name_of(moment, "chains"), name_of(moment, "population")
    fix = {chains: moment.settings[population]} if population and moment.settings.get(chains) == 1 else {}
    place = Place(iteration, dead[:1], "lost cluster")
    finding = Finding(
        "cluster-died", text, fix or scaled(moment, population, 3), before_iteration(moment, iteration), place
    )
    return finding if fix else with_more_effort(moment, finding)


def cluster_died(moment: Moment) -> Finding | None:
    """The first such death."""
    return next(filter(None, (_death(replace(moment, step=step)) for step in _generations(moment))), None)


@at_the_end
def still_scattered(moment: Moment, end: Ending) -> Finding | None:
    """Under noise. Without it, the answer's own neighbours say more."""
    assert moment.shown.cloud
    samples = moment.shown.cloud.samples
    if (
        not moment.problem.noisy
        or end.descents
        or moment.run.recipe.method.role_of(moment.shown.phase) == "finalists"
        or len(moment.frame.optima) > 1
    ):
        return None
    if samples.points.std(axis=0).max() < SCATTERED:
        return None
    reach = np.ptp(samples.points, axis=0).max()
    text = (
        f"The search ended before its samples had converged. The last ones still span {reach:.0%} of a "
        "variable's range, so the answer is imprecise."
    )
    return unrefined(moment, text, here(moment, end.answer.point, "imprecise answer"))

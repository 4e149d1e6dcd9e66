"""What can go wrong with Nelder–Mead's restarts."""

from explorer.judging.endings import at_the_end, disagreement
from explorer.judging.evidence import Ending
from explorer.judging.finding import Finding
from explorer.scenes.moment import Moment


@at_the_end
def restarts_disagree(moment: Moment, end: Ending) -> Finding | None:
    """An iteration is one search. After a polish, its descents are compared in their place."""
    ends = {frame.iteration: frame.cloud.samples.points[0] for frame in moment.frames if frame.cloud}
    return None if end.descents else disagreement(moment, end, list(ends.values()))


CHECKS = (restarts_disagree,)

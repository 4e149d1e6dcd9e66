"""A warning's place, for the picture."""

from collections.abc import Sequence
from dataclasses import replace

from explorer.judging.finding import Finding
from explorer.scenes.moment import Flag, Moment


def with_flags(moment: Moment, findings: Sequence[Finding]) -> Moment:
    """Only the gravest warning with a place is ringed: two sets of red rings could not be told apart."""
    for place in (finding.place for finding in findings):
        if place is not None and place.points is not None:
            return replace(moment, flags=(Flag(place.label, place.points), *moment.flags))
    return moment

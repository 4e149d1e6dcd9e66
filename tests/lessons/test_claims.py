import pytest

from explorer.lessons.catalogue import LESSONS
from explorer.scenes.moment import Moment

STOPS = {
    f"{lesson.title}, stop {index + 1}": stop for lesson in LESSONS for index, stop in enumerate(lesson.stops)
}


@pytest.mark.parametrize("stop", STOPS.values(), ids=STOPS)
def test_each_claim_holds_on_the_stops_run(stop):
    link = stop.link()
    tree = link.replay()
    assert link.complaints == []
    assert stop.claims
    for sentence, holds in stop.claims:
        assert holds(Moment(tree.run, tree.step, tree=tree)), sentence

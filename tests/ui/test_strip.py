from explorer.core.tree import Tree
from explorer.judging.finding import Finding, Place
from explorer.ui.player.strip import Reel, iteration_ends
from tests.helpers import new_run


def test_a_tile_ends_with_the_last_step_of_its_iteration():
    assert iteration_ends([0, 0, 1, 1, 2]) == [1, 3, 4]


def test_a_warning_marks_the_iteration_that_it_points_to():
    run = new_run("aims", "center", samples=50).advance(through=7)
    findings = [Finding("a", "Early.", place=Place(1)), Finding("b", "Nowhere.")]
    reel = Reel.of(Tree.of(run), (0, 1), findings)
    assert reel.places() == [{"index": 1, "step": 3, "warning": "Early."}]

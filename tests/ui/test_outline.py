from dataclasses import replace

from explorer.core.run import Run
from explorer.ui.player.strip import iteration_ends
from explorer.ui.stage.outline import computed_occurrence, lit_line, may_come, outline_of
from tests.helpers import new_run


def line_of(outline, phase):
    return next(index for index, each in enumerate(outline) if phase in each.line.phases)


def test_a_line_leads_on_while_it_can_come_and_back_once_its_loop_is_left():
    run = new_run("sso-spsa", "center", samples=300, sso_iterations=2).advance(through=4)
    outline = outline_of(run)
    identify, probe = line_of(outline, "identify"), line_of(outline, "probe")
    assert [each.mark for each in outline[:5]] == ["1", "a", "b", "c", "2"]
    assert (lit_line(outline, run, 0), lit_line(outline, run, 2)) == (None, identify)
    assert computed_occurrence(outline, identify, run, 1) == 2
    assert computed_occurrence(outline, identify, run, 4) is None and may_come(outline, identify, run)
    assert computed_occurrence(outline, probe, run, 4) is None and may_come(outline, probe, run)
    run.advance(through=12)
    assert computed_occurrence(outline, identify, run, 12) == 2 and not may_come(outline, identify, run)


def test_a_method_without_an_outline_shows_its_phases():
    recipe = new_run("aims", "center", samples=50).recipe
    run = Run(replace(recipe, method=replace(recipe.method, outline=()))).advance(through=3)
    outline = outline_of(run)
    assert outline[lit_line(outline, run, 2)].line.text == "Temper"


def test_an_iteration_is_pictured_by_its_last_step():
    assert iteration_ends([0, 0, 1, 1, 1, 2]) == [1, 4, 5]
    assert iteration_ends([0]) == []

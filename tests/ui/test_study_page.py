"""The Study page runs the run on screen, and everything on it describes the same results."""

import asyncio
import re

import pytest

from explorer.errors import InputError
from explorer.problems.catalogue import get_problem
from explorer.studies import study as studies
from explorer.studies.plots import StudyPlots, study_image
from explorer.studies.study import Study
from explorer.studies.summary import Summary
from explorer.ui.pages.study import StudyPage
from tests.helpers import fingerprint
from tests.ui.test_tuning import drive

BRANCHED = {
    "method": "spsa",
    "problem": "branin",
    "preset": "paper",
    "seed": 7,
    "budget": 150,
    "x0": "1,2",
    "set.replications": 2,
    "branch.B": "A@0:replications=3",
    "branch.C": "B@4:replications=5",
    "branch": "C",
    "step": "end",
}


@pytest.fixture(autouse=True)
def light(monkeypatch):
    """The runs stay in this process."""

    def completed(function, jobs, workers, monitor):
        for job in jobs:
            monitor.check()
            yield job, function(job)

    monkeypatch.setattr(studies, "completed", completed)


def study_page(explore, **fields):
    page = StudyPage(explore.tab, explore, explore.follow)
    page.enter()
    page.form.form.handler({"action": "sweep", "value": "0="})
    for name, value in fields.items():
        page.form.form.handler({"action": "field", "value": f"{name}={value}"})
    return page


def test_a_study_of_one_seed_is_the_run_on_screen_and_opens_as_that_run():
    async def script(explore, turn, settled):
        shown, page = explore.tree.run, study_page(explore, seeds=1)
        assert "starts at (1, 2)" in page.form.form.content and "From step 4" in page.form.form.content
        page._start("")
        page._start("")
        await settled()
        (result,) = page.results.values()
        assert (result["x"], result["model_calls"]) == (shown.summary()["x"], shown.summary()["model_calls"])
        page._open("0 7")
        await settled()
        assert explore.tree.run is not shown
        assert fingerprint(explore.tree.run.frames()) == fingerprint(shown.frames())

        page.form.form.handler({"action": "drop-edit", "value": "0"})
        page.enter()
        assert page.form.study().variants[0].edits == ()

    drive(script, **BRANCHED)


def test_runs_from_another_start_are_not_reused_and_their_table_goes():
    async def script(explore, turn, settled):
        page = study_page(explore, seeds=1)
        page._start("")
        await settled()
        (before,) = page.results.values()
        page.form.form.handler({"action": "drop-start"})
        page._start("")
        explore.tab.messages.handler({"action": "agree"})
        assert "median gap" not in page.table.content and "0 of 1 runs" in page.status.content
        await settled()
        assert [each["x"] != before["x"] for each in page.results.values()] == [True]

    drive(script, **BRANCHED)


def test_the_form_shows_the_values_under_its_budget_and_keeps_a_typed_one():
    async def script(explore, turn, settled):
        page = study_page(explore, budget=150)
        page.form.controls.layout.handler({"action": "reset", "value": "replications"})
        study = page.form.study()
        used = study.run(study.variants[0], 0).recipe.settings["replications"]
        assert page.form.controls.knobs["replications"].value == used != 200
        page.form.controls.knobs["replications"].turn("200", False)
        assert page.form.study().variants[0].overrides == {"replications": 200}

    drive(script, method="spsa", step=0)


def test_after_cancel_there_is_one_count_and_the_tolerance_can_be_set():
    async def script(explore, turn, settled):
        page = study_page(explore, seeds=2000, budget=200)
        page._start("")
        while not page.results:
            await asyncio.sleep(0.01)
        page.status.handler({"action": "cancel"})
        await settled()
        count = len(page.results)
        assert count < 2000 and f"{count:,} of 2,000 runs" in page.status.content
        page.form.form.handler({"action": "field", "value": "tolerance=1e6"})
        await settled()
        assert "within 1e+06 of 0" in page.table.content
        assert re.search(rf">{count} of {count}<", page.table.content)

    drive(script, problem="griewank", step=0)


def test_the_form_sweeps_the_budget_and_an_option_and_a_run_opens_with_both():
    async def script(explore, turn, settled):
        page = study_page(explore, seeds=1, budget=80)
        send = page.form.form.handler
        send({"action": "sweep", "value": "0=budget"})
        send({"action": "sweep", "value": "1=option.noise"})
        send({"action": "sweep", "value": "2=budget"})
        assert page.form.sweeps == [["budget", "40, 80, 160"], ["option.noise", "0.025, 0.05, 0.1"]]
        page._start("")
        await settled()
        assert "9 of 9 runs" in page.status.content and "With noise = 0.1, a success" in page.table.content
        page._open("5 0")
        await settled()
        opened = explore.tree.run
        assert (opened.recipe.budget, opened.problem.source["options"]["noise"]) == (80, 0.1)
        assert opened.summary()["x"] == page.plots.summary.runs(page.study.variants[5])[0]["x"]

        send({"action": "field", "value": "problem=griewank"})
        assert list(page.form.study().sweeps) == ["budget"]

    drive(script, method="pso", problem="branin", step=0)


def test_a_store_belongs_to_one_start(tmp_path):
    problem = get_problem("branin")
    for first, second in [(problem, problem.starting_at([1, 2])), (problem.starting_at([1, 2]), problem)]:
        store = Study(first, ["spsa"]).open_store(tmp_path / str(first.start)).path
        Study(first, ["spsa"]).open_store(store)
        with pytest.raises(InputError, match="different start"):
            Study(second, ["spsa"]).open_store(store)


@pytest.mark.parametrize(("values", "median"), [((1.0, 3.0), 2.0), ((1.0, None), None), ((1, 2, None), 2)])
def test_the_median_gap_is_the_median(values, median):
    study = Study(get_problem("griewank"), ["pso"], len(values))
    results = {job.key: {"value": value} for job, value in zip(study.jobs(), values, strict=True)}
    assert Summary(study, results).row(study.variants[0])["gap_median"] == median


@pytest.mark.slow
def test_a_study_without_any_answer_is_drawn():
    study = Study(get_problem("griewank"), ["pso"], 1, 2, sweeps={"particles": [10, 20]})
    summary = Summary(study, {job.key: studies.run_job(job) for job in study.jobs()})
    assert len(summary.errors()) == 2 and StudyPlots(summary).every_run().marks
    assert study_image(summary, "png").startswith(b"\x89PNG")

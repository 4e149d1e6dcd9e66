import asyncio

import numpy as np
import pytest
from scipy import stats

from explorer.problems.catalogue import get_problem
from explorer.scenes.marks import Line, Points, pieces
from explorer.studies.plots import StudyPlots, study_image
from explorer.studies.study import Study, run_job
from explorer.studies.summary import Summary
from explorer.ui.app import App


def test_the_means_stand_by_budget_in_one_plot_for_each_noise():
    sweeps = {"option.noise": [0, 0.1], "budget": [100, 1000]}
    study, gaps = Study(get_problem("branin"), ["pso"], 3, sweeps=sweeps), np.array([1.0, 2, 6])
    results = {}
    for job in study.jobs():
        least = get_problem("branin", job.variant.options).minimum
        results[job.key] = {"value": least + gaps[job.seed] * 100 / job.budget}
    results[job.key] = {"value": None}
    quiet, noisy = StudyPlots(Summary(study, results)).means()
    assert (quiet.title, list(quiet.x.ticks.values())) == ("Final gap, noise = 0.0", ["100", "1,000"])
    assert quiet.legend()[0].y == pytest.approx([3, 0.3])
    bars = [mark for mark in quiet.marks if isinstance(mark, Line)][-1]
    assert pieces(bars.x, bars.y)[0][:, 1] == pytest.approx(3 + stats.sem(gaps) * np.array([-1, 1]))
    assert noisy.legend()[0].y == pytest.approx([3, np.nan], nan_ok=True) and "no answer" in noisy.note


@pytest.mark.slow
@pytest.mark.parametrize("sweeps", [{"budget": [200, 300]}, {"replications": [2, 3]}])
def test_a_variant_without_runs_has_no_success_rate(sweeps):
    study = Study(get_problem("griewank"), ["pso", "gbnm"], 1, 200, sweeps=sweeps)
    job = next(study.jobs())
    summary = Summary(study, {job.key: run_job(job)})
    assert [list(mark.y) for mark in StudyPlots(summary).success().marks if isinstance(mark, Points)] == [[0]]
    assert study_image(summary, "svg").startswith(b"<?xml")


@pytest.mark.slow
def test_a_study_is_drawn_only_when_it_is_in_view_and_new():
    async def tab():
        app = App({})
        app.open_page("study")
        page = app.pages["study"]
        page.form.fields |= {"seeds": "1", "budget": "200", "preset": "both"}
        page.form.methods, page.form.sweeps = ["pso"], []

        async def figure_after_opening(name):
            app.open_page(name)
            await asyncio.gather(*app.tab._tasks)
            return page.runs.plots or None

        page._start("")
        assert await figure_after_opening("explore") is None and len(page.results) == 2
        first = await figure_after_opening("study")
        await figure_after_opening("explore")
        assert first is not None and await figure_after_opening("study") is first
        app.tab.theme = "dark"
        assert await figure_after_opening("study") is not first

    asyncio.run(tab())

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
import numpy as np
import pytest
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

from explorer.problems.catalogue import get_problem
from explorer.studies.plots import StudyPlots, live_figures, study_image
from explorer.studies.study import Study, run_job
from explorer.studies.summary import Summary
from explorer.ui.app import App


def test_drawing_a_study_leaves_the_page_that_is_being_served_alone():
    study = Study(get_problem("griewank"), ["pso"], 2, 200)
    summary = Summary(study, {job.key: run_job(job) for job in study.jobs()})
    page = Document()
    theme = page.theme
    with patch_curdoc(page):
        figures = live_figures(StudyPlots(summary, "bokeh"))
    assert len(figures) == 2 and all(figure.document is None for figure in figures)
    assert page.theme is theme and not page.session_destroyed_callbacks


def test_two_threads_never_draw_studies_at_once(monkeypatch):
    study = Study(get_problem("griewank"), ["pso"], 1, 200)
    summary, drawing, together = Summary(study, {job.key: run_job(job) for job in study.jobs()}), [], []

    def slow_start(plots):
        drawing.append(plots)
        time.sleep(0.05)
        together.append(len(drawing))
        drawing.remove(plots)
        return []

    monkeypatch.setattr(StudyPlots, "all", slow_start)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(live_figures, [StudyPlots(summary, "bokeh") for _ in range(2)]))
    assert together == [1, 1]


@pytest.mark.slow
def test_a_variant_without_runs_has_no_success_rate():
    study = Study(get_problem("griewank"), ["pso", "gbnm"], 1, 200)
    job = next(study.jobs())
    summary = Summary(study, {job.key: run_job(job)})
    points = StudyPlots(summary, "bokeh").success().traverse(specs=[hv.Scatter])
    assert [np.isfinite(point["rate"][0]) for point in points] == [True, False]
    assert study_image(summary, "png").startswith(b"\x89PNG")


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
            return page.panes[0].object

        page._start("")
        assert await figure_after_opening("explore") is None and len(page.results) == 2
        first = await figure_after_opening("study")
        await figure_after_opening("explore")
        assert first is not None and await figure_after_opening("study") is first
        app.tab.theme = "dark"
        assert await figure_after_opening("study") is not first

    asyncio.run(tab())

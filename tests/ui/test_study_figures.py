from bokeh.document import Document
from bokeh.io.doc import patch_curdoc

from explorer.problems.catalogue import get_problem
from explorer.render.study import StudyPlots, live_figures
from explorer.studies.study import Study, run_job
from explorer.studies.summary import Summary


def test_drawing_a_study_leaves_the_page_that_is_being_served_alone():
    study = Study(get_problem("griewank"), ["pso"], 2, 200)
    summary = Summary(study, {job.key: run_job(job) for job in study.jobs()})
    page = Document()
    theme = page.theme
    with patch_curdoc(page):
        figures = live_figures(StudyPlots(summary, "bokeh"))
    assert len(figures) == 3 and all(figure.document is None for figure in figures)
    assert page.theme is theme and not page.session_destroyed_callbacks

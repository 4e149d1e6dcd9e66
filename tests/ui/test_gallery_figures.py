import pytest

from explorer.papers.catalogue import FIGURES
from explorer.studies.study import Study
from explorer.ui.pages.gallery_figures import FOLDER, offered_figures
from explorer.ui.pages.study import StudyPage
from tests.ui.test_tuning import drive

STUDIES = [each for each in offered_figures() if not isinstance(each.opens, str)]


def test_every_figure_is_listed_with_a_small_picture_and_no_other_is_shipped():
    listed = [(each.name, each.paper, each.label) for each in offered_figures()]
    assert listed == [(name, entry.paper, entry.label) for name, entry in FIGURES.items()]
    assert {path.stem for path in FOLDER.glob("*.webp")} == set(FIGURES)
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 300_000


def test_every_link_is_valid():
    runs = [each for each in offered_figures() if each not in STUDIES]
    assert runs and {each.name: each.source().complaints for each in runs} == {each.name: [] for each in runs}


@pytest.mark.slow
def test_the_study_page_takes_over_each_study_unchanged():
    async def script(explore, turn, settled):
        page = StudyPage(explore.tab, explore, explore.follow)
        page.enter()
        for study in (each.source() for each in STUDIES):
            page.form.take_study(study)
            page.enter()
            assert isinstance(study, Study) and list(page.form.study().jobs()) == list(study.jobs())
        page.form.form.handler({"action": "method", "value": "saa=true"})
        assert page.form.study().methods == ["kriging", "saa"]

    assert len(STUDIES) == 9
    drive(script, method="pso", step=0)

"""`course`, and the refusals of `serve --lesson`."""

import re
from unittest import mock

import pytest

from explorer.methods.registry import METHODS
from explorer.ui.lessons import export, offered, positions, site
from tests.commands.in_process import invoke
from tests.helpers import ROOT

LESSON = """---
version: 1
title: A <b>swarm</b>
---

## One step
link: method=pso&problem=griewank&set.particles=5&step=2
show: slow-motion
"""
SLIDERS = """---
version: 1
title: Turning
---

## Turn
link: method=pso&problem=griewank&set.particles=20&set.max_iterations=1&set.polish=false
at: end
sliders: particles
"""


@pytest.fixture(autouse=True)
def few_positions_and_nothing_left_on_offer(monkeypatch):
    monkeypatch.setitem(positions.POSITIONS, 1, 3)
    with mock.patch.dict(offered.OFFERED, clear=True), mock.patch.dict(METHODS):
        yield


@pytest.fixture
def build(tmp_path, capfd):
    def built(source, *flags):
        offered.OFFERED.clear()
        (tmp_path / "a.md").write_text(source)
        return invoke(capfd, "course", tmp_path / "a.md", "--out", tmp_path / "site", *flags)

    return built


def test_lessons_become_a_site_whose_links_all_lead_to_its_files(tmp_path, capfd):
    files, site = [tmp_path / "1 first.md", tmp_path / "index.md"], tmp_path / "new" / "site"
    for file in files:
        file.write_text(LESSON)
    finished = invoke(capfd, "course", *files, "--out", site)
    assert finished.status == 0, finished.err
    pages = {path.name: path.read_text(encoding="utf-8") for path in site.iterdir()}
    links = {name: set(re.findall(r'<a [^>]*href="([^"]+)"', html)) for name, html in pages.items()}
    assert links == {
        "index.html": {"lesson-first.html", "lesson-index.html"},
        "lesson-first.html": {"index.html", "lesson-index.html"},
        "lesson-index.html": {"index.html"},
    }
    assert "A &lt;b&gt;swarm" in pages["index.html"] and "data:image/webp" in pages["index.html"]


def test_a_lesson_may_use_the_lecturers_own_optimizer(build):
    source = LESSON.split("link:")[0] + "link: method=cross_entropy.py&problem=griewank&step=1"
    assert "Unknown method" in build(source).err
    finished = build(source, "--method", ROOT / "assets" / "methods" / "cross_entropy.py")
    assert finished.status == 0, finished.err


def test_building_again_removes_the_old_pictures_and_nothing_else(build, tmp_path, monkeypatch):
    monkeypatch.setattr(site, "FIRST_BYTES", 0)
    assert "MB of pictures in the folder lesson-a" in build(LESSON).out
    folder = tmp_path / "site" / "lesson-a"
    old = set(folder.iterdir())
    (folder / "mine.js").write_text("")
    assert build(LESSON.replace("griewank", "holder-table")).status == 0
    assert not old & set(folder.iterdir()) and (folder / "mine.js").exists()


def test_a_lesson_that_is_too_large_is_refused_with_its_size_and_a_remedy(build, tmp_path, monkeypatch):
    many = build(
        SLIDERS.replace(
            "sliders: particles", "sliders: particles, inertia, personal, social, informants, tolerance"
        )
    )
    assert many.status == 2 and re.search(r"page 1 \('Turn'\) need \d+ runs.* about [1-9]\d* MB", many.err)
    assert "Leave out some of these sliders: particles, inertia" in many.err
    monkeypatch.setattr(export, "MOST_BYTES", 40_000)
    large = build(SLIDERS)
    assert large.status == 2 and re.search(
        r"would take (at least )?0\.\d+ MB, and the limit is 0.04 MB", large.err
    )
    assert "largest parts are the sliders of page 1 ('Turn')" in large.err
    assert not list((tmp_path / "site").iterdir())


@pytest.mark.parametrize(
    ("goal", "told"), [("< 1", "No position of the"), ("> 1", "solved before any slider")]
)
def test_the_lecturer_hears_of_a_challenge_that_is_none(build, monkeypatch, goal, told):
    monkeypatch.setitem(positions.SEARCHED, 1, 4)
    finished = build(f"{SLIDERS}\n### Challenge\ngoal: calls {goal}\n")
    assert finished.status == 0 and told in finished.err


def test_a_mistake_stops_the_server_before_it_starts(tmp_path, capfd):
    (tmp_path / "a.md").write_text(LESSON.replace("show:", "shw:"))
    finished = invoke(capfd, "serve", "--port", "0", "--lesson", tmp_path / "a.md")
    assert finished.status == 2 and "a.md, line 8: Unknown key 'shw'" in finished.err

"""`course`, and the refusals of `serve --lesson`."""

import re

from tests.commands.in_process import invoke

LESSON = """---
version: 1
title: A <b>swarm</b>
---

## One step
link: method=pso&problem=griewank&set.particles=5&step=2
show: slow-motion
"""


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


def test_a_mistake_stops_the_server_before_it_starts(tmp_path, capfd):
    (tmp_path / "a.md").write_text(LESSON.replace("show:", "shw:"))
    finished = invoke(capfd, "serve", "--port", "0", "--lesson", tmp_path / "a.md")
    assert finished.status == 2 and "a.md, line 8: Unknown key 'shw'" in finished.err

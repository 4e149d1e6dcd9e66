import csv
import io
from xml.etree import ElementTree

import pytest
from PIL import Image

from explorer.export.formats import export
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from explorer.problems.own import formula_problem
from explorer.scenes.moment import Moment
from tests.helpers import HOSTILE_TEXTS, fingerprint, named_problem, new_run


def rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def texts(svg):
    return "\n".join(ElementTree.fromstring(svg).itertext())


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_figure_carries_its_caption_and_axes(method):
    moment = Moment(new_run(method, "branin", budget=3000).advance(through=3), 3)
    found = texts(export(moment, "svg"))
    assert moment.frame.caption[:40] in found
    assert "d1" in found and "model calls" in found


@pytest.mark.slow
def test_file_formats():
    moment = Moment(new_run("kriging", "sine-1d").advance(through=3), 3)
    assert export(moment, "pdf").startswith(b"%PDF")
    assert Image.open(io.BytesIO(export(moment, "png", theme="dark"))).getpixel((0, 0))[:3] == (23, 27, 34)
    assert Image.open(io.BytesIO(export(moment, "gif"))).n_frames == 3


def test_tables_hold_the_exact_numbers():
    run = new_run("subset-simulation", "welded-beam", samples=50).advance(through=5)
    header, *samples = rows(export(Moment(run, 5), "csv"))
    assert [float(row[header.index("value")]) for row in samples] == run.frames()[
        5
    ].cloud.samples.values.tolist()
    assert [row[0] for row in rows(export(Moment(run, 5), "csv", "iterations"))] == [
        "iteration",
        "0",
        "1",
        "2",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("text", HOSTILE_TEXTS)
def test_users_text_stays_text(text):
    moment = Moment(new_run("pso", formula_problem(named_problem(text))).advance(through=1), 1)
    assert f"{text} ({text})" in texts(export(moment, "svg"))
    cell = rows(export(moment, "csv"))[0][0]
    assert cell == "'" * text.startswith("=") + f"{text} ({text})"


@pytest.mark.parametrize(
    "problem", [get_problem("branin", {"noise": 0.2}), formula_problem(named_problem("a'\"\\"))]
)
def test_the_python_lines_repeat_a_branched_run(problem):
    run = new_run("aims", problem, 5, "paper", samples=40, replications=4).advance(through=3)
    run, names = run.branch(3, {"ess_share": 0.2}).advance(), {}
    exec(export(Moment(run, 1), "py"), names)
    # `solve` also checks the answer of a user's problem, which adds calls and remarks to the last frame.
    (*repeated, its_last), (*steps, last) = names["result"].run.frames(), run.frames()
    assert fingerprint([*repeated, its_last.cloud, its_last.best]) == fingerprint(
        [*steps, last.cloud, last.best]
    )

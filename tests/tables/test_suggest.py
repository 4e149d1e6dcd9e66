"""From a table to designs, warnings, plots and files."""

import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from explorer.scenes.marks import Field, Points
from explorer.tables import report
from explorer.tables.picture import picture
from explorer.tables.plots import plots_of
from explorer.tables.suggest import suggest
from tests.commands.in_process import invoke
from tests.helpers import EXAMPLES, HOSTILE_TEXTS, command
from tests.tables.made_up import csv, table


def brackets(sign=1):
    """The best is oak with 5 screws, a sheet of 0.8 and an angle of 40."""
    rng = np.random.default_rng(0)
    wood, screws, sheet = (
        rng.choice(["oak", "pine", "ash"], 60),
        rng.integers(2, 12, 60),
        rng.choice([0.5, 0.8, 1.5], 60),
    )
    angle = rng.uniform(10, 80, 60).round(1)
    sag = 3 * (wood != "oak") + 0.3 * (screws - 5) ** 2 + 20 * (sheet - 0.9) ** 2 + ((angle - 40) / 15) ** 2
    return csv(wood=wood, screws=screws, sheet=sheet, angle=angle, sag=sign * (sag + rng.normal(0, 0.1, 60)))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_suggestion_can_be_made_and_lies_in_the_valley(sign):
    found = report.summary(suggest(table(brackets(sign)), maximize=sign < 0))
    assert json.dumps(found["x"][:3]) == '["oak", 5, 0.8]'
    assert found["x"][3] == pytest.approx(40, abs=5)
    truth = sign * (0.2 + ((found["x"][3] - 40) / 15) ** 2)
    assert abs(found["prediction"] - truth) < 3 * found["standard_error"] < 1
    assert found["effects"] == pytest.approx([3, 10.8, 7.2, 6.9], rel=0.1)
    assert found["fit"] > 0.95 and found["warnings"] == []


def test_a_round_of_designs_differs_and_starts_with_the_single_suggestion():
    read = table(brackets())
    designs = suggest(read, count=6).designs
    assert designs[0].tolist() == suggest(read).designs[0].tolist()
    assert len(designs) == 6 and pdist(read.space.to_unit(designs), "chebyshev").min() >= 0.099


def test_a_round_ends_when_no_other_design_can_be_made():
    found = suggest(table("glue,hold\na,1\nb,2\nc,4\na,1.2\nb,2.3\nc,3.9"), count=5)
    assert sorted(found.designs.ravel()) == [0, 1, 2] and "Only 3 of the 5" in found.warnings["few-designs"]
    assert "repeats a design" in report.comparison(found)


def test_a_mixture_and_its_map():
    rng = np.random.default_rng(0)
    shares = (100 * rng.dirichlet([1.5] * 3, 30)).round(1)
    loss = ((shares - [20, 45, 35]) ** 2).sum(axis=1) / 100 + rng.normal(10, 0.2, 30)
    found = suggest(table(csv(rye=shares[:, 0], oat=shares[:, 1], corn=shares[:, 2], loss=loss)), count=3)
    assert found.designs.sum(axis=1) == pytest.approx(100)
    assert found.designs[0] == pytest.approx([20, 45, 35], abs=4)
    field = next(mark for mark in plots_of(found, (0, 1))[0][0].marks if isinstance(mark, Field))
    row, column = np.unravel_index(field.levels.argmin(), field.levels.shape)
    lowest = [
        np.interp(at, (0, len(field.levels)), span)
        for at, span in ((column, field.x_range), (row, field.y_range))
    ]
    assert lowest == pytest.approx([20, 45], abs=4)
    assert field.levels[-1, -1] == 255  # more than 100 together: nothing is drawn


def test_a_pasted_row_and_the_order_of_rows_change_nothing():
    rng = np.random.default_rng(3)
    feed = rng.uniform(0, 20, 36).round(2)
    header, *rows = csv(
        feed=feed, burr=(5 + (feed - 12) ** 2 / 15 + rng.normal(0, 1, 36)).round(2)
    ).splitlines()
    clean, messy = (
        report.summary(suggest(table(b"\n".join([header, *each])))) for each in (rows, [*rows[::-1], rows[7]])
    )
    assert messy == clean | {"results": 37}
    assert clean["x"][0] == pytest.approx(12, abs=2) and clean["prediction"] == pytest.approx(5, abs=1)


@pytest.mark.slow
def test_pure_noise_is_called_so():
    warned = 0
    for seed in range(10):
        columns = dict(zip("abcdy", np.random.default_rng(seed).normal(size=(5, 25)), strict=True))
        warned += "no-better-than-mean" in suggest(table(csv(**columns))).warnings
    assert warned >= 9


def test_a_suggestion_far_from_the_data_is_called_so():
    rng = np.random.default_rng(0)
    a = rng.random(30)
    b = a + rng.normal(0, 0.04, 30)  # all runs lie near the diagonal, and the gain lies across it
    assert "far-from-data" in suggest(table(csv(a=a, b=b, y=a - b + rng.normal(0, 0.005, 30)))).warnings
    line = csv(a=a, y=a + rng.normal(0, 0.05, 30))
    assert suggest(table(line)).warnings == {}
    assert list(suggest(table(line, bounds=["a=-2:1"])).warnings) == ["far-from-data"]


def valley(rows=30):
    rng = np.random.default_rng(0)
    a, b = rng.uniform(1, 5, (2, rows)).round(2)
    return a, b, (2 + (a - 2) ** 2 + (b - 3) ** 2 + rng.normal(0, 0.2, rows)).round(2)


def test_a_wild_result_is_named_and_a_long_tail_is_not():
    a, b, y = valley()
    assert "wild-results" not in suggest(table(csv(a=a, b=b, y=10**y))).warnings
    y[[4, 20]] = -999
    assert "-999 in line 6, -999 in line 22" in suggest(table(csv(a=a, b=b, y=y))).warnings["wild-results"]


def test_no_percentage_is_predicted_above_a_hundred():
    a, b, y = valley()
    read = table(csv(a=a, b=b, **{"yield (%)": np.minimum(135 - 10 * y, 100)}))
    found = suggest(read, maximize=True)
    assert found.designs[0] == pytest.approx([2, 3], abs=0.5) and found.predictions[0] == 100
    assert "taken to pass 100" in report.trust(found)
    assert "suggests the opposite" in report.result_sentence(read, maximize=False)


def test_a_negative_prediction_from_positive_results_is_called_so():
    a = np.linspace(1, 5, 12)
    assert "below-zero" in suggest(table(csv(a=a, y=a), bounds=["a=-1:5"])).warnings


def test_equal_results_lead_to_the_widest_gap():
    found = suggest(table("a,y\n0,3\n1,3\n2,3\n9,3\n10,3"))
    assert 4 <= found.designs[0, 0] <= 7 and "Every result is 3" in found.warnings["no-better-than-mean"]


def test_a_part_of_a_total_is_not_suggested_beyond_its_range():
    a, b, y = valley()
    found = suggest(table(csv(total=a + b, a=a, b=b, y=y + 20 * b)), count=3)
    total, first, second = found.designs.T
    assert first + second == pytest.approx(total) and b.min() <= second.min() < b.min() + 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "bounds"),
    [
        ("a,y\n1,3\n2,1\n4,5", []),
        ("a,y\n1,0.1\n2,0.1\n4,0.1", []),
        ("a,b,y\n1,2,0\n2,5,0\n4,1,0", []),
        ("a,y\n1,3\n2,1\n4,5", ["a=2:2"]),
        ("a,b,y\n1,7,3\n2,7,1\n4,7,5", ["b=0:9"]),
        ("a,b,y\n1e-30,1e40,1e-60\n1e-20,3e40,1e60\n1e-25,2e40,0\n1e-22,2e40,1", []),
        ("a,y\n1000000000.001,0\n1000000000.002,0\n1000000000.004,0\n1000000000.007,1", []),
        ("a,b,y\n0,1,3\n0.2,0.8,1\n0.5,0.5,2\n0.7,0.3,4\n1,0,9", []),
        ("a,b,c,y\n1,0,0,3\n0,1,0,1\n0,0,1,2\n0.5,0.5,0,4\n0,0.5,0.5,9\n0.5,0,0.5,7", ["a=0.25:0.25"]),
    ],
)
def test_an_awkward_table_gives_finite_numbers_and_plots(content, bounds):
    found = suggest(table(content, bounds=bounds), count=2)
    json.dumps(report.summary(found), allow_nan=False)
    assert "nan" not in " ".join(
        [*report.listed_designs(found), report.trust(found), report.comparison(found)]
    )
    for plot in (plot for row in plots_of(found) for plot in row):
        assert all(
            np.isfinite(axis.range).all() and axis.range[0] < axis.range[1] for axis in (plot.x, plot.y)
        )


def test_the_plot_of_predictions_shows_the_stated_fit():
    found = suggest(table(brackets()))
    dots = [mark for mark in plots_of(found)[0][1].marks if isinstance(mark, Points)]
    measured, predicted = np.hstack([(mark.x, mark.y) for mark in dots])
    assert sorted(measured) == sorted(found.table.results)
    assert 1 - np.mean((measured - predicted) ** 2) / measured.var() == pytest.approx(
        report.summary(found)["fit"]
    )


def test_users_text_stays_text_in_a_figure():
    columns = {text: np.random.default_rng(len(text)).random(8) for text in HOSTILE_TEXTS[2:]}
    drawn = picture(suggest(table(csv(kind=HOSTILE_TEXTS[:2] * 4, **columns))), "svg").decode()
    assert "$x_$" in drawn and "<img" not in drawn


@pytest.mark.slow
def test_the_command_states_the_roles_and_writes_the_round(tmp_path):
    pasted = brackets().decode().replace(",", "\t").replace("oak", "=oak")
    flags = [
        "--count",
        3,
        "--role",
        "angle=whole",
        "--ignore",
        "sheet",
        "--out",
        tmp_path / "next.csv",
        "--json",
    ]
    finished = command("suggest", "-", *flags, input=pasted)
    assert finished.stderr.startswith("The result column is a guess: 'sag'")
    printed = json.loads(finished.stdout)
    header, *rows = (line.split(",") for line in (tmp_path / "next.csv").read_text().splitlines())
    assert header == ["wood", "screws", "angle", "predicted sag", "standard error"]
    assert [list(map(int, row[1:3])) for row in rows] == [each["x"][1:] for each in printed["suggestions"]]
    assert (len(rows), rows[0][0], printed["x"][0]) == (3, "'=oak", "=oak")


def test_the_commands_text_has_the_roles_first_and_the_warnings_last(capfd):
    printed = invoke(capfd, "suggest", EXAMPLES / "past_results.csv", "--maximize", "--bounds", "time=0:200")
    first, *_, last = printed.out.splitlines()
    assert first.startswith("The result column is a guess") and "far from all data" in last


def test_the_command_never_overwrites_its_table(tmp_path, capfd):
    (own := tmp_path / "runs.csv").write_bytes(content := (EXAMPLES / "past_results.csv").read_bytes())
    assert "would overwrite" in invoke(capfd, "suggest", own, "--out", own).err
    assert own.read_bytes() == content

from itertools import islice

import pytest

from explorer.studies.reproduce.measures import BASELINES, measure
from explorer.studies.reproduce.report import trials_of
from explorer.studies.reproduce.tables import TABLES
from tests.commands.in_process import invoke
from tests.helpers import new_run


def test_every_experiment_can_be_set_up_and_is_named_in_the_help(capfd):
    for trial in trials_of(list(TABLES), quick=True).values():
        method = BASELINES.get(trial.method, trial.method)
        assert new_run(method, trial.problem, preset=trial.preset, **trial.settings).last == 0
    usage = invoke(capfd, "reproduce", "--help").out
    assert all(name in usage for name in TABLES)


@pytest.mark.slow
def test_the_two_stage_trial_measures_what_its_tables_show():
    row = next(TABLES["sso-2"][1]())
    figures = measure(row.experiment.trials("paper", quick=True)[0])
    assert {"centre K_pr", "centre value", "F_y", "Ĥ 1", "volume ratio 1", "last volume"} <= figures.keys()
    assert 0.02 < figures["value"] < 0.1


@pytest.mark.slow
def test_a_quick_table(capfd, monkeypatch):
    title, rows = TABLES["aims-4.2"]
    monkeypatch.setitem(TABLES, "aims-4.2", (title, lambda: islice(rows(), 3)))  # those of its first problem
    lines = invoke(capfd, "reproduce", "aims-4.2", "--quick").out.splitlines()
    assert "| center: levels | 6 | 6 |" in next(line for line in lines if "center: levels" in line)
    assert "quick mode" in lines[2]


@pytest.mark.slow
def test_issos_last_region_contains_minima_that_its_answer_does_not_list():
    rows = {row.label: row for row in TABLES["isso-1"][1]()}
    row = rows["cross-in-tray, iSSO, generations given: region contains all minima"]
    results = [measure(trial) for trial in row.experiment.trials("paper", quick=True)]
    assert [(each[row.figure], each["all optima"]) for each in results] == [(1, 0)] * 2
    row = rows["cross-in-tray, SSO, ellipse: region contains all minima"]
    assert measure(row.experiment.trials("paper", quick=True)[0])[row.figure] == 0

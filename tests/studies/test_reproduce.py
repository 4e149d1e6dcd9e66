from explorer.studies.reproduce.measures import measure
from explorer.studies.reproduce.report import trials_of
from explorer.studies.reproduce.tables import TABLES
from tests.helpers import command, new_run


def test_every_experiment_can_be_set_up_and_is_named_in_the_help():
    for trial in trials_of(list(TABLES), quick=True).values():
        assert new_run(trial.method, trial.problem, preset=trial.preset, **trial.settings).last == 0
    usage = command("reproduce", "--help").stdout
    assert all(name in usage for name in TABLES)


def test_the_two_stage_trial_measures_what_its_tables_show():
    row = next(TABLES["sso-2"][1]())
    figures = measure(row.experiment.trials("paper", quick=True)[0])
    assert {"centre K_pr", "centre value", "F_y", "Ĥ 1", "volume ratio 1", "last volume"} <= figures.keys()
    assert 0.02 < figures["value"] < 0.1


def test_a_quick_table():
    lines = command("reproduce", "aims-4.2", "--quick").stdout.splitlines()
    assert "| center: levels | 6 | 6 |" in next(line for line in lines if "center: levels" in line)
    assert "quick mode" in lines[2]

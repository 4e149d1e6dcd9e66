import pytest

from explorer.judging.checks import diagnose
from explorer.problems.own import formula_problem
from explorer.scenes.moment import Moment
from tests.helpers import new_run


def formula(objective, *constraints):
    variables = [{"name": name, "lower": 0, "upper": 1} for name in "xy"]
    return formula_problem({"objective": objective, "variables": variables, "constraints": list(constraints)})


def first(run, code):
    """What "run until a warning" would stop at."""
    while not run.stop:
        found = [
            each
            for each in diagnose(Moment(run.advance(through=run.last + 1), run.last))
            if each.code == code
        ]
        if found:
            return found[0]
    return None


SMALL_DISC = formula("x", "hypot(x - 0.9, y - 0.9) <= 0.02")
STALL = {"adaptive": False, "relative_target": False, "target": 1.0, "plan_size": 5, "infills": 20}
# The warning, a method and a problem, and the arguments with which it fires; without them it stays quiet.
CASES = [
    ("lost-optimum", "sso", "corners", {"overhang": False}),
    ("lost-optimum", "isso", "griewank", {"samples": 15}),
    ("noisy-ratio", "sso", "center", {"samples": 100}),
    ("poor-mixing", "subset-simulation", "griewank", {"step_scale": 1000.0, "level_probability": 0.05}),
    (
        "poor-mixing",
        "aims",
        "center",
        {"proposal": "paper", "first_variance": 1.0, "refresh": 0, "single_chain": True},
    ),
    ("collapsed-weights", "aims", "center", {"ess_share": 0.005}),
    ("lost-mode", "annealing", "corners", {"chains": 1}),
    ("blocked", "spsa", "center", {"first_step": 10.0, "blocking": "reject", "adapt_gain": False}),
    ("diverging", "spsa", "center", {"first_step": 10.0, "blocking": "off", "adapt_gain": False}),
    ("stalling", "kriging", "sine-1d", {"preset": "paper", "likelihood": "penalised", **STALL}),
    (
        "one-point",
        "kriging",
        "branin",
        {"budget": 1000, "adaptive": False, "max_replications": 500, "target": 0.001},
    ),
    ("no-feasible", "subset-simulation", SMALL_DISC, {"samples": 10, "max_levels": 1, "polish": False}),
]
each_case = pytest.mark.parametrize(
    ("code", "method", "problem", "fault"), CASES, ids=[each[0] for each in CASES]
)


@pytest.mark.slow
@each_case
def test_it_fires_and_its_fix_can_be_branched(code, method, problem, fault):
    run = new_run(method, problem, **fault)
    finding = first(run, code)
    assert finding and finding.fix
    fixed = run.branch(finding.step, finding.fix).advance(through=finding.step + 1)
    assert fixed.settings_after(fixed.last) != run.settings_after(run.last)


@pytest.mark.slow
@each_case
def test_it_stays_quiet_on_a_healthy_run(code, method, problem, fault):
    assert first(new_run(method, problem), code) is None


def test_failed_calls_are_reported():
    assert "NaN or infinity" in first(new_run("pso", formula("log(x - 0.5)")), "failed-calls").text
    assert first(new_run("pso", formula("x")), "failed-calls") is None

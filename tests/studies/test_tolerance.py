from dataclasses import replace

import pytest

from explorer.problems.catalogue import get_problem
from explorer.studies.study import Study
from explorer.studies.summary import Summary


@pytest.mark.parametrize(
    ("start", "finals", "tolerance", "successes"),
    [
        (3.0, [1e-16, 4e-12, 0.5], 0.01, 2),  # zero, but for rounding
        (3e-9, [1e-25, 4e-21, 5e-10], 3e-11, 2),  # the same in tiny units
        (3e-15, [1e-16, 1.001e-16, 2e-16], 1e-18, 2),  # a value that really is that small
        (300.0, [100.0, 100.5, 102.0], 1.0, 2),
    ],
)
def test_the_default_tolerance_knows_zero_from_a_small_value(start, finals, tolerance, successes):
    study = Study(replace(get_problem("griewank"), minimum=None), ["pso"], len(finals))
    results = {
        job.key: {"value": final, "curve": [[10, start], [99, final]]}
        for job, final in zip(study.jobs(), finals, strict=True)
    }
    summary = Summary(study, results)
    assert summary.as_data()["tolerance"] == pytest.approx(tolerance, rel=1e-9, abs=0)
    assert summary.row(study.variants[0])["successes"] == successes

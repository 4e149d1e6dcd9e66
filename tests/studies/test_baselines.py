import gc
import threading

import numpy as np
import pytest

import explorer
from explorer.core.run import Recipe, Run
from explorer.methods.registry import get_method
from explorer.problems.catalogue import get_problem
from explorer.studies.reproduce.baselines import Genetic, InteriorPoint
from tests.helpers import ROOT

EXAMPLES = [ROOT / "assets" / "methods" / name for name in ("genetic.py", "interior_point.py")]


@pytest.mark.slow
@pytest.mark.parametrize("optimum", [[0.3], [-0.5, 1.0], [2.0, 0.0]], ids=["line", "inside", "on a bound"])
@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_they_find_a_minimum_and_count_their_calls(file, optimum, capfd):
    calls = []

    def counted(x):
        calls.append(x)
        return ((x - optimum) ** 2).sum()

    result = explorer.minimize(counted, [(-2, 2)] * len(optimum), file, rng=1)
    assert result.success and result.nfev == len(calls)
    assert result.x == pytest.approx(optimum, abs=0.02)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("optimizer", [Genetic, InteriorPoint])
def test_a_run_can_go_on_from_an_earlier_step(optimizer):
    run = Run(Recipe(get_method(optimizer), get_problem("griewank"))).advance(through=9)
    again = run.branch(4, {}).advance(through=9)
    assert np.array_equal(again.frames()[9].cloud.samples.points, run.frames()[9].cloud.samples.points)


@pytest.mark.parametrize("optimizer", [Genetic, InteriorPoint])
def test_the_thread_of_an_abandoned_optimizer_ends(optimizer):
    before = set(threading.enumerate())
    search = optimizer(2, np.random.default_rng(0), x0=np.array([0.25, 0.5]))
    (thread,) = set(threading.enumerate()) - before
    assert search.ask()[0].tolist() == [0.25, 0.5]
    del search
    gc.collect()
    thread.join(30)
    assert not thread.is_alive()


def test_the_librarys_error_reaches_the_caller():
    with pytest.raises(ValueError, match="mutation_probability"):
        Genetic(2, np.random.default_rng(0), mutation=2.0)

import numpy as np

from explorer.core import fresh
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design
from explorer.core.problem import Problem, Variable


def judged(calls, maximize=False):
    """The comparison gave the answer 2, which is right, after the search had promised 1."""
    problem = Problem("flat", [Variable("x", 0, 1)], lambda x, u: 2 + u[:, 0] / 1000, 1, maximize=maximize)
    best, promised = (Design(np.array([0.5]), value, 0.01) for value in (2.0, 1.0))
    searched = fresh.Searched(1.0, np.inf, promised)
    evaluator = Evaluator(problem, 100, 100 - calls)
    return fresh.judge(evaluator, problem, best, searched, None, np.random.default_rng(0))


def test_without_a_fresh_call_the_value_is_the_comparisons_and_not_the_promised_one():
    best, verdict = judged(0)
    assert best.value == 2 and [each.code for each in verdict.remarks] == ["no-estimate"]


def test_a_broken_promise_is_told_with_the_users_sign():
    (remark,) = judged(50, maximize=True)[1].remarks
    assert remark.code == "misled" and "expected -1 at the answer" in remark.text

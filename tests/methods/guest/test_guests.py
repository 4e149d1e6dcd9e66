import json
import pickle
import random
from typing import Literal

import numpy as np
import pytest
from scipy import optimize

import explorer
from explorer.core.frame import Batch
from explorer.core.run import Recipe, Run
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.export.formats import export
from explorer.methods.guest.algorithm import told_values
from explorer.methods.guest.drawing import outline_of
from explorer.methods.guest.extras import Figure
from explorer.methods.guest.records import WATCHED
from explorer.methods.guest.stored import describe_guest, restore_guest
from explorer.methods.registry import METHODS, get_method
from explorer.problems.catalogue import get_problem
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.storage import links, saved_run
from explorer.studies.study import Study, parse_method, run_job
from tests.commands.in_process import invoke
from tests.helpers import ROOT, fingerprint

TEACHING, CMA_ES = (ROOT / "assets" / "methods" / name for name in ("cross_entropy.py", "cma_es.py"))
SQUARE = [(-2, 2), (-2, 2)]


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] + 0.5) ** 2


class Walk:
    """Steps from the best design.

    reach: The size of a step.
    """

    def __init__(self, dimension, rng, reach=0.2, count=5):
        self.rng, self.reach, self.shape = rng, reach, (int(count), dimension)
        self.best, self.lowest, self.told = np.full(dimension, 0.5), np.inf, 0

    def noise(self):
        return self.rng.normal(size=self.shape)

    def ask(self):
        return np.clip(self.best + self.reach * self.noise(), 0, 1)

    def tell(self, points, values):
        self.told += 1
        if values.min() < self.lowest:
            self.best, self.lowest = points[values.argmin()], values.min()
        points[:], values[:] = 0, 0  # which must not reach the history


class GlobalWalk(Walk):
    def noise(self):
        return np.random.normal(size=self.shape) * random.random()


class UnseededWalk(Walk):
    def __init__(self, dimension, rng):
        super().__init__(dimension, np.random.default_rng())


def run_of(guest, problem="griewank", budget=None, **settings):
    return Run(Recipe(get_method(guest, files=True), get_problem(problem), budget=budget, overrides=settings))


def frames(run):
    return fingerprint(run.frames())


@pytest.mark.parametrize("dimension", [1, 2, 5])
@pytest.mark.parametrize("file", [TEACHING, CMA_ES], ids=lambda file: file.stem)
def test_the_examples_find_a_minimum_and_count_their_calls(file, dimension):
    calls, optimum = [], np.linspace(-0.5, 1, dimension)

    def counted(x):
        calls.append(x)
        return ((x - optimum) ** 2).sum()

    result = explorer.minimize(counted, [(-2, 2)] * dimension, file, rng=1)
    assert result.success and result.nfev == len(calls)
    assert result.x == pytest.approx(optimum, abs=0.02)


def test_cma_es_draws_the_ellipse_from_which_it_samples():
    cma = get_method(CMA_ES, files=True).step.blueprint.cls(3, np.random.default_rng(0), sigma=0.01)
    for _ in range(25):
        points = np.array(cma.ask())
        cma.tell(points, (points - 0.5) ** 2 @ [1, 10, 100] + 10 * (points[:, 0] - points[:, 1]) ** 2)
    ((_, centre, matrix),) = cma.marks().values()
    samples = np.vstack([cma.ask() for _ in range(200)])
    whitened = np.linalg.solve(np.linalg.cholesky(matrix / 4), (samples - centre).T)
    assert np.linalg.cond(matrix) > 5
    assert whitened @ whitened.T / len(samples) == pytest.approx(np.eye(3), abs=4 * (2 / len(samples)) ** 0.5)


def test_an_ellipsoid_is_drawn_as_its_shadow():
    root = np.random.default_rng(0).normal(size=(3, 3))
    outline = outline_of(Figure("", "ellipse", np.zeros((1, 3)), root @ root.T), (0, 2))
    for direction in ([1, 0, 0], [0, 0, 1], [1, 0, -2]):  # an ellipsoid reaches as far as |Aᵀ d| along d
        assert (outline @ direction).max() == pytest.approx(np.linalg.norm(root.T @ direction), rel=0.01)


def test_keywords_become_settings_of_their_kind():
    seen = {}

    class Typed(Walk):
        def __init__(
            self, dimension, rng, n=3, pace=0.5, on=True, rule: Literal["a", "b"] = "a", word="Up", size=None
        ):
            super().__init__(dimension, rng)
            seen.update(n=n, pace=pace, on=on, rule=rule, word=word, size=size)

    given = {"n": "7", "pace": "1", "on": "no", "rule": "b", "word": "Down", "size": "(1, 2)"}
    explorer.minimize(bowl, SQUARE, Typed, max_iterations=1, **given)
    assert seen == {"n": 7, "pace": 1.0, "on": False, "rule": "b", "word": "Down", "size": (1, 2)}
    for bad in ({"n": 1.5}, {"rule": "c"}, {"pase": 1}, {"size": bowl}):
        with pytest.raises(InputError, match=next(iter(bad))):
            explorer.minimize(bowl, SQUARE, Typed, **bad)
    reach, count = get_method(Walk).settings[:2]
    assert (reach.help, reach.live, count.live) == ("The size of a step.", True, False)


def test_open_keywords_and_the_first_guess_arrive():
    seen = {}

    class Open(Walk):
        def __init__(self, dimension, rng, x0=None, **settings):
            super().__init__(dimension, rng)
            seen.update(settings, x0=x0.tolist())

    explorer.minimize(bowl, SQUARE, Open, x0=[1, -2], max_iterations=1, colour="Red", size=3)
    assert seen == {"x0": [0.75, 0.0], "colour": "Red", "size": 3}


@pytest.mark.parametrize("guest", [Walk, GlobalWalk, UnseededWalk, CMA_ES], ids=str)
def test_a_branch_without_a_change_equals_its_parent_and_repeats_no_call(guest):
    calls = []
    problem = explorer.Problem.from_function(lambda x: calls.append(x) or bowl(x), SQUARE, noise=False)
    parent = Run(Recipe(get_method(guest, files=True), problem, overrides={"max_iterations": 6})).advance()
    for step in (7, 1, 4):  # back, and then forth again
        calls.clear()
        assert frames(parent.branch(step, {}).advance()) == frames(parent)
        assert len(calls) == parent.steps[-1].frame.model_calls - parent.steps[step].frame.model_calls


def test_a_change_in_mid_run_holds_from_there_and_outlasts_going_back():
    parent = run_of(Walk, max_iterations=6).advance()
    before, child = frames(parent), parent.branch(4, {"reach": 1e-4}).advance()
    assert np.ptp(child.steps[5].frame.cloud.samples.points, axis=0).max() < 1e-3
    assert frames(child.branch(8, {}).advance()) == frames(child)
    assert frames(parent.branch(8, {}).advance()) == frames(parent) == before
    with pytest.raises(InputError, match="count needs a fresh start"):
        parent.branch(4, {"count": 9})


def test_global_random_numbers_follow_the_seed_and_leave_the_users_alone():
    np.random.seed(1)
    first, again, other = (explorer.minimize(bowl, SQUARE, GlobalWalk, rng=n, budget=50) for n in (0, 0, 1))
    assert first.fun == again.fun != other.fun and first.warnings == again.warnings
    assert np.random.random() == np.random.RandomState(1).random()


def test_a_guest_that_cannot_be_repeated_is_told_so():
    class Wild(Walk):
        def noise(self):
            return np.random.default_rng().normal(size=self.shape)

    result = explorer.minimize(bowl, SQUARE, Wild, budget=50)
    assert "unseeded" in [each["code"] for each in result.warnings]
    with pytest.raises(InputError, match="asked for other points in iteration 1"):
        result.run.branch(4, {}).advance()


@pytest.mark.slow
def test_one_point_at_a_time_uses_its_budget_in_few_steps():
    result = explorer.minimize(bowl, SQUARE, Walk, count=1, budget=600, noise=False, rng=0)
    assert result.nfev == 600 and result.run.last < 2 * 550  # an ask and a tell for each would be more
    assert frames(result.run.branch(result.run.last - 5, {}).advance()) == frames(result.run)


def test_a_guest_is_told_finite_values_in_the_order_of_the_designs():
    values, margins = np.array([5, -3e6, np.nan, -9e9, 1.0]), np.array([-1, -1, -1, 2, 0.5])
    told, _ = told_values(Batch(np.zeros((5, 1)), values, np.zeros(5), margins), 0.0)
    assert np.isfinite(told).all() and told.argsort().tolist() == [1, 0, 4, 3, 2]
    line = optimize.LinearConstraint([1, 0], ub=0.5)
    result = explorer.minimize(bowl, SQUARE, CMA_ES, constraints=line, rng=0)
    assert result.x[0] <= 0.5 and result.x == pytest.approx([0.5, -0.5], abs=1e-2)


def test_under_own_noise_the_value_is_not_the_luckiest():
    noise, scores = np.random.default_rng(0), []
    for seed in range(12):
        result = explorer.minimize(
            lambda x: bowl(x) + noise.normal(), SQUARE, TEACHING, budget=1500, rng=seed
        )
        assert result.nfev <= 1500 and bowl(result.x) < 1
        scores.append((result.fun - bowl(result.x)) / result.standard_error)
    assert abs(np.mean(scores)) < 3 / len(scores) ** 0.5


@pytest.mark.parametrize(
    ("part", "gives", "message"),
    [
        ("ask", lambda: 1 / 0, r"Bad.ask raised ZeroDivisionError.*test_guests.py, line \d+: .*1 / 0"),
        ("tell", lambda: exit(3), "Bad.tell raised SystemExit: 3"),
        ("ask", lambda: np.zeros((4, 3)), r"shape \(4, 3\); it must be \(n, 2\)"),
        ("ask", lambda: [0.5, 0.5], r"For a single point, return \[point\]"),
        ("ask", lambda: np.empty((0, 2)), r"shape \(0, 2\)"),
        ("ask", lambda: [[0, 0], [0, 1.25]], "1.25 in row 1, column 1, which is outside"),
        ("ask", lambda: [[np.nan, 0]], "nan in row 0, column 0"),
        ("ask", lambda: None, "None, which is not an array"),
        ("ask", lambda: [[0.1], [0.1, 0.2]], "not an array of real numbers"),
        ("numbers", lambda: {"size": [1, 2]}, "'size' as .* not one number"),
        ("numbers", lambda: 3, "must return a dict"),
        ("marks", lambda: {"it": ("circle", [0, 0])}, "'it' as 'circle'.*it must be"),
        ("done", lambda: np.ones(2), "Bad.done raised ValueError"),
    ],
)
def test_a_bad_guest_is_named_and_the_run_so_far_is_kept(part, gives, message):
    def spoiled(self, *arguments):
        return gives() if self.told >= 3 else getattr(Walk, part, lambda _: {})(self, *arguments)

    result = explorer.minimize(bowl, SQUARE, type("Bad", (Walk,), {part: spoiled}), rng=0)
    assert not result.success and result.nit >= 3 and result.fun == bowl(result.x)
    with pytest.raises(InputError, match=message):
        raise InputError(result.message)
    assert pickle.loads(pickle.dumps(result)).run.last == result.run.last


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = (", r"SyntaxError.*mine.py, line 1"),
        ("\nimport no_such_module", r"No module named 'no_such_module' \(mine.py, line 2"),
        ("x = 1", "must define a class with ask"),
        ("class A:\n def ask(self): pass", "A needs tell"),
        ("class A:\n ask = tell = print\nclass B:\n ask = tell = print", r"several optimizers \(A, B\)"),
        ("class A:\n ask = tell = print", r"must begin with \(self, dimension, rng\)"),
        ("class A:\n ask = tell = print\n def __init__(s, d, r, size): pass", "size of A needs a default"),
    ],
)
def test_a_bad_file_is_named(code, message, tmp_path):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=message):
        explorer.solve(tmp_path / "mine.py", "griewank")


def test_a_link_or_a_pages_study_never_loads_a_file():
    assert "Unknown method" in links.from_query({"method": str(TEACHING)}).complaints[0]
    with pytest.raises(InputError, match="Unknown method"):
        Study(get_problem("center"), [str(TEACHING)])


def test_a_saved_run_opens_without_the_code_and_goes_on_with_it(monkeypatch, tmp_path):
    whole = run_of(TEACHING, max_iterations=5, pace=0.4).advance()
    tree = Tree.of(whole.branch(4, {}))
    content = saved_run.save(tree)
    bare = saved_run.load(content, "a.sde").run
    assert frames(bare) == frames(tree.run) and scene_of(Moment(bare, 4)).main
    edited = tmp_path / TEACHING.name
    edited.write_text(TEACHING.read_text().replace("0.3", "0.2"))
    monkeypatch.setitem(METHODS, TEACHING.name, get_method(edited, files=True))
    with pytest.raises(InputError, match=r"unchanged with --method cross_entropy\.py"):
        saved_run.load(content, "a.sde").run.advance()
    edited.write_bytes(b"\xef\xbb\xbf" + TEACHING.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setitem(METHODS, TEACHING.name, get_method(edited, files=True))
    assert frames(saved_run.load(content, "a.sde").run.advance()) == frames(whole)


def test_the_command_python_and_the_exported_lines_agree(capfd, tmp_path):
    flags = ["--seed", 2, "--budget", 900, "--set", "sigma=0.1", "--json", "--out", tmp_path / "a.sde"]
    printed = json.loads(invoke(capfd, "run", CMA_ES, "griewank", *flags).out)
    result, names = explorer.solve(CMA_ES, "griewank", rng=2, budget=900, sigma=0.1), {}
    exec(export(Moment(result.run, 1), "py"), names)
    assert printed["x"] == result.x.tolist() == names["result"].x.tolist()
    assert explorer.load(tmp_path / "a.sde").fun == result.fun


def test_the_command_saves_what_a_failing_guest_did(capfd, tmp_path):
    code = TEACHING.read_text().replace("return self.spread.max() < 1e-5", "assert self.spread.max() > 0.1")
    (tmp_path / "mine.py").write_text(code)
    finished = invoke(capfd, "run", tmp_path / "mine.py", "griewank", "--out", tmp_path / "a.sde")
    assert finished.status == 2 and "mine.py, line 30: assert self.spread" in finished.err
    assert explorer.load(tmp_path / "a.sde").nit > 1


@pytest.mark.slow
def test_a_study_runs_a_guest_in_its_workers_and_forgets_the_runs_of_an_edited_file(capfd, tmp_path):
    file, store = tmp_path / "mine.py", tmp_path / "store.jsonl"
    file.write_text(TEACHING.read_text())
    flags = ["--sweep", "pace=0.3,0.9", "--seeds", 2, "--budget", 400, "--workers", 1, "--store", store]
    assert invoke(capfd, "study", "griewank", "--method", f"{file}:samples=20", *flags).status == 0
    stored = dict(json.loads(line).values() for line in store.read_text().splitlines()[1:])

    def planned():
        return Study(get_problem("griewank"), [f"{file}:samples=20:pace=0.9"], 2, 400, files=True)

    here = explorer.solve(file, "griewank", rng=1, budget=400, samples=20, pace=0.9)
    assert len(stored) == 4 and stored[list(planned().jobs())[1].key]["x"] == here.x.tolist()
    file.write_text(TEACHING.read_text() + "\n# edited")
    assert not any(job.key in stored for job in planned().jobs())
    assert parse_method(r"C:\work\mine.py:pace=1") == (r"C:\work\mine.py", None, {"pace": "1"})


def test_a_served_class_reaches_a_studys_job(monkeypatch):
    monkeypatch.setitem(METHODS, "Walk", get_method(Walk))
    study = Study(get_problem("griewank"), ["Walk"], 1, 100)
    monkeypatch.delitem(METHODS, "Walk")  # as in a worker
    expected = explorer.solve(Walk, "griewank", rng=0, budget=100)
    assert run_job(pickle.loads(pickle.dumps(next(study.jobs()))))["x"] == expected.x.tolist()


@pytest.mark.parametrize("problem", ["sine-1d", "branin", "welded-beam"])
def test_every_step_is_drawn_with_the_guests_own_marks_and_numbers(problem):
    run = run_of(CMA_ES, problem, max_iterations=2).advance()
    for step in range(1, run.last + 1):
        scene = scene_of(Moment(run, step))
        assert {"two standard deviations"} <= {getattr(mark, "label", "") for mark in scene.main[0].marks}
    assert "ellipse turns" in run.steps[2].frame.caption
    assert "longest standard deviation" in export(Moment(run, run.last), "csv", "iterations").decode()


def test_optimizers_without_code_can_be_pickled():
    assert pickle.loads(pickle.dumps(WATCHED)) is WATCHED
    stored = describe_guest(get_method(Walk))
    restored = pickle.loads(pickle.dumps(restore_guest(stored, ())))
    assert not restored.runnable and describe_guest(restored) == stored

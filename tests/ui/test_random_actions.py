"""Whatever a user does, each way of taking the run away gives the run on screen, and no run vanishes."""

import contextlib
import io

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from explorer.export.formats import python_lines
from explorer.storage import saved_run
from explorer.studies.study import run_job
from explorer.ui.forms.controls import notches
from tests.helpers import fingerprint
from tests.ui.headless import Headless

METHODS = st.sampled_from(["spsa", "pso", "aims", "gbnm"])
BUDGETS = st.sampled_from([60, 100, 160])


class Actions(RuleBasedStateMachine):
    @initialize(method=METHODS, budget=BUDGETS, problem=st.sampled_from(["branin", "griewank"]))
    def open(self, method, budget, problem):
        self.page, self.worked_on = Headless(f"method={method}&problem={problem}&budget={budget}&step=2"), []

    def teardown(self):
        if hasattr(self, "page"):
            self.page.loop.close()

    def _note_work(self):
        tree = self.page.tree
        if tree not in self.worked_on and (
            len(tree.runs) > 1 or tree.run.last > self.page.explore._opened_at
        ):
            self.worked_on.append(tree)

    @rule(budget=BUDGETS)
    def change_the_budget(self, budget):
        self.page.set("run.budget", budget)

    @rule(method=METHODS)
    def change_the_method(self, method):
        page = self.page.do(self.page.app.open_page, "gallery")
        page.send(page.app.pages["gallery"].listing, "method", method)

    @rule(choice=st.sampled_from([("seed", 3), ("seed", 4), ("preset", "paper"), ("preset", "recommended")]))
    def change_the_seed_or_preset(self, choice):
        self.page.press(*choice)

    @rule(
        which=st.integers(0, 3),
        share=st.sampled_from([0.05, 0.2, 0.4]),
        then=st.sampled_from(["", "keep", "fork"]),
    )
    def drag(self, which, share, then):
        sliders = [knob for knob in self.page.explore.controls.knobs.values() if knob.setting.slider]
        knob, before = sliders[which % len(sliders)], self.page.tree.run
        self.page.press("release", f"{knob.key}={round(share * notches(knob.setting))}")
        after = self.page.tree.run
        for step in range(min(before.last, after.last)):
            old, new = before.settings_after(step), after.settings_after(step)
            assert {name for name in old if old[name] != new[name]} <= {knob.key}
        if then and f'data-action="{then}"' in self.page.explore.controls.layout.content:
            self.page.press(then)

    @rule()
    def undo(self):
        self.page.press("undo")

    @rule(move=st.sampled_from([("step", 2), ("go", -1), ("end", 0)]))
    def step(self, move):
        self.page.move(move[0], self.page.tree.step + move[1])

    @precondition(lambda self: any(each.remedy for each in self.page.explore.stage.shown[1].findings))
    @rule()
    def take_a_fix(self):
        stage = self.page.explore.stage
        index = next(at for at, each in enumerate(stage.shown[1].findings) if each.remedy)
        self.page.send(stage.layout.bar, "fix", index)

    @rule()
    def check_and_continue(self):
        page, panel = self.page.move("end"), self.page.explore.checker.layout
        if panel.content:
            page.send(panel, "calls", 200).send(panel, "check").send(panel, "continue")

    @rule()
    def reload(self):
        self.page, self.worked_on = self.page.reloaded(), []

    @invariant()
    def no_run_has_vanished_unasked(self):
        page = self.page
        kept = [page.tree, *page.explore.earlier]
        assert all(tree in kept for tree in self.worked_on if len(tree.runs) > 1 or tree.run.last > 3)
        if "Drop the oldest" in page.message:
            page.send(page.app.tab.messages, "dismiss")
        self._note_work()

    @invariant()
    def every_description_gives_the_run_on_screen(self):
        page, tree = self.page, self.page.tree
        shown, whole = fingerprint(tree.run.frames(tree.step)), tree.run.copy().advance()
        for other in (page.reloaded().tree, saved_run.load(saved_run.save(tree), "a.sde")):
            assert (other.step, len(other.runs)) == (tree.step, len(tree.runs))
            assert fingerprint(other.run.frames(other.step)) == shown
            assert fingerprint(other.run.copy().advance().frames()) == fingerprint(whole.frames())
        with contextlib.redirect_stdout(io.StringIO()):
            exec(python_lines(tree.run), script := {})
        assert fingerprint(script["result"].run.frames()) == fingerprint(whole.frames())
        result = run_job(next(self._study_of_one_seed().jobs()))
        assert (result["x"], result["model_calls"]) == (whole.summary()["x"], whole.summary()["model_calls"])

    def _study_of_one_seed(self):
        """As the Study page offers it."""
        page = self.page.reloaded()
        form = page.do(page.app.open_page, "study").app.pages["study"].form
        page.send(form.form, "sweep", "0=").send(form.form, "field", "seeds=1")
        return form.study()


TestActions = Actions.TestCase
TestActions.settings = settings(
    max_examples=8,
    stateful_step_count=8,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)

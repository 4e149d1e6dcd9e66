"""Trying to refute a run's answer: a fresh estimate, a search for a challenger, and a test of that one.

Only one challenger is tested, on draws that did not choose it, so the search cannot talk itself into a claim.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.frame import ChanceEstimate, Design, batch_of
from explorer.core.fresh import CHANCE_SLACK, spread_of
from explorer.core.problem import Problem
from explorer.core.rare_losses import MOST_CALLS, RareMean, is_users, mean_with_rare_losses, wide_draws
from explorer.core.records import Array
from explorer.core.repeats import ROUNDING_OF_RANGE, ROUNDING_OF_SIZE
from explorer.core.run import Run
from explorer.core.settings import Setting
from explorer.core.threads import single_threaded_blas
from explorer.core.verification import estimate_chances, relative_error
from explorer.errors import InputError
from explorer.judging.refute import exact, noisy
from explorer.judging.refute.suspects import suspects
from explorer.numerics.standard_error import error_of_mean

CALLS = Setting(name="budget", help="The most model calls of a check.", default=500, allowed=(1, 10**7))
CHECK_STREAM = 3  # beside the run's own streams, so that a check with the run's seed still has new draws
FOLLOW_UPS = "follow-ups"
PAIRED_SHARE = 0.25  # of the calls, at the answer; as many again go to the challenger, on the same draws
LEAST_PAIRS = 8  # fewer cannot show how the differences scatter
CONFIRMING_ERRORS = 2  # a design that is no better passes once in forty checks at most
NEGLIGIBLE = 1e-5  # of the way from the best value to the survey's lower quartile: a smaller gain is no claim
WEIGHTED_SHARE = 0.2  # of the calls, for importance sampling at the answer if it has rare losses
UNSEEN_VARIANCE = 4  # the run's draws scattered this much more than the check's, so these missed rare losses
CHANCE_DRAWS = 4  # times a verification's calls confirm that a challenger meets a chance constraint
CHANCE_ERRORS = 4  # the search keeps this far inside such a limit, so that its challenger can be confirmed


@dataclass(frozen=True)
class Check:
    """Values are those that are minimised, and points lie in the unit cube."""

    problem: Problem
    answer: Design  # with its fresh value
    calls: int
    looked: dict[str, Array] = field(default_factory=dict)
    challenger: Design | None = None  # the one design that was tested
    gain: float = 0.0  # the answer's value less the challenger's
    gain_error: float = 0.0
    pairs: int = 0  # the draws behind the gain; 0 if it is exact
    confirmed: bool = False
    flaw: str = ""  # why the answer is no usable design at all
    failed: int = 0  # calls that gave NaN or infinity

    @property
    def better(self) -> Design | None:
        return self.challenger if self.confirmed else None


def _cautious(problem: Problem) -> Problem:
    """With stricter chance constraints: on a limit itself, sampling could never show that it is met."""
    constraints, stricter = problem.constraints, []
    if constraints is None or not problem.chances:
        return problem
    for chance in problem.chances:
        share = 1 - CHANCE_ERRORS * relative_error(chance, CHANCE_DRAWS)
        stricter.append(replace(chance, probability=chance.probability * max(share, 1 / CHANCE_ERRORS)))
    return replace(
        problem, constraints=lambda x: np.hstack([constraints(x), *(each.margins(x) for each in stricter)])
    )


class Trial:
    """One check. Its parts share the count of calls, the monitor and the generator."""

    def __init__(
        self, run: Run, budget: int, rng: np.random.Generator, monitor: Monitor, clear_gain: float | None
    ) -> None:
        self.run, self.budget, self.rng, self.monitor = run, budget, rng, monitor
        self.automatic, self.clear_gain = clear_gain is not None, clear_gain or 0.0
        self.problem = run.problem
        (self.loss_rng,) = rng.spawn(1)  # this leaves the search's random numbers alone
        self.evaluator = Evaluator(self.problem, budget, 0, monitor, seed=run.recipe.seed)
        self.evaluators = [self.evaluator]  # the search gets one of its own
        self.rounding = ROUNDING_OF_RANGE * spread_of(run.frames())

    def _agree(self, first: float, second: float) -> bool:
        return bool(np.isclose(first, second, ROUNDING_OF_SIZE, self.rounding, equal_nan=True))

    def _values(self, point: Array, draws: Draws) -> Array:
        return self.evaluator.replicate(point[None], draws)[0]

    def _wide_draws(self) -> int:
        """They look for rare losses, at the answer and again at the challenger."""
        return wide_draws(self.budget // 3, self.evaluator.shape) if is_users(self.problem) else 0

    def _rare_mean(self, point: Array, values: Array) -> RareMean | None:
        most = min(int(WEIGHTED_SHARE * self.budget), MOST_CALLS)
        rng = deepcopy(self.loss_rng)  # the same wide draws at both designs, or one might miss a loss by luck
        return mean_with_rare_losses(self.evaluator, point, values, self._wide_draws(), most, rng)

    def _chances(self, point: Array) -> list[ChanceEstimate]:
        design = self.problem.to_design(point)
        found = self.evaluator.guarded(
            "A constraint",
            design[None],
            lambda: estimate_chances(self.problem, design, self.rng, CHANCE_DRAWS),
        )
        return [estimate for estimate, _ in found]

    def _flaw(self, answer: Design) -> str:
        if not np.isfinite(answer.value):
            return "the model fails there"
        if not answer.feasible:
            return f"it violates a constraint by {answer.margin:.3g}"
        for each in () if self.automatic else self._chances(answer.point):
            if each.low > CHANCE_SLACK * each.limit:
                return f"{each.name} is {each.probability:.3g}, above its limit of {each.limit:g}"
        return ""

    def _searcher(self, held_back: int) -> Evaluator:
        calls, seed = self.evaluator.calls, self.run.recipe.seed
        budget = max(self.budget - held_back, calls)
        problem = self.problem if self.automatic else _cautious(self.problem)
        self.evaluators.append(Evaluator(problem, budget, calls, self.monitor, seed=seed))
        return self.evaluators[-1]

    def _safe(self, point: Array) -> bool:
        """An automatic check holds a challenger to the same standard as the run's answer."""
        found = self._chances(point)
        if self.automatic:
            return all(each.low <= CHANCE_SLACK * each.limit for each in found)
        return all(each.high <= each.limit for each in found)

    def check(self, answer: Design) -> Check:
        if not self.problem.noisy:
            again = float(self._values(answer.point, self.evaluator.draw(1, self.rng))[0])
            if self._agree(again, answer.value) or not self.evaluator.remaining:
                error = 0.0 if self._agree(again, answer.value) else np.nan
                return self._check_exact(replace(answer, value=again, error=error))
            self.problem = replace(self.problem, own_noise=True)  # the run took it for exact
        return self._check_noisy(answer)

    def _check_exact(self, answer: Design) -> Check:
        rng, flaw, searcher = self.rng, self._flaw(answer), self._searcher(held_back=1)
        count = int(exact.SURVEY_SHARE * searcher.remaining)
        looked = suspects(searcher, self.run, answer.point, count, exact.SHORTEST_MOVE, rng)
        survey = np.vstack(list(looked.values()))
        start = batch_of([replace(answer, margin=float(searcher.margins(answer.point[None])[0]))])
        tried = exact.search_exact(searcher, start, survey, rng)[1:]
        surveyed = len(np.unique(np.vstack([survey, answer.point]), axis=0)) - 1
        looked[FOLLOW_UPS], self.evaluator.calls = tried.points[surveyed:], searcher.calls
        check, best = Check(self.problem, answer, searcher.calls, looked, flaw=flaw), tried.best()
        if best is None or not best.feasible or not (flaw or best.value < answer.value):
            return check
        values = np.append(tried.values[:surveyed], best.value)
        least = NEGLIGIBLE * (np.nanquantile(values, 0.25) - best.value) + ROUNDING_OF_SIZE * abs(best.value)
        repeats = self._agree(self._values(best.point, self.evaluator.draw(1, rng))[0], best.value)
        gain = answer.value - best.value
        confirmed = (
            repeats
            and bool(flaw or gain > max(least, self.rounding, self.clear_gain))
            and self._safe(best.point)
        )
        return replace(check, calls=self.evaluator.calls, challenger=best, gain=gain, confirmed=confirmed)

    def _check_noisy(self, promised: Design) -> Check:
        rng, left = self.rng, self.evaluator.remaining
        pairs = max(int(PAIRED_SHARE * left), LEAST_PAIRS) if left >= 4 * LEAST_PAIRS else left
        draws = self.evaluator.draw(pairs, rng)[: pairs - self._wide_draws()]  # wide draws take the rest
        own = self._values(promised.point, draws)
        rare = self._rare_mean(promised.point, own)
        answer = _with_mean(promised, own, rare)
        check = Check(self.problem, answer, self.evaluator.calls, flaw=self._flaw(answer))
        if pairs == left:
            return check
        searcher = self._searcher(held_back=pairs + (rare.calls if rare else 0))
        count = noisy.survey_size(searcher.remaining)
        looked = suspects(searcher, self.run, answer.point, count, noisy.SHORTEST_MOVE, rng)
        point, looked[FOLLOW_UPS] = noisy.search_noisy(
            searcher, answer.point, np.vstack(list(looked.values())), rng
        )
        self.evaluator.calls = searcher.calls
        if point is None or np.array_equal(point, answer.point):
            return replace(check, calls=searcher.calls, looked=looked)
        values = self._values(point, draws)
        check = replace(check, calls=self.evaluator.calls, looked=looked)
        if self.problem.returned and self.evaluator.margins(point[None])[0] > 0:  # only calls can show that
            return check
        its_rare = self._rare_mean(point, values)
        challenger = _with_mean(Design(point, np.nan), values, its_rare)
        check = replace(check, calls=self.evaluator.calls)
        return self._tested(check, challenger, own, values, paired=not (rare or its_rare))

    def _tested(self, check: Check, challenger: Design, own: Array, values: Array, paired: bool) -> Check:
        """With rare losses the draws are not `paired`, since each design has its own importance density."""
        gains = (own - values)[np.isfinite(own - values)]
        if not np.isfinite(values).all() or (len(gains) < LEAST_PAIRS and not check.flaw):
            return check
        gain = float(gains.mean()) if len(gains) else np.nan
        error = float(np.sqrt(_error(gains) ** 2 + self._unseen_variance(own) / max(len(gains), 1)))
        if not paired:
            gain = check.answer.value - challenger.value
            error = float(np.linalg.norm(np.nan_to_num([check.answer.error, challenger.error])))
        least = max(CONFIRMING_ERRORS * error, self.rounding + ROUNDING_OF_SIZE * abs(challenger.value))
        confirmed = bool(check.flaw or gain > max(least, self.clear_gain)) and self._safe(challenger.point)
        return replace(
            check, challenger=challenger, gain=gain, gain_error=error, pairs=len(values), confirmed=confirmed
        )

    def _unseen_variance(self, own: Array) -> float:
        """Of a difference, from losses that showed in the run's own estimate but not in these few draws."""
        frame, finite = self.run.steps[-1].frame, own[np.isfinite(own)]
        if not (frame.best and frame.verdict and len(finite)):
            return 0.0
        variance = float(np.nan_to_num(frame.best.error)) ** 2 * frame.verdict.draws
        return 2 * variance if variance > UNSEEN_VARIANCE * finite.var() else 0.0


def _error(values: Array) -> float:
    return error_of_mean(values) if len(values) > 1 and np.ptp(values) > 0 else 0.0


def _with_mean(design: Design, values: Array, rare: RareMean | None) -> Design:
    """Draws that all agree give no error to state."""
    if rare:
        return replace(design, value=rare.value, error=rare.error)
    finite = values[np.isfinite(values)]
    value = float(finite.mean()) if len(finite) else np.nan
    return replace(design, value=value, error=_error(finite) or np.nan)


def check_answer(
    run: Run, budget: int, seed: int, monitor: Monitor | None = None, clear_gain: float | None = None
) -> Check:
    """Spend at most `budget` calls on refuting the answer of the run's last step.

    The automatic check at the end of a run gives `clear_gain`, below which it confirms nothing. It also
    relies on the run's own verification of the chance constraints, since another would double their cost.
    """
    answer = run.steps[-1].frame.best
    if answer is None:
        raise InputError("The run has no answer to check.")
    rng = np.random.default_rng([seed, 0, CHECK_STREAM])
    with single_threaded_blas():
        trial = Trial(run, CALLS.parse(budget), rng, monitor or Monitor(), clear_gain)
        check = trial.check(answer)
    return replace(check, failed=sum(each.failed for each in trial.evaluators))

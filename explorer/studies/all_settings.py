"""Which settings matter here? Each is changed alone; the best changes are then tested on new seeds."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.core.run import MAX_STEPS, Recipe, Run
from explorer.core.settings import Setting
from explorer.errors import InputError
from explorer.studies.trials import SIGNIFICANCE, Changes, Trial, Trials, median, slider_share, slider_value

SEEDS, OWN_SEEDS = 6, 12  # of a change, and of the settings as they are, with which every change is compared
NEW_SEEDS = range(OWN_SEEDS, 2 * OWN_SEEDS)
SHARES = (1 / 6, 1 / 2, 5 / 6)  # along a slider, whose very ends are meant to show failures
FACTOR = 3  # up and down, for a number without a slider
PROMISING = 0.1  # the p-value below which a change goes on to the new seeds
CANDIDATES = 2  # the best change alone, and all promising ones together


@dataclass(frozen=True)
class Effect:
    setting: Setting
    results: dict[Any, Array]  # for each value that was tried
    size: float  # the largest change of the median
    clear: bool  # False: within the noise


@dataclass(frozen=True)
class Offer:
    changes: Changes
    before: float  # medians on the new seeds
    after: float


def other_values(setting: Setting, current: Any) -> list[Any]:
    if setting.kind is bool:
        return [not current]
    if setting.kind is str:
        return [] if setting.allowed is str else [each for each in setting.allowed if each != current]
    if setting.slider:
        away = (share for share in SHARES if abs(share - slider_share(setting, current)) >= SHARES[0])
        values = [slider_value(setting, share) for share in away]
    else:
        scaled = (float(f"{current * factor:.2g}") for factor in (1 / FACTOR, FACTOR))
        values = [setting.kind(min(max(each, setting.allowed[0]), setting.allowed[1])) for each in scaled]
    return sorted(set(values) - {current})


def _p_value(first: Array, second: Array, alternative: str) -> float:
    """Mann and Whitney's test of ranks, to which a run without an answer is simply the worst."""
    from scipy.stats import mannwhitneyu  # scipy.stats takes half a second to import

    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0
    return float(mannwhitneyu(first, second, alternative=alternative).pvalue)


class AllSettings(Trials):
    def __init__(self, run: Run | Recipe, budget: int | None = None, step: int = MAX_STEPS) -> None:
        super().__init__(run, budget, step)
        recipe, own = self.recipe, self.now
        self.settings = [
            each for each in recipe.method.settings if not each.once and each.applies(own, recipe.shape)
        ]
        tried = (
            ((each.name, value),) for each in self.settings for value in other_values(each, own[each.name])
        )
        self.variants: list[Changes] = [changes for changes in tried if self._allowed(changes)]
        if not self.variants:
            raise InputError(f"{recipe.method.title} has no setting to vary on this problem.")

    def _allowed(self, changes: Changes) -> bool:
        with suppress(InputError):
            return bool(self.run_for(Trial(changes, 0)))
        return False

    @property
    def most_runs(self) -> int:
        return OWN_SEEDS + SEEDS * len(self.variants) + (1 + CANDIDATES) * len(NEW_SEEDS)

    def wanted(self) -> Iterator[Trial]:
        yield from (Trial((), number) for number in range(OWN_SEEDS))
        yield from (Trial(changes, number) for changes in self.variants for number in range(SEEDS))
        if self.candidates:
            yield from (Trial(changes, number) for number in NEW_SEEDS for changes in ((), *self.candidates))

    @property
    def own_results(self) -> Array:
        return self.values((), range(OWN_SEEDS))

    def _finished(self) -> dict[Changes, Array]:
        results = {changes: self.values(changes, range(SEEDS)) for changes in self.variants}
        return {changes: values for changes, values in results.items() if len(values) == SEEDS}

    def effects(self) -> list[Effect]:
        """The settings so far, those that matter first.

        Among dozens of comparisons some would stand out by luck, so Benjamini and Hochberg's rule decides.
        """
        from scipy.stats import false_discovery_control

        results = self._finished()
        ranks, own = self.evened(results | {(): self.own_results}), median(self.own_results)
        chances = [_p_value(ranks[changes], ranks[()], "two-sided") for changes in results]
        adjusted = false_discovery_control(chances + [1.0] * (len(self.variants) - len(results)))
        clear = {changes[0][0] for changes, p in zip(results, adjusted, strict=False) if p < SIGNIFICANCE}
        effects = []
        for setting in self.settings:
            if tried := {value: each for ((name, value),), each in results.items() if name == setting.name}:
                size = max(abs(each - own) if each != own else 0.0 for each in map(median, tried.values()))
                effects.append(Effect(setting, tried, size, setting.name in clear))
        return sorted(effects, key=lambda effect: (not effect.clear, -effect.size))

    @cached_property
    def candidates(self) -> list[Changes]:
        """Read only once every change has been tried."""
        ranks = self.evened(self._finished() | {(): self.own_results})
        promising = [each for each in self.variants if _p_value(ranks[each], ranks[()], "less") < PROMISING]
        promising.sort(key=lambda changes: (median(ranks[changes]), ranks[changes].mean()))
        together: Changes = ()
        for changes in promising:
            if changes[0][0] not in dict(together) and self._allowed(together + changes):
                together += changes
        return list(dict.fromkeys([promising[0], together])) if promising else []

    def offer(self) -> Offer | None:
        """The best candidate that beats the settings as they are on seeds that did not choose it."""
        if self.next_trial() or not self.candidates:
            return None
        results = {changes: self.values(changes, NEW_SEEDS) for changes in ((), *self.candidates)}
        ranks, level = self.evened(results), SIGNIFICANCE / len(self.candidates)
        confirmed = [each for each in self.candidates if _p_value(ranks[each], ranks[()], "less") < level]
        best = min(confirmed, key=lambda changes: median(ranks[changes]), default=None)
        return None if best is None else Offer(best, median(results[()]), median(results[best]))

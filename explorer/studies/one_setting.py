"""What does this setting do? Five values of it, at the same cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.core.run import MAX_STEPS, Recipe, Run
from explorer.core.settings import Setting
from explorer.studies.trials import SIGNIFICANCE, Changes, Trial, Trials, median, slider_share, slider_value

VALUES, SEEDS = 5, 5


def five_values(setting: Setting, current: Any) -> list[Any]:
    """Evenly along the slider, with the current value in place of the nearest."""
    values = [slider_value(setting, share) for share in np.linspace(0, 1, VALUES).tolist()]
    values[round(slider_share(setting, current) * (VALUES - 1))] = current
    return sorted(set(values))


class OneSetting(Trials):
    def __init__(
        self, run: Run | Recipe, setting: Setting, budget: int | None = None, step: int = MAX_STEPS
    ) -> None:
        super().__init__(run, budget, step)
        self.setting, self.current = setting, self.now[setting.name]
        self.variants: list[Changes] = [
            ((setting.name, each),) for each in five_values(setting, self.current)
        ]

    @property
    def most_runs(self) -> int:
        return SEEDS * len(self.variants)

    def wanted(self) -> Iterator[Trial]:
        """Seed by seed, so that the pictures come first."""
        return (Trial(changes, number) for number in range(SEEDS) for changes in self.variants)

    def results(self) -> dict[Changes, Array]:
        return {changes: self.values(changes, range(SEEDS)) for changes in self.variants}

    def best(self) -> Changes | None:
        """The value with the best median; None if the differences are within the noise (Kruskal–Wallis)."""
        from scipy.stats import kruskal  # scipy.stats takes half a second to import

        ranks = self.evened(self.results())
        if self.next_trial() or np.ptp(list(ranks.values())) == 0:
            return None
        if kruskal(*ranks.values()).pvalue > SIGNIFICANCE:
            return None
        return min(ranks, key=lambda changes: (median(ranks[changes]), ranks[changes].mean()))

    def worse(self) -> list[Changes]:
        """The values that clearly lose to the best one. The others are as good, for all that is known."""
        from scipy.stats import mannwhitneyu

        best, ranks = self.best(), self.evened(self.results())
        return [
            changes
            for changes, own in ranks.items()
            if best and mannwhitneyu(ranks[best], own, alternative="less").pvalue < SIGNIFICANCE / 2
        ]

"""The results of the studies of settings, as HTML."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.scenes.marks import ends, number
from explorer.studies import all_settings, one_setting
from explorer.studies.all_settings import AllSettings
from explorer.studies.one_setting import OneSetting
from explorer.studies.trials import Trial, Trials, median
from explorer.ui.common.assets import render
from explorer.ui.forms.controls import in_words, label_of, shown

DIGITS = 4


@dataclass(frozen=True)
class Scale:
    """One axis for all results of a study, with the better end at 0 % and the worse at 100 %."""

    low: float
    high: float
    sign: float

    @classmethod
    def of(cls, study: Trials) -> "Scale":
        values = [each.value for each in study.outcomes.values() if np.isfinite(each.value)] or [0.0]
        high = max(*values, min(values) + 10 * study.tolerance)  # so that equal results look equal
        return cls(min(values), high, -1 if study.recipe.problem.maximize else 1)

    def place(self, value: float) -> float:
        return round(100 * min((value - self.low) / ((self.high - self.low) or 1.0), 1.0), 1)

    def text(self, value: float) -> str:
        return number(self.sign * value, DIGITS) if np.isfinite(value) else "no answer"

    @property
    def ends(self) -> tuple[str, str]:
        return ends(self.sign * self.low, self.sign * self.high)

    def row(self, values: Array) -> dict[str, Any]:
        finite = values[np.isfinite(values)]
        return {
            "dots": [self.place(each) for each in finite],
            "middle": self.place(median(values)),
            "median": self.text(median(values)) if len(values) else "…",
            "range": " to ".join(ends(*np.sort(self.sign * finite)[[0, -1]])) if len(finite) > 1 else "",
            "missing": len(values) - len(finite),
        }


def _one_setting(study: OneSetting) -> str:
    scale, best, worse, cards = Scale.of(study), study.best(), study.worse(), []
    for changes, values in study.results().items():
        own = [outcome for trial, outcome in study.outcomes.items() if trial.changes == changes]
        first = study.outcomes.get(Trial(changes, 0))
        cards.append(
            scale.row(values)
            | {
                "value": shown(changes[0][1]),
                "current": changes[0][1] == study.current,
                "worse": changes in worse,
                "picture": first.picture if first else "",
                "trouble": next((each.trouble for each in own if each.trouble), ""),
                "calls": median(np.array([each.calls for each in own])) if own else None,
            }
        )
    return render(
        "one_setting",
        setting=study.setting,
        cards=cards,
        scale=scale,
        seeds=one_setting.SEEDS,
        ended=study.next_trial() is None,
        best=shown(best[0][1]) if best else None,
    )


def _all_settings(study: AllSettings) -> str:
    scale, offer, own = Scale.of(study), study.offer(), study.now
    effects = [
        {
            "label": f"{label_of(each.setting)} {each.setting.symbol}",
            "current": shown(own[each.setting.name]),
            "matters": each.clear,
            "idle": all(np.array_equal(row, study.own_results[: len(row)]) for row in each.results.values()),
            "size": number(each.size) if np.isfinite(each.size) else "",
            "rows": [scale.row(values) | {"value": shown(value)} for value, values in each.results.items()],
        }
        for each in study.effects()
    ]
    return render(
        "all_settings",
        effects=effects,
        own=scale.row(study.own_results),
        scale=scale,
        seeds=all_settings.SEEDS,
        new_seeds=len(all_settings.NEW_SEEDS),
        ended=study.next_trial() is None,
        offer=offer,
        offered=in_words(study.settings, dict(offer.changes)) if offer else "",
    )


def results_html(study: OneSetting | AllSettings) -> str:
    return _one_setting(study) if isinstance(study, OneSetting) else _all_settings(study)

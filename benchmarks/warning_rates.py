"""The warnings as a classifier of bad runs, and their fixes: python -m benchmarks.warning_rates"""

from collections import defaultdict
from dataclasses import dataclass

from benchmarks.common import at_least, at_most, report, run_sections
from benchmarks.graded_runs import BAD, Case, graded, remembered
from benchmarks.hidden_problems import TUNED, UNTUNED
from explorer.core.run import Run
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding, with_fix
from explorer.scenes.moment import Moment

# It says that the model has noise of its own, in every run on such a model, and nothing about the run.
NO_VERDICT = "own-noise"
LEAST_GAIN = 1e-4  # of regret; a fix that gains less has not improved the result


@dataclass(frozen=True)
class Row:
    case: Case
    regret: float
    findings: list[Finding]
    finished: bool
    after_fix: float | None  # the regret after the first fix on offer

    @property
    def offer(self) -> Finding | None:
        return next((each for each in self.findings if each.remedy), None)

    @property
    def success(self) -> bool:
        return self.finished and not any(each.doubt for each in self.findings)


def _after_fix(case: Case, run: Run, findings: list[Finding]) -> float | None:
    first = next((each for each in findings if each.remedy), None)
    if first is None:
        return None
    key = f"{case.key} fixed {first.step} {first.remedy}"
    return remembered(key, lambda: case.regret(with_fix(run, first).advance()))


def rows_of(problems, fixes: bool = True) -> list[Row]:
    rows = []
    for case, run, regret in graded(problems):
        findings = [each for each in diagnose(Moment(run, run.last)) if each.code != NO_VERDICT]
        assert not any(each.uses_optimum for each in findings)
        after = _after_fix(case, run, findings) if fixes else None
        rows.append(Row(case, regret, findings, run.stop.kind == "finished", after))
    return rows


def _share(rows: list[Row], holds) -> tuple[float, str]:
    count = sum(bool(holds(row)) for row in rows)
    return 100 * count / max(len(rows), 1), f"{count} of {len(rows)}"


def _helped(row: Row) -> bool:
    return row.after_fix < row.regret - LEAST_GAIN


def _split(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    return [row for row in rows if row.regret > BAD], [row for row in rows if row.regret <= BAD]


def _details(rows: list[Row]) -> None:
    by_code, by_method, by_problem = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in rows:
        by_method[row.case.method].append(row)
        by_problem[row.case.problem].append(row)
        for finding in row.findings:
            by_code[finding.code].append(row)
    for code, own in sorted(by_code.items()):
        bad, good = _split(own)
        fixed = [row for row in own if row.after_fix is not None and row.offer.code == code]
        report(code, f"in {len(bad)} bad and {len(good)} good runs; fix helps {_share(fixed, _helped)[1]}")
    for name, own in (by_method | by_problem).items():
        bad, good = (_share(part, lambda row: row.findings)[1] for part in _split(own))
        report(name, f"warned: {bad} bad, {good} good")


def summarise(title: str, rows: list[Row]) -> None:
    _details(rows)
    bad, good = _split(rows)
    for name, part, goal, judge in (("bad", bad, 70, at_least), ("good", good, 15, at_most)):
        share, counts = _share(part, lambda row: row.findings)
        judge(f"{title}: {name} runs warned, {counts}", share, goal, "%")
        without = _share(part, lambda row: any(each.code != "on-bound" for each in row.findings))
        report(f"{title}: the same, leaving out on-bound", f"{without[1]}, {without[0]:.3g} %")
        finished = [row for row in part if row.finished]
        report(
            f"{title}: finished {name} runs that are doubted",
            _share(finished, lambda row: not row.success)[1],
        )
    fixed = [row for row in rows if row.after_fix is not None]
    share, counts = _share(fixed, _helped)
    at_least(f"{title}: fixes that help, {counts}", share, 70, "%")
    for name, part in (
        ("that raise the budget", [row for row in fixed if row.offer.budget]),
        ("of settings alone", [row for row in fixed if not row.offer.budget]),
        ("in bad runs", _split(fixed)[0]),
    ):
        report(f"{title}: fixes {name}", f"{_share(part, _helped)[1]} help")


def tuned() -> None:
    summarise("Tuned", rows_of(TUNED))


def untuned() -> None:
    summarise("Untuned", rows_of(UNTUNED))


if __name__ == "__main__":
    run_sections(tuned, untuned)

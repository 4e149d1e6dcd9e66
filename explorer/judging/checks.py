"""The warnings of one step: those for every method, and the method's own."""

from explorer.judging.endings import ENDINGS, here, on_a_bound
from explorer.judging.finding import Finding, Place, name_of, scaled
from explorer.judging.remedies import with_more_effort
from explorer.scenes.moment import Moment

HARDER = 4  # times the size of a search that found no feasible design
PATIENCE = 8  # iterations without a feasible design


def no_feasible_sample(moment: Moment) -> Finding | None:
    frame = moment.frame
    if moment.problem.constraints is None or (frame.best and frame.best.feasible):
        return None
    if not (frame.stop and frame.model_calls) and (frame.best is None or frame.iteration < PATIENCE):
        return None
    closest = f" The smallest violation is {frame.best.margin:.3g}." if frame.best else ""
    text = (
        f"No feasible design was found in {frame.model_calls:,} calls.{closest} Use more samples, or check "
        "that all the constraints can be met together."
    )
    place = here(moment, frame.best.point, "smallest violation") if frame.best else Place(frame.iteration)
    if moment.shown.cloud is None:  # the budget allowed no search, which has a warning of its own
        return Finding("no-feasible", text, place=place)
    size = name_of(moment, "population", "initial design", "starts", "limit")
    finding = Finding("no-feasible", text, scaled(moment, size, HARDER), place=place)
    return with_more_effort(moment, finding) if moment.run.recipe.budget else finding


def failed_calls(moment: Moment) -> Finding | None:
    frame = moment.frame
    text = (
        f"{frame.failed_calls:,} of {frame.model_calls:,} calls gave NaN or infinity. Such a result is never "
        f"taken as the answer. {moment.run.failures(moment.step)}"
    ).strip()
    return Finding("failed-calls", text) if frame.failed_calls else None


def ambiguous_formula(moment: Moment) -> Finding | None:
    ambiguities = moment.problem.about.ambiguities
    return Finding("ambiguous-formula", " ".join(ambiguities)) if ambiguities else None


def diagnose(moment: Moment) -> list[Finding]:
    """The gravest first: doubts, then what has a fix, then the rest."""
    own = moment.run.recipe.method.checks
    checks = (ambiguous_formula, no_feasible_sample, *own, *ENDINGS, failed_calls, on_a_bound)
    remarks = [Finding(each.code, each.text, doubt=each.doubt) for each in moment.run.remarks(moment.step)]
    findings = [*remarks, *(finding for check in checks if (finding := check(moment)))]
    return sorted(findings, key=lambda finding: (not finding.doubt, not finding.remedy))

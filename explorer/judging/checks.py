"""The warnings of one step: those for every method, and the method's own."""

from explorer.judging.finding import Finding, scaled
from explorer.scenes.moment import Moment


def no_feasible_sample(moment: Moment) -> Finding | None:
    frame = moment.frame
    if moment.problem.constraints is None or (frame.best and frame.best.feasible):
        return None
    if not (frame.stop and frame.model_calls) and (frame.best is None or frame.iteration < 8):
        return None
    closest = f"; the least violation is {frame.best.margin:.3g}" if frame.best else ""
    larger = (
        scaled(moment, name, 4)
        for name in ("samples", "particles", "plan_size", "screened", "restarts", "max_iterations")
    )
    text = (
        f"No feasible design after {frame.model_calls:,} calls{closest}. Search harder, "
        "or check that the constraints can be met."
    )
    return Finding("no-feasible", text, next(filter(None, larger), {}))


def failed_calls(moment: Moment) -> Finding | None:
    frame = moment.frame
    text = (
        f"{frame.failed_calls:,} of {frame.model_calls:,} calls gave NaN or infinity; "
        "such designs are never the answer."
    )
    return Finding("failed-calls", text) if frame.failed_calls else None


def diagnose(moment: Moment) -> list[Finding]:
    checks = (no_feasible_sample, *moment.run.recipe.method.checks, failed_calls)
    remarks = [Finding(each.code, each.text, doubt=each.doubt) for each in moment.run.remarks(moment.step)]
    return [*remarks, *(finding for check in checks if (finding := check(moment)))]

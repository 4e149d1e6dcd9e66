"""The words around the picture. This runs off the event loop and touches nothing of the page."""

import numpy as np

from explorer.core.frame import Frame, counted
from explorer.core.problem import Problem
from explorer.core.settings import as_text
from explorer.judging.finding import Finding
from explorer.render.formula import mathml
from explorer.scenes.marks import number
from explorer.scenes.moment import Moment
from explorer.scenes.space import Pick
from explorer.storage.tables import iterations_table, samples_table
from explorer.ui.common.assets import render
from explorer.ui.common.markup import button, table, text
from explorer.ui.forms.controls import in_words, label_of
from explorer.ui.stage.terms import term_for

MOST_ROWS = 100
SIGNS = (
    "The value has your objective's sign. The method's own columns refer to its negative, which is minimised."
)
OPEN_WARNINGS = 1  # the others are folded, since each takes room from the picture


def status(frame: Frame, step: int) -> str:
    return f"step {step} · iteration {frame.iteration} · {term_for(frame.phase)}"


def _formula(latex: str) -> str:
    return mathml(latex) if latex else ""


def caption(moment: Moment) -> str:
    """Before the first step there is nothing to report, so it says what the method will do."""
    frame, summary = moment.frame, "" if moment.step else moment.run.recipe.method.summary
    formula = _formula(frame.formula)
    return render(
        "caption",
        caption=frame.caption,
        formula=formula,
        symbols=frame.symbols,
        summary=summary,
        number=number,
    )


def under_way(moment: Moment) -> str:
    words = f"Step {moment.step + 1} is being computed. The small dots are the designs evaluated so far."
    return render("caption", caption=words, formula="", summary=moment.run.recipe.method.summary)


def _warning(message: str, offer: str) -> str:
    return f'<div class="warning">{text(message, "span")} {offer}</div>'


def _offer(moment: Moment, finding: Finding, index: int, can_branch: bool) -> str:
    if not finding.remedy:
        return ""
    budget = f"a budget of {finding.budget:,} calls" if finding.budget else ""
    fix = ", ".join(filter(None, [in_words(moment.run.recipe.method.settings, finding.fix), budget]))
    if not can_branch:
        return text(f"Try {fix}.", "span")
    return button(f"Start again with {fix}" if budget else f"Branch with this fix: {fix}", "fix", index)


def warnings(moment: Moment, findings: list[Finding], can_branch: bool) -> str:
    """What the answer's card says is not said twice."""
    verdict, parts = moment.frame.verdict, []
    said = {remark.text for remark in verdict.remarks} if verdict else set()
    for index, finding in enumerate(findings):
        if finding.remedy or finding.text not in said:
            parts.append(_warning(finding.seen, _offer(moment, finding, index, can_branch)))
    if len(parts) <= OPEN_WARNINGS:
        return "".join(parts)
    more = text(counted(len(parts) - OPEN_WARNINGS, "more warning", "more warnings"), "summary", "small")
    return f"{''.join(parts[:OPEN_WARNINGS])}<details>{more}{''.join(parts[OPEN_WARNINGS:])}</details>"


def picked(pick: Pick | None, can_branch: bool) -> str:
    """What the method makes of a clicked design."""
    if pick is None:
        return ""
    return _warning(pick.text, button(pick.offer, "place") if pick.offer and can_branch else "")


def tables(moment: Moment) -> str:
    parts, cloud = [], moment.shown.cloud
    selected = [index for index in moment.view.selected if cloud and index < len(cloud.samples)]
    if selected:
        header, rows = samples_table(moment.problem, moment.shown, selected[:MOST_ROWS])
        more = f", the first {MOST_ROWS}" if len(selected) > MOST_ROWS else ""
        parts += [
            text(f"{len(selected):,} selected{more}", "h3"),
            table(header, [[*row, term_for(origin)] for *row, origin in rows]),
        ]
    header, rows = iterations_table(moment.problem, moment.frames)
    more = f" (the last {MOST_ROWS}; the exported file has all)" if len(rows) > MOST_ROWS else ""
    parts.append(text(f"Iterations, newest first{more}", "h3"))
    if moment.problem.maximize:
        parts.append(text(SIGNS, css="small muted"))
    return "".join([*parts, table([*map(term_for, header)], rows[::-1][:MOST_ROWS])])


def _known_optimum(problem: Problem) -> str:
    if not len(problem.optima):
        return ""
    value = "" if problem.minimum is None else f"{number(problem.minimum, 7)} at "
    others = f", and {len(problem.optima) - 1} more" if len(problem.optima) > 1 else ""
    place = problem.describe(np.array(problem.optima[0]))
    return f"{problem.about.optimum.capitalize()}: {value}{place}{others}."


def about(moment: Moment) -> str:
    problem, method = moment.problem, moment.run.recipe.method
    variables = [(each.name, each.lower, each.upper, each.unit) for each in problem.variables]
    settings = [
        (f"{label_of(each)} {each.symbol}".strip(), as_text(moment.settings[each.name]), each.help, each.name)
        for each in method.settings
    ]
    return render(
        "about",
        method=method,
        problem=problem,
        about=problem.about,
        formula=_formula(problem.about.formula),
        optimum=_known_optimum(problem),
        variables=table(("variable", "from", "to", "unit"), variables),
        settings=table(("setting", "value", "meaning", "name in links"), settings, "prose"),
    )

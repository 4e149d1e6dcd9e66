"""What the tabs beside the picture hold. This runs off the event loop and touches nothing of the page."""

import numpy as np

from explorer.core.frame import Frame
from explorer.core.settings import as_text, describe
from explorer.errors import ModelError
from explorer.judging.finding import Finding
from explorer.methods.kriging import drawing as kriging
from explorer.render.formula import formula_svg
from explorer.scenes.marks import Plot, number
from explorer.scenes.models.registry import model_plots, picture_of
from explorer.scenes.moment import Moment
from explorer.scenes.scene import Scene, details_of, overview_of
from explorer.storage.tables import iterations_table, samples_table
from explorer.ui import markup
from explorer.ui.markup import button, row, table, text

TABS = {
    "charts": "Charts",
    "method": "Method",
    "model": "Model",
    "variables": "All variables",
    "table": "Table",
    "about": "About",
}
MOST_ROWS, MOST_WARNINGS = 100, 2


def status(frame: Frame, step: int) -> str:
    return f"step {step} · iteration {frame.iteration} · {frame.phase} · {frame.model_calls:,} model calls"


def _formula(latex: str) -> str:
    return f'<div class="formula">{formula_svg(latex)}</div>' if latex else ""


def caption(frame: Frame) -> str:
    ended = (
        text(f"The run has ended. {frame.stop.reason}", css="ended")
        if frame.stop and frame.stop.reason != frame.caption
        else ""
    )
    return f'<div class="caption">{text(frame.caption)}{ended}{_formula(frame.formula)}</div>'


def _warning(message: str, offer: str) -> str:
    return f'<div class="warning">{text(message, "span")} {offer}</div>'


def warnings(findings: list[Finding], can_branch: bool) -> str:
    parts = []
    for index, finding in enumerate(findings[:MOST_WARNINGS]):
        fix = describe(finding.fix)
        offer = (
            ""
            if not fix
            else button(f"Branch with this fix: {fix}", "fix", index)
            if can_branch
            else text(f"Try {fix}.", "span")
        )
        parts.append(_warning(finding.text, offer))
    return "".join(parts)


def placement(moment: Moment, can_branch: bool) -> str:
    """A clicked design beside kriging's own choice."""
    surrogate, frame = kriging.surrogate_of(moment), moment.frame
    if not (moment.view.picked and surrogate and frame.phase in ("fit", "choose")):
        return ""
    own = frame.detail.chosen if frame.detail.own_choice is None else frame.detail.own_choice
    scores = np.exp(
        surrogate.log_criterion(np.array([moment.view.picked, *([] if own is None else own[:1])]))
    )
    against = f", against {scores[1]:.3g} at the method's choice" if len(scores) > 1 else ""
    offer = button("Evaluate here next", "place") if can_branch and not frame.stop else ""
    return _warning(f"Your pick has {kriging.criterion_name(moment)} = {scores[0]:.3g}{against}.", offer)


def _model(moment: Moment) -> tuple[str, list[Plot]]:
    problem, view = moment.problem, moment.view
    design = problem.to_design(np.array(view.picked) if view.picked else moment.anchor)
    which = (
        "Your pick" if view.picked else "The answer so far" if moment.frame.best else "The middle of the box"
    )
    another = picture_of(problem).another
    try:
        plots = model_plots(problem, design, view)
    except ModelError as error:
        return text(error, css="error"), []
    hint = (
        ""
        if plots
        else text("Your own code runs only when you step, so there is no picture of it.", css="muted")
    )
    line = text(f"{which}: {problem.describe(design, 4)}", "span", "grow small")
    return row(line, button(another, "case", css="small") if another else "") + hint, plots


def _tables(moment: Moment) -> str:
    parts, cloud = [], moment.shown.cloud
    selected = [index for index in moment.view.selected if cloud and index < len(cloud.samples)]
    if selected:
        more = f", the first {MOST_ROWS}" * (len(selected) > MOST_ROWS)
        parts += [
            text(f"{len(selected):,} selected{more}", "h3"),
            table(*samples_table(moment.problem, moment.shown, selected[:MOST_ROWS])),
        ]
    header, rows = iterations_table(moment.problem, moment.frames)
    more = f" (the last {MOST_ROWS}; export has all)" * (len(rows) > MOST_ROWS)
    return "".join(
        [*parts, text(f"Iterations, newest first{more}", "h3"), table(header, rows[::-1][:MOST_ROWS])]
    )


def _about(moment: Moment) -> str:
    problem, method, about = moment.problem, moment.run.recipe.method, moment.problem.about
    parts = [text(about.title or problem.name, "h3"), text(about.description), _formula(about.formula)]
    parts.append(
        table(
            ("variable", "from", "to", "unit"),
            [(each.name, each.lower, each.upper, each.unit) for each in problem.variables],
        )
    )
    if len(problem.optima):
        value = "" if problem.minimum is None else f"{number(problem.minimum, 7)} at "
        others = f", and {len(problem.optima) - 1} more" * (len(problem.optima) > 1)
        parts.append(
            text(
                f"{about.optimum.capitalize()}: "
                f"{value}{problem.describe(np.array(problem.optima[0]))}{others}.",
                "h3",
            )
        )
    parts += [
        text(line, css="muted")
        for line in (about.source and f"Source: {about.source}.", about.differences)
        if line
    ]
    settings = [
        (f"{each.name} {each.symbol}".strip(), as_text(moment.settings[each.name]), each.help)
        for each in method.settings
    ]
    parts += [text(method.title, "h3"), text(method.summary), text(f"Source: {method.source}.", css="muted")]
    return "".join([*parts, markup.table(("setting", "value", "meaning"), settings, "prose")])


def tab_content(tab: str, moment: Moment, scene: Scene) -> tuple[str, list[Plot]]:
    if tab == "model":
        return _model(moment)
    if tab in ("table", "about"):
        return (_tables if tab == "table" else _about)(moment), []
    plots = (
        scene.charts if tab == "charts" else overview_of(moment) if tab == "variables" else details_of(moment)
    )
    return "" if plots else text("There is nothing more to show at this step.", css="muted"), plots

"""What a run can be exported as."""

from pprint import pformat

from explorer.core.evaluator import Monitor
from explorer.core.run import Run
from explorer.errors import InputError, unknown
from explorer.export.films import export_film
from explorer.render.framing import WHOLE, Framing
from explorer.render.panels import name_on_screen
from explorer.scenes.moment import Moment
from explorer.storage.tables import iterations_table, samples_table, to_csv

IMAGES = ("png", "svg", "pdf")
FORMATS = (*IMAGES, "gif", "csv", "py")


def python_lines(run: Run) -> str:
    recipe, source = run.recipe, run.problem.source
    if recipe.method.name == "watched":
        raise InputError("The record of an outside optimizer cannot be repeated by explorer.solve.")
    if source.get("kind") == "formula":
        problem = pformat(source["definition"], width=100, sort_dicts=False).replace("\n", "\n    ")
    elif source.get("kind") == "catalogue":
        problem = repr(source["name"])
    else:
        problem = repr(source.get("path") or source.get("file") or "the file that defines your problem.py")
    named = {
        "options": source.get("options") or None,
        **{"rng" if key == "seed" else key: value for key, value in recipe.choices.items()},
        "edits": [(edit.step, edit.changes) for edit in run.edits] or None,
    }
    changed = {
        name: value
        for name, value in run.start_settings.items()
        if name in recipe.overrides or value != recipe.settings[name]
    }
    arguments = [
        repr(getattr(recipe.method, "path", "") or recipe.method.name),
        problem,
        *(f"{name}={value!r}" for name, value in (named | changed).items() if value is not None),
    ]
    return (
        "import explorer\n\nresult = explorer.solve(\n"
        + "".join(f"    {each},\n" for each in arguments)
        + ")\nprint(result.x, result.fun)\n"
    )


def export(
    moment: Moment,
    extension: str,
    table: str = "samples",
    theme: str = "light",
    monitor: Monitor | None = None,
    framing: Framing = WHOLE,
) -> bytes:
    if extension not in FORMATS:
        raise unknown("export format", extension, FORMATS)
    if extension == "py":
        return python_lines(moment.run).encode()
    if extension == "csv":
        return to_csv(
            *(
                samples_table(moment.run.problem, moment.shown)
                if table == "samples"
                else iterations_table(moment.run.problem, moment.frames)
            )
        )
    from explorer.render import figures  # Matplotlib takes a second to import

    if extension == "gif":
        return figures.animation(moment, theme, monitor, framing)
    if (framing.panel or name_on_screen(moment)) == "model" and not framing.steps:
        # A film places its own plots, and has its own caption.
        return export_film(moment, "model", theme, monitor, framing.choice, extension, framing.size)
    return figures.step_image(moment, extension, theme, framing)

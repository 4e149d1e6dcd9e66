"""A saved run as a page, a figure, a film, a table or Python."""

from explorer.commands.console import output_format
from explorer.core.tree import letter
from explorer.errors import InputError, unknown
from explorer.export import formats
from explorer.scenes.moment import Moment, View
from explorer.storage import saved_run
from explorer.storage.files import read_bytes, write_atomically


def _moment(file: str, step: int | None, branch: str | None, view: str) -> Moment:
    tree = saved_run.load(read_bytes(file, saved_run.MAX_BYTES), file)
    names = [letter(index) for index in range(len(tree.runs))]
    if branch is not None and branch.upper() not in names:
        raise unknown("branch", branch, names)
    chosen = tree.run if branch is None else tree.runs[names.index(branch.upper())]
    if step is not None and not 0 <= step <= chosen.last:
        raise InputError(f"--step must be from 0 to {chosen.last}, not {step}.")
    return Moment(chosen, chosen.last if step is None else step, View(large=view), tree)


def _film(moment: Moment, film: str, record: str | None, theme: str) -> bytes:
    from explorer.export.films import export_film
    from explorer.scenes.models.subject import Choice

    return export_film(moment, film, theme, choice=Choice(record=record) if record else None)


def _html(moment: Moment, theme: str) -> bytes:
    from explorer.ui.offline.export import run_html  # it brings in Panel

    return run_html(moment, theme)


def export(
    file: str,
    out: str,
    step: int | None,
    branch: str | None,
    table: str,
    film: str | None,
    record: str | None,
    view: str,
    theme: str,
) -> None:
    extension = output_format(out, (*formats.FORMATS, "html"))
    if (film and extension != "gif") or (record and film != "model"):
        raise InputError("--film needs an --out that ends in .gif, and --record needs --film model.")
    if view == "model" and extension != "html":
        raise InputError("--view model needs an --out that ends in .html; for a GIF use --film model.")
    moment = _moment(file, step, branch, view)
    if film:
        content = _film(moment, film, record, theme)
    elif extension == "html":
        content = _html(moment, theme)
    else:
        content = formats.export(moment, extension, table, theme)
    write_atomically(out, content)

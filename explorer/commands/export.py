"""A saved run as a page, a figure, a film, a table or Python."""

from typing import Any

from explorer.commands.console import output_format
from explorer.core.tree import letter
from explorer.errors import InputError, unknown
from explorer.export import formats
from explorer.export.films import export_film
from explorer.render.framing import framing_of
from explorer.scenes.models.subject import Choice
from explorer.scenes.moment import Moment, View
from explorer.storage import saved_run
from explorer.storage.files import read_bytes, write_atomically

CONFLICTS = [("step", "steps"), ("view", "panel"), ("film", "panel"), ("film", "steps")]


def _moment(file: str, step: int | None, branch: str | None, view: str) -> Moment:
    tree = saved_run.load(read_bytes(file, saved_run.MAX_BYTES), file)
    names = [letter(index) for index in range(len(tree.runs))]
    if branch is not None and branch.upper() not in names:
        raise unknown("branch", branch, names)
    chosen = tree.run if branch is None else tree.runs[names.index(branch.upper())]
    if step is not None and not 0 <= step <= chosen.last:
        raise InputError(f"--step must be from 0 to {chosen.last}, not {step}.")
    return Moment(chosen, chosen.last if step is None else step, View(large=view), tree)


def _html(moment: Moment, theme: str) -> bytes:
    from explorer.ui.offline.export import run_html  # it brings in Panel

    return run_html(moment, theme)


def _check_flags(extension: str, view: str, given: set[str], film: str | None) -> None:
    """A flag that would have no effect is refused."""
    if (film and extension != "gif") or ("record" in given and film != "model"):
        raise InputError("--film needs an --out that ends in .gif, and --record needs --film model.")
    if given & {"panel", "steps", "size"} and extension not in (*formats.IMAGES, "gif"):
        raise InputError("--panel, --steps and --size need an --out that ends in .png, .svg, .pdf or .gif.")
    for first, second in CONFLICTS:
        if {first, second} <= given | ({"view"} if view != "map" else set()):
            raise InputError(f"Give either --{first} or --{second}, not both.")


def export(file: str, out: str, table: str, view: str, theme: str, **flags: Any) -> None:
    extension, film = output_format(out, (*formats.FORMATS, "html")), flags["film"]
    _check_flags(extension, view, {name for name, value in flags.items() if value is not None}, film)
    moment = _moment(file, flags["step"], flags["branch"], view)
    framing = framing_of(moment.run, flags["panel"], flags["steps"], flags["size"])
    if film:
        choice = Choice(record=flags["record"]) if flags["record"] else None
        content = export_film(moment, film, theme, choice=choice, size=framing.size)
    elif extension == "html":
        content = _html(moment, theme)
    else:
        content = formats.export(moment, extension, table, theme, framing=framing)
    write_atomically(out, content)

"""All the figures by name, and their files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import holoviews as hv

from explorer.errors import InputError, unknown
from explorer.papers import aims, isso, kriging, kriging_noise, kriging_studies, sso, subset
from explorer.papers.figure import Figure
from explorer.render.printing import printed
from explorer.storage.files import check_writable, write_atomically
from explorer.studies.pool import Result, completed

_KRIGING: dict[str, Any] = {**kriging.FIGURES, **kriging_noise.FIGURES, **kriging_studies.FIGURES}
PAPERS: dict[str, tuple[str, Mapping[str, Any]]] = {
    "sso": ("SSO and SPSA", sso.FIGURES),
    "subset": ("Subset Simulation", subset.FIGURES),
    "aims": ("AIMS-OPT", aims.FIGURES),
    "isso": ("Improved SSO", isso.FIGURES),
    "kriging": ("Stochastic kriging", dict(sorted(_KRIGING.items()))),
}
PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>The papers' figures</title>
<style>body {{ max-width: 17cm; margin: 2em auto; font: 11pt/1.4 sans-serif }} figure {{ margin: 3em 0 }}
img {{ zoom: .32 }} figcaption {{ white-space: pre-line; overflow-wrap: anywhere }}
figcaption::first-line {{ font-weight: bold }}</style><h1>The papers' figures, from our own runs</h1>{}</html>
"""  # the zoom shows 300 dots per inch at their printed size
FIGURE = '\n<figure><img src="{}.png" alt=""><figcaption>{}</figcaption></figure>'


class Entry(NamedTuple):
    paper: str
    label: str  # its numbers in the paper
    draw: Callable[[], Figure]


FIGURES = {
    f"{key}-{numbers.replace(', ', '-')}": Entry(paper, f"Figure{'s' * (',' in numbers)} {numbers}", draw)
    for key, (paper, figures) in PAPERS.items()
    for numbers, draw in figures.items()
}


def names_for(choice: str | None) -> list[str]:
    """All figures, those of one paper, or the one that has a number, as in "kriging-15"."""
    paper, _, number = (choice or "").partition("-")
    names = [
        name
        for name in FIGURES
        if not choice
        or name == choice
        or (name.split("-")[0] == paper and number in ("", *name.split("-")[1:]))
    ]
    if not names:
        raise unknown("figure", choice, [*PAPERS, *FIGURES])
    return names


def files_of(name: str) -> Result:
    """The contents of a figure's files, by their extensions."""
    entry = FIGURES[name]
    figure = entry.draw()
    if isinstance(figure.opens, str):
        source = f"To open the run, add this to the app's address: ?{figure.opens}"
    else:
        source = "The Gallery opens this study."
    text = f"{entry.paper}, {entry.label}: {figure.title}\n{figure.caption}\n{source}\n"
    return {
        "png": printed(hv.Layout(figure.panels), "png", figure.size, figure.columns),
        "txt": text.encode(),
    }


def _write_index(folder: Path) -> None:
    """With the figures that earlier commands have left there."""
    figures = [
        FIGURE.format(name, escape(path.read_text("utf-8")))
        for name in FIGURES
        if (path := folder / f"{name}.txt").exists()
    ]
    write_atomically(folder / "index.html", PAGE.format("".join(figures)).encode())


def write_figures(names: Sequence[str], folder: Path, workers: int) -> Iterator[tuple[str, str | None]]:
    """Each figure's name as it is finished, with the reason if it could not be drawn."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    check_writable(folder / "index.html")
    for name, files in completed(files_of, names, min(workers, len(names))):
        if "error" not in files:
            for extension, content in files.items():
                write_atomically(folder / f"{name}.{extension}", content)
            _write_index(folder)
        yield name, files.get("error")

"""The flags of `course`."""

from typing import Any

import click

from explorer.commands.flags.common import perform


@click.command()
@click.argument("files", nargs=-1, metavar="[LESSON.md]...")
@click.option("--out", required=True, metavar="FOLDER", help="Gets index.html and the lessons' files.")
@click.option("--problem", "problems", multiple=True, metavar="FILE", help="A problem that the lessons use.")
@click.option("--method", "methods", multiple=True, metavar="FILE", help="A .py class that the lessons use.")
@click.option("--theme", type=click.Choice(["light", "dark"]), default="light")
def course(**arguments: Any) -> None:
    """Build lessons, or our course, as a site that needs no server."""
    perform("course", "course", arguments)

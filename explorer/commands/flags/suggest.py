"""The flags of `suggest`."""

from typing import Any

import click

from explorer.commands.flags.common import (
    json_flag,
    perform,
    seed_option,
)


@click.command()
@click.argument("file")
@click.option(
    "--result", metavar="COLUMN", help="[default: the one called result or objective, else a guess]"
)
@click.option("--maximize", is_flag=True, help="Larger results are better.")
@click.option("--bounds", multiple=True, metavar="COLUMN=LOW:HIGH", help="[default: the range in the table]")
@click.option("--ignore", multiple=True, metavar="COLUMN", help="Leave this column out.")
@click.option(
    "--role",
    "roles",
    multiple=True,
    metavar="COLUMN=ROLE",
    help="Overrule a guess: number, whole, levels, category, share, result or ignore.",
)
@click.option(
    "--count", type=int, default=1, metavar="N", help="Different designs for one round.  [default: 1]"
)
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="Where the file does not show it.")
@click.option("--encoding", metavar="NAME", help="Such as cp1251, where the file is not Unicode.")
@click.option("--sheet", metavar="NAME", help="Of a workbook.  [default: the first with a table]")
@seed_option
@click.option(
    "--out", metavar="OUT", help="Write the designs to a .csv, or draw the plots to a .png, .svg or .pdf."
)
@json_flag
def suggest(**arguments: Any) -> None:
    """Suggest the next designs from a table of past results.

    FILE is CSV, .xlsx or a Markdown table; - reads a pasted table from standard input.
    """
    perform("suggest", "suggest", arguments)

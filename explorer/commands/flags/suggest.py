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
    "--result", metavar="COLUMN", help="[default: the one called result or objective, else the last]"
)
@click.option("--maximize", is_flag=True, help="Larger results are better.")
@click.option("--bounds", multiple=True, metavar="COLUMN=LOW:HIGH", help="[default: the range in the table]")
@click.option("--ignore", multiple=True, metavar="COLUMN", help="Leave this column out.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="Where the file does not show it.")
@click.option("--encoding", metavar="NAME", help="Such as cp1251, where the file is not Unicode.")
@seed_option
@click.option("--out", metavar="OUT", help="Draw the surface to a .png, .svg or .pdf.")
@json_flag
def suggest(**arguments: Any) -> None:
    """Suggest the next design from a CSV file of past results."""
    perform("suggest", "suggest", arguments)

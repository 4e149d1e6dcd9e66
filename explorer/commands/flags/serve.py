"""The flags of `serve`."""

from typing import Any

import click

from explorer.commands.flags.common import perform


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=5006, metavar="N", show_default=True)
@click.option("--address", default="127.0.0.1", metavar="A", show_default=True)
@click.option(
    "--problem", "problems", multiple=True, metavar="FILE", help="Offer this .toml or .py problem too."
)
@click.option(
    "--method", "methods", multiple=True, metavar="FILE", help="Offer this .py class with ask and tell too."
)
@click.option("--open", "runs", multiple=True, metavar="RUN.sde", help="Open the page on this saved run.")
@click.option("--lesson", "lessons", multiple=True, metavar="FILE", help="Offer this .md lesson too.")
@click.option(
    "--password",
    envvar="EXPLORER_PASSWORD",
    show_envvar=True,
    metavar="TEXT",
    help="Let in only those who type this.",
)
@click.option(
    "--memory",
    type=click.IntRange(1, 2**30),
    metavar="MB",
    help="Refuse new work beyond this.  [default: 3/4 of the machine's]",
)
@click.argument("panel_options", nargs=-1, metavar="[-- OPTIONS OF PANEL SERVE]")
def serve(**arguments: Any) -> None:
    """Start the app with panel serve."""
    perform("serve", "serve", arguments)

"""The flags that several commands share."""

from importlib import import_module
from typing import Any

import click

json_flag = click.option("--json", "as_json", is_flag=True, help="Print strict JSON and nothing else.")
seed_option = click.option(
    "--seed", default="0", metavar="N", show_default=True, help="The same seed gives the same result."
)
problem_options = click.option(
    "--option", "options", multiple=True, metavar="NAME=VALUE", help="An option of the problem."
)
preset_option = click.option(
    "--preset", default="recommended", metavar="P", show_default=True, help="recommended or paper."
)
budget_option = click.option("--budget", metavar="CALLS", help="The most model calls of a run.")
settings_option = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="A setting of the method."
)
workers_option = click.option(
    "--workers", type=click.IntRange(1, 256), metavar="N", help="Local processes.  [default: one a core]"
)
store_option = click.option(
    "--store", metavar="FILE", help="Keep each finished run here; the same command then resumes."
)


def perform(module: str, function: str, arguments: dict[str, Any]) -> None:
    """Import a command's work only when it runs."""
    getattr(import_module(f"explorer.commands.{module}"), function)(**arguments)

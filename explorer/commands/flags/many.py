"""The flags of the commands that make many runs."""

from typing import Any

import click

from explorer.commands.flags.common import (
    budget_option,
    json_flag,
    perform,
    preset_option,
    problem_options,
    settings_option,
    store_option,
    workers_option,
)


@click.command()
@click.argument("problem")
@click.option("--method", "methods", multiple=True, required=True, metavar="NAME[:PRESET][:SETTING=VALUE]")
@click.option("--seeds", default="20", metavar="N", show_default=True, help="Runs of each variant.")
@preset_option
@budget_option
@settings_option
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="NAME=A,B,C",
    help="Values of a setting, of budget, or of option.NAME; at most three sweeps.",
)
@problem_options
@click.option(
    "--tolerance", metavar="GAP", help="A success is this close to the optimum.  [default: 1 % of it]"
)
@click.option(
    "--judge-samples",
    default="2048",
    metavar="N",
    show_default=True,
    help="Independent samples that judge an answer.",
)
@workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@store_option
@click.option(
    "--out",
    "outputs",
    multiple=True,
    metavar="OUT",
    help="The runs as .csv, or the figure as .png, .svg or .pdf.",
)
@json_flag
def study(**arguments: Any) -> None:
    """Compare methods or settings over many seeds.

    NAME is a method's name (see list), or a .py file that defines a class with ask and tell.
    """
    perform("many", "study", arguments)


@click.command()
@click.argument("table", required=False)
@click.option("--figures", metavar="FOLDER", help="Draw the papers' figures into this folder instead.")
@click.option("--quick", is_flag=True, help="Few seeds and small sizes: a check that it runs, not a result.")
@workers_option
@store_option
def reproduce(**arguments: Any) -> None:
    """Recompute one of the papers' tables, or all; or draw their figures.

    All tables take a few hours on two cores, and all figures a few minutes.

    \b
    TABLE: sso-1, sso-2, sso-5.5, subset-4.1, subset-4.2, aims-4.2,
           isso-1, isso-2, isso-3, isso-4, kriging-4, kriging-6

    With --figures, TABLE names a paper (sso, subset, aims, isso, kriging) or one of its figures (aims-3).
    """
    perform("many", "reproduce", arguments)

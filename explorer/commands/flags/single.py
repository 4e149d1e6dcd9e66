"""The flags of the commands about one design or one run."""

from typing import Any

import click

from explorer.commands.flags.common import (
    budget_option,
    json_flag,
    perform,
    preset_option,
    problem_options,
    seed_option,
    settings_option,
)


@click.command("list")
@json_flag
def list_all(**arguments: Any) -> None:
    """List the methods and the problems."""
    perform("single", "list_all", arguments)


@click.command()
@click.argument("problem")
@click.option("--x", required=True, metavar="1,2,3", help="The design, in the problem's order and units.")
@click.option(
    "--samples", default="1000", metavar="N", show_default=True, help="Draws, if the problem is noisy."
)
@seed_option
@problem_options
@json_flag
def evaluate(**arguments: Any) -> None:
    """Estimate the objective at one design."""
    perform("single", "evaluate", arguments)


@click.command()
@click.argument("algorithm")
@click.argument("problem")
@preset_option
@seed_option
@budget_option
@click.option("--x0", metavar="1,2,3", help="A first guess, in the problem's order and units.")
@settings_option
@problem_options
@click.option(
    "--workers", type=click.IntRange(1, 256), default=1, metavar="N", help="Processes that call a slow model."
)
@click.option("--log", metavar="FILE", help="Write down each call. The same command goes on from this file.")
@click.option("--timeout", type=float, metavar="SECONDS", help="End a call that takes longer; it has failed.")
@click.option("--check", metavar="CALLS", help="Then spend so many calls on trying to refute the answer.")
@click.option("--out", metavar="FILE", help="Save the run, to open in the page or to export.")
@json_flag
def run(**arguments: Any) -> None:
    """Run a method to its end.

    ALGORITHM is a name (see list), or a .py file that defines a class with ask and tell.
    """
    perform("single", "run", arguments)


@click.command()
@click.argument("file")
@click.option(
    "--out", required=True, metavar="OUT", help="Ends in .html, .png, .svg, .pdf, .gif, .csv or .py."
)
@click.option("--step", type=int, metavar="N", help="[default: the last]")
@click.option(
    "--panel",
    metavar="NAME",
    help="One panel alone: map, why, chart, progress, charts, variables, 3d, limits or model. "
    "A number picks one of its plots, as in charts-3.",
)
@click.option("--steps", metavar="1,4,9", help="A grid of these steps. A range such as 1-6 will do too.")
@click.option("--size", metavar="8x6cm", help="The figure's width and height, in cm, mm, in or px.")
@click.option("--branch", metavar="LETTER", help="[default: the one that was open]")
@click.option(
    "--table", type=click.Choice(["samples", "iterations"]), default="samples", help="What a .csv holds."
)
@click.option(
    "--film",
    type=click.Choice(["slow-motion", "model"]),
    help="A .gif of the step's single events, or of the model in motion, in place of the run.",
)
@click.option(
    "--record",
    type=click.Choice(["typical", "near-miss", "failure"]),
    help="The earthquake of --film model.  [default: near-miss]",
)
@click.option(
    "--view",
    type=click.Choice(["map", "why", "3d", "model", "variables", "limits"]),
    default="map",
    help="The large picture.",
)
@click.option("--theme", type=click.Choice(["light", "dark"]), default="light")
def export(**arguments: Any) -> None:
    """Export a saved run, or a log of calls, as a page, a picture, a table or Python."""
    perform("export", "export", arguments)

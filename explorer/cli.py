"""The command line. Each command imports its work when it runs, so that --help is quick."""

import os
import sys
from importlib import import_module
from typing import Any

import click

from explorer.errors import InputError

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


def _do(module: str, function: str, arguments: dict[str, Any]) -> None:
    getattr(import_module(f"explorer.commands.{module}"), function)(**arguments)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="stochastic-design-explorer")
def commands() -> None:
    """Step through methods for engineering design under uncertainty.

    PROBLEM is a catalogue name (see list), a .toml file or a .py file.
    """


@commands.command()
@click.option("--port", type=click.IntRange(0, 65535), default=5006, metavar="N", show_default=True)
@click.option("--address", default="127.0.0.1", metavar="A", show_default=True)
@click.option(
    "--problem", "problems", multiple=True, metavar="FILE", help="Offer this .toml or .py problem too."
)
@click.argument("panel_options", nargs=-1, metavar="[-- OPTIONS OF PANEL SERVE]")
def serve(**arguments: Any) -> None:
    """Start the app with panel serve."""
    _do("serve", "serve", arguments)


@commands.command("list")
@json_flag
def list_all(**arguments: Any) -> None:
    """List the methods and the problems."""
    _do("single", "list_all", arguments)


@commands.command()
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
    _do("single", "evaluate", arguments)


@commands.command()
@click.argument("algorithm")
@click.argument("problem")
@preset_option
@seed_option
@budget_option
@settings_option
@problem_options
@click.option("--out", metavar="FILE", help="Save the run, to open in the page or to export.")
@json_flag
def run(**arguments: Any) -> None:
    """Run a method to its end."""
    _do("single", "run", arguments)


@commands.command()
@click.argument("file")
@click.option("--out", required=True, metavar="OUT", help="Ends in .png, .svg, .pdf, .gif, .csv or .py.")
@click.option("--step", type=int, metavar="N", help="[default: the last]")
@click.option("--branch", metavar="LETTER", help="[default: the one that was open]")
@click.option(
    "--table", type=click.Choice(["samples", "iterations"]), default="samples", help="What a .csv holds."
)
@click.option("--theme", type=click.Choice(["light", "dark"]), default="light")
def export(**arguments: Any) -> None:
    """Export a saved run as a figure, an animation, a table or Python."""
    _do("single", "export", arguments)


@commands.command()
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
    _do("single", "suggest", arguments)


@commands.command()
@click.argument("problem")
@click.option("--method", "methods", multiple=True, required=True, metavar="NAME[:PRESET][:SETTING=VALUE]")
@click.option("--seeds", default="20", metavar="N", show_default=True, help="Runs of each variant.")
@preset_option
@budget_option
@settings_option
@click.option(
    "--sweep", "sweeps", multiple=True, metavar="NAME=A,B,C", help="Values of a setting; at most two sweeps."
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
    help="Fresh draws that judge an answer.",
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
    """Compare methods or settings over many seeds."""
    _do("many", "study", arguments)


@commands.command()
@click.argument("table", required=False)
@click.option("--quick", is_flag=True, help="Few seeds and small sizes: a check that it runs, not a result.")
@workers_option
@store_option
def reproduce(**arguments: Any) -> None:
    """Recompute one of the papers' tables, or all.

    All of them take about two hours on two cores.

    \b
    TABLE: sso-1, sso-2, sso-5.5, subset-4.1, subset-4.2, aims-4.2,
           isso-1, isso-2, isso-3, isso-4, kriging-4, kriging-6
    """
    _do("many", "reproduce", arguments)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console cannot show Ĥ
            stream.reconfigure(errors="replace")
    try:
        commands(prog_name="design-explorer", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except (InputError, click.ClickException) as error:
        click.echo(
            f"Error: {error.format_message() if isinstance(error, click.ClickException) else error}", err=True
        )
        sys.exit(2)
    except click.Abort:
        click.echo("Interrupted.", err=True)
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

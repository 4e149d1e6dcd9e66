"""The command line. Each command imports its work when it runs, so that --help is quick."""

import os
import sys

import click

from explorer.commands.encoding import spell_out_missing_symbols
from explorer.commands.flags import course, many, serve, single, suggest
from explorer.errors import InputError

COMMANDS = (
    serve.serve,
    single.list_all,
    single.evaluate,
    single.run,
    single.export,
    course.course,
    suggest.suggest,
    many.study,
    many.reproduce,
)


@click.group(
    commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="stochastic-design-explorer")
def commands() -> None:
    """Step through methods for engineering design under uncertainty.

    PROBLEM is a catalogue name (see list), a .toml file or a .py file.
    """


def main() -> None:
    spell_out_missing_symbols()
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

"""The command line without a new process, whose imports would take a second or two."""

import sys
from dataclasses import dataclass
from unittest import mock

from explorer import cli


@dataclass
class Finished:
    status: int
    out: str
    err: str


def invoke(capfd, *arguments):
    status = 0
    with mock.patch.object(sys, "argv", ["design-explorer", *map(str, arguments)]):
        try:
            cli.main()
        except SystemExit as exit:
            status = exit.code
    return Finished(status, *capfd.readouterr())

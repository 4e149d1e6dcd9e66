"""Flags in, and text, JSON and progress out."""

import json
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from explorer.errors import InputError, quoted, unknown
from explorer.storage.files import check_writable


def pairs(given: Iterable[str], flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} needs NAME=VALUE, not {quoted(text)}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice, with different values.")
    return found


def output_format(path: str, formats: Iterable[str]) -> str:
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in formats:
        raise unknown("file extension", extension, formats)
    check_writable(path)
    return extension


def note(text: str) -> None:
    print(text, file=sys.stderr)


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))


def progress(total: int | None, unit: str) -> Any:
    """A bar on standard error, if that is a terminal and the work takes a while."""
    return tqdm(
        total=total, unit=f" {unit}", disable=None, leave=False, delay=0.5, unit_scale=(total or 1e9) > 1e4
    )


@contextmanager
def users_output_aside() -> Iterator[None]:
    """What a user's model prints, or a program that it starts, goes to standard error."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """A scheduler's SIGTERM, or the SIGHUP of a closed terminal, interrupts the block as Ctrl-C does.

    The program then exits with the signal's usual code. Under `nohup`, SIGHUP stays ignored.
    """
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # a second one must not break off the saving
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, interrupt)
    try:
        yield
    except (KeyboardInterrupt, OSError):  # a terminal that has hung up refuses text
        if not received:
            raise
        with suppress(OSError):
            note(f"Ended by {signal.Signals(received[0]).name}.")
        sys.exit(128 + received[0])
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)

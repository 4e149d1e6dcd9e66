"""A class on one server. SERVE holds further arguments of `design-explorer serve`.

The tabs are websocket clients: a class draws on its own laptops, and Chromiums would take these cores.
"""

import asyncio
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from markupsafe import Markup

from benchmarks.common import at_most, report, run_sections
from benchmarks.release import run_in_release
from benchmarks.student import Student
from explorer.methods.registry import METHODS
from explorer.ui.forms.controls import notches, value_at
from tests.browser.harness import serving
from tests.helpers import new_run

SECONDS = 60
INTERVAL = 5  # seconds; each tab steps, or drags, once in that time
PROBLEMS = ("center", "branin", "holder-table", "corners")
EVERY_DRAGGER, DRAGGED_STEP = 5, 5  # every fifth tab drags its method's first slider, at this step
LONE_STEPS = 12
SETTLING = 22  # seconds in which the server notices that tabs have closed


def recipe(index: int) -> tuple[str, str, int]:
    return list(METHODS)[index % len(METHODS)], PROBLEMS[index % len(PROBLEMS)], index


async def open_tab(server, index: int) -> Student:
    return await Student().open(server.url, "method={}&problem={}&seed={}".format(*recipe(index)))


def processes(server) -> list[psutil.Process]:
    first = psutil.Process(server.process.pid)
    return [first, *first.children(recursive=True)]


def megabytes(server) -> float:
    return sum(each.memory_info().rss for each in processes(server)) / 2**20


async def _lone_waits(server) -> list[float]:
    """One tab after another, with each method on two problems; this also warms the server."""
    waits = []
    for index in range(2 * len(METHODS)):
        tab = await open_tab(server, 1000 + index)
        for _ in range(LONE_STEPS):
            await asyncio.sleep(0.15)  # for the step that is computed ahead
            waits.append(await tab.step())
        tab.close()
    return waits


def _dragging(index: int, tab: Student):
    """To and fro over the middle of the slider, never ending where it stood before."""
    setting = next(each for each in METHODS[recipe(index)[0]].settings if each.slider)
    run, rng = new_run(*recipe(index)), np.random.default_rng(index)
    middle = range(round(0.3 * notches(setting)), round(0.7 * notches(setting)))
    notch = middle[0]

    async def drag() -> float:
        nonlocal notch
        seen = (value_at(setting, notch), run.start_settings[setting.name])
        before, notch = notch, int(rng.choice([at for at in middle if value_at(setting, at) not in seen]))
        return await tab.drag(setting, before, notch)

    return drag


async def _lecture(server, tabs: list[Student], draggers: range) -> tuple[np.ndarray, np.ndarray]:
    """The waits for steps, and those after letting go of a slider."""
    for index in draggers:
        for _ in range(1, DRAGGED_STEP):
            await tabs[index].step()
    actions = [_dragging(index, tab) if index in draggers else tab.step for index, tab in enumerate(tabs)]
    start, waits = time.monotonic(), {True: [], False: []}

    async def attend(index: int) -> None:
        for due in np.arange(index * INTERVAL / len(tabs), SECONDS, INTERVAL):
            if time.monotonic() < start + SECONDS:
                await asyncio.sleep(start + due - time.monotonic())
                waits[index in draggers].append(await actions[index]())

    await asyncio.gather(*map(attend, range(len(tabs))))
    return np.array(waits[False]), np.array(waits[True])


def shows_another_run(index: int, tab: Student) -> bool:
    """The page marks terms and sets subscripts, so tags, underscores and spaces are left out."""
    step = tab.position["step"]
    own = new_run(*recipe(index)).advance(through=step).frames()[step].caption
    own, shown = (re.sub(r"[\s_]", "", each) for each in (own, Markup(tab.caption).striptags()))
    return own not in shown


def _times(waits) -> str:
    return f"{len(waits):,}: median {np.median(waits):.3f} s, 95 % within {np.quantile(waits, 0.95):.3f} s"


async def _classes(server, counts: list[int]) -> None:
    lone = await _lone_waits(server)
    report("steps of a lone tab", _times(lone))
    await asyncio.sleep(SETTLING)
    warm = megabytes(server)
    for count in counts:
        tabs, draggers = [await open_tab(server, at) for at in range(count)], range(0, count, EVERY_DRAGGER)
        steps, drags = await _lecture(server, tabs, draggers)
        report(f"{count} tabs: steps", _times(steps))
        report(f"{count} tabs: releases of a slider", _times(drags))
        ratio = np.quantile(steps, 0.95) / np.quantile(lone, 0.95)
        at_most(f"{count} tabs: the 95th percentile of steps, against a lone tab's", ratio, 3, "×")
        report(f"{count} tabs: memory", f"{megabytes(server):,.0f} MB")
        errors = sum(len(tab.messages) for tab in tabs) + bool(server.errors())
        for tab in tabs:
            tab.close()
        mixed = sum(shows_another_run(at, tab) for at, tab in enumerate(tabs) if at not in draggers)
        report("errors, and tabs that show another's run", f"{errors} and {mixed}", "0", not errors + mixed)
        await asyncio.sleep(SETTLING)
    at_most(f"memory afterwards, above the warm {warm:.0f} MB", 100 * (megabytes(server) / warm - 1), 10, "%")
    at_most("processor use then", sum(each.cpu_percent(3) for each in processes(server)), 2, "%")


def classes() -> None:
    with serving(*os.environ.get("SERVE", "").split()) as server:
        asyncio.run(_classes(server, [int(each) for each in os.environ.get("TABS", "50 100").split()]))


def in_the_release() -> None:
    run_in_release("-m", "benchmarks.classroom", TABS="100")


def the_same_link() -> None:
    subprocess.run([sys.executable, "-m", "benchmarks.same_link"], check=True)
    run_in_release(str(Path(__file__).with_name("same_link.py")))


if __name__ == "__main__":
    run_sections(classes, in_the_release, the_same_link)

"""A class on one server.

The tabs are websocket clients: a class draws on its own laptops, and 30 Chromiums would take these cores.
"""

import asyncio
import time
from html import escape

import numpy as np
import psutil

from benchmarks.common import at_most, report, run_sections
from benchmarks.student import Student
from explorer.methods.registry import METHODS
from tests.browser.harness import serving
from tests.helpers import new_run

TABS, SECONDS, INTERVAL = 30, 180, 5
PROBLEMS = ("center", "branin", "holder-table", "corners")


def recipe(index: int) -> tuple[str, str, int]:
    return list(METHODS)[index % len(METHODS)], PROBLEMS[index % len(PROBLEMS)], index


async def open_tab(server, index: int) -> Student:
    return await Student().open(server.url, "method={}&problem={}&seed={}".format(*recipe(index)))


def megabytes(server) -> float:
    return psutil.Process(server.process.pid).memory_info().rss / 2**20


async def _lecture(server) -> None:
    tabs = [await open_tab(server, index) for index in range(TABS)]
    slow_run = "method=sso-spsa&problem=isolator-d2&preset=paper&set.tolerance=0&set.spsa_iterations=2000"
    heavy, sizes = await Student().open(server.url, slow_run), []
    heavy.act("end")
    start = time.monotonic()

    async def attend(index: int, tab: Student) -> list[float]:
        waits = []
        for due in np.arange(index * INTERVAL / TABS, SECONDS, INTERVAL):
            await asyncio.sleep(start + due - time.monotonic())
            waits.append(await tab.step())
            sizes.append(megabytes(server))
        return waits

    waits = np.concatenate(await asyncio.gather(*(attend(*pair) for pair in enumerate(tabs))))
    report("meanwhile, isolator-d2", heavy.position["status"])
    at_most(
        f"{len(waits):,} steps (median {np.median(waits):.2f} s): 95 % within",
        np.quantile(waits, 0.95),
        1,
        "s",
    )
    at_most("the server's peak memory", max(sizes), 3000, "MB")
    heavy.act("cancel")
    await asyncio.sleep(1)
    mixed = 0
    for index, tab in enumerate(tabs):
        step = tab.position["step"]
        mixed += (
            escape(new_run(*recipe(index)).advance(through=step).frames()[step].caption) not in tab.caption
        )
    errors = sum(len(tab.messages) for tab in (*tabs, heavy)) + bool(server.errors())
    report(
        "errors, and tabs that show another run than their own",
        f"{errors} and {mixed}",
        "0",
        not errors + mixed,
    )


async def _turnover(server) -> None:
    levels = []
    for count in (4 * len(METHODS), 100):  # the first round warms the imports and caches
        for index in range(count):
            tab = await open_tab(server, index)
            await tab.step()
            tab.close()
        await asyncio.sleep(30)
        levels.append(megabytes(server))
    growth = 100 * (levels[1] / levels[0] - 1)
    at_most(
        f"memory after 100 tabs have opened and closed, above the warm {levels[0]:.0f} MB", growth, 10, "%"
    )
    at_most("processor use then", psutil.Process(server.process.pid).cpu_percent(5), 2, "%")


def lecture() -> None:
    with serving() as server:
        asyncio.run(_lecture(server))


def turnover() -> None:
    with serving() as server:
        asyncio.run(_turnover(server))


if __name__ == "__main__":
    run_sections(lecture, turnover)

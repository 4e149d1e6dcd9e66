"""A class on one server. The tabs are real, so Chromium competes with the server for this machine's cores."""

import time

import numpy as np
import psutil

from benchmarks.common import at_most, report, run_sections
from explorer.algorithms.registry import METHODS
from tests.browser.harness import Tab, chromium, serving
from tests.helpers import new_run

TABS, SECONDS, INTERVAL = 30, 180, 5
PROBLEMS = ("center", "branin", "holder-table", "corners")

# A student steps forward, and starts again at the end of the run.
STUDENT = """([bar, start, clicks, interval]) => {
    window.waits = []
    let clicked
    new MutationObserver(() => {
        if (clicked) window.waits.push(performance.now() - clicked)
        clicked = null
    }).observe(bar, {attributeFilter: ["data-painted"]})
    for (let index = 0; index < clicks; index++) setTimeout(() => {
        if (clicked) window.waits.push(Infinity)
        clicked = performance.now()
        bar.querySelector(bar.querySelector("[name=step]").disabled ? "[name=first]" : "[name=step]").click()
    }, 1000 * (start + index * interval) - Date.now())
}"""


def recipe(index: int) -> tuple[str, str, int]:
    return list(METHODS)[index % len(METHODS)], PROBLEMS[index % len(PROBLEMS)], index


def open_tab(context, server, index: int) -> Tab:
    return Tab(context, server.url).open("method={}&problem={}&seed={}".format(*recipe(index)))


def megabytes(server) -> float:
    return psutil.Process(server.process.pid).memory_info().rss / 2**20


def lecture() -> None:
    with serving() as server, chromium() as browser:
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        tabs = [open_tab(context, server, index) for index in range(TABS)]
        heavy = Tab(context, server.url).open("method=sso-spsa&problem=isolator-d2&preset=paper")
        heavy.press("Run to end")
        start, peak = time.time() + 10, 0.0
        for index, tab in enumerate(tabs):
            bar = tab.shown(".transport[data-painted]").element_handle()
            tab.page.evaluate(STUDENT, [bar, start + index * INTERVAL / TABS, SECONDS // INTERVAL, INTERVAL])
        while time.time() < start + SECONDS + 3:
            peak = max(peak, megabytes(server))
            heavy.page.wait_for_timeout(1000)
        print(
            "The slow run: "
            f"{heavy.press('First', 0).page.get_by_label('Step of the run').get_attribute('max')} steps"
        )
        waits = np.concatenate([tab.page.evaluate("window.waits") for tab in tabs]) / 1000
        slow = np.quantile(waits, 0.95, method="higher")
        at_most(f"{len(waits)} steps: 95 % painted within (median {np.median(waits):.2f} s)", slow, 1, "s")
        at_most("the server's peak memory", peak, 3000, "MB")
        mixed = 0
        for index, tab in enumerate(tabs):
            step = int(tab.status.split()[1])
            mixed += new_run(*recipe(index)).advance(through=step).frames()[step].caption not in tab.caption
        errors = sum(len(tab.faults) for tab in (*tabs, heavy)) + bool(server.errors())
        report(
            "errors, and tabs that show another run than their own",
            f"{errors} and {mixed}",
            "0",
            not errors + mixed,
        )


def turnover() -> None:
    with serving() as server, chromium() as browser:
        context, levels = browser.new_context(), []
        for count in (2 * len(METHODS), 100):  # the first round warms the imports and caches
            for index in range(count):
                open_tab(context, server, index).press("Step", 2).page.close()
            time.sleep(30)
            levels.append(megabytes(server))
        growth = 100 * (levels[1] / levels[0] - 1)
        at_most(
            f"memory after 100 tabs have opened and closed, above the warm {levels[0]:.0f} MB",
            growth,
            10,
            "%",
        )
        at_most("processor use then", psutil.Process(server.process.pid).cpu_percent(5), 2, "%")


if __name__ == "__main__":
    run_sections(lecture, turnover)

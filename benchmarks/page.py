"""The app in Chromium, against bare pages measured in the same run."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from benchmarks.common import at_most, run_sections
from explorer.methods.registry import METHODS
from tests.browser.harness import Tab, chromium, serving
from tests.helpers import new_run

PROBLEM, STEPS = "center", 9
BARE = Path(__file__).with_name("bare_page.py")

# From the click to the frame after the last plot has painted.
CLICK = """([bar, name, step]) => new Promise((resolve) => {
    const start = performance.now()
    const watcher = new MutationObserver(() => {
        if (bar.dataset.painted == step) resolve(performance.now() - start, watcher.disconnect())
    })
    watcher.observe(bar, {attributes: true})
    bar.querySelector(`[name=${name}]`).click()
})"""


def click(tab, name: str, step: int) -> float:
    time = tab.page.evaluate(CLICK, [tab.shown(".transport[data-painted]").element_handle(), name, step])
    tab.page.wait_for_timeout(60)
    return time


@contextmanager
def pages(**options):
    with serving(**options) as app, serving(script=BARE) as bare, chromium() as browser:
        yield browser, (app, bare)


def new_tab(browser, server):
    return Tab(browser.new_context(viewport={"width": 1366, "height": 768}), server.url)


def stepping() -> None:
    with pages() as (browser, servers):
        for method in os.environ.get("METHODS", " ".join(METHODS)).split():
            last = new_run(method, PROBLEM).advance(through=STEPS).last
            tabs = [new_tab(browser, each).open(f"method={method}&problem={PROBLEM}") for each in servers]
            walk = [
                *(("step", at) for at in range(2, last + 1)),
                *(("back", at) for at in range(last - 1, 0, -1)),
            ]
            times = [[click(tab, *move) for tab in tabs] for move in walk * 2][last - 1 :]  # first, record
            ours, bare = (median(column) for column in zip(*times, strict=True))
            at_most(f"{method}: click to paint, {ours:.0f} against {bare:.0f} ms", ours / bare, 1.5, "×")
            for tab in tabs:
                tab.page.context.close()


def first_picture() -> None:
    """In a new browser profile each time, from a server whose numba cache is empty."""
    with tempfile.TemporaryDirectory() as cache:
        cold = os.environ | {"NUMBA_CACHE_DIR": cache}
        with pages(env=cold) as (browser, servers):
            for query in ("problem=center", "problem=isolator-d2"):
                times = []
                for server in servers * 5:
                    tab = new_tab(browser, server).open(query, None)
                    tab.page.locator(".transport[data-painted]").wait_for(state="attached")
                    times.append(tab.page.evaluate("performance.now()") / 1000)
                    tab.page.context.close()
                ours, bare = median(times[::2]), median(times[1::2])
                at_most(f"first picture, {query}: {ours:.1f} against {bare:.1f} s", ours / bare, 1.5, "×")


if __name__ == "__main__":
    run_sections(stepping, first_picture)

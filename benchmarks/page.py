"""The app in Chromium, against bare pages measured in the same run."""

import os
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.common import at_most, report, run_sections, seconds
from explorer.methods.registry import METHODS
from explorer.ui.forms.controls import notches, value_at
from tests.browser.harness import Tab, chromium, serving
from tests.helpers import new_run

PROBLEM, STEPS, EARLY_STEPS = "center", 9, 3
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

# From letting go of a slider to the next painted picture.
RELEASE = """([bar, slider, notch]) => new Promise((resolve) => {
    const [start, serial] = [performance.now(), bar.dataset.serial]
    const watcher = new MutationObserver(() => {
        if (bar.dataset.serial != serial) resolve(performance.now() - start, watcher.disconnect())
    })
    watcher.observe(bar, {attributes: true})
    slider.value = notch
    slider.dispatchEvent(new Event("change", {bubbles: true}))
})"""


def click(tab, name: str, step: int) -> float:
    taken = tab.page.evaluate(CLICK, [tab.shown(".transport[data-painted]").element_handle(), name, step])
    tab.page.wait_for_timeout(60)
    return taken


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
            times = [[click(tab, *move) for tab in tabs] for move in walk * 2]
            early = mean(ours for ours, _ in times[:EARLY_STEPS])
            report(f"{method}: the first clicks, which add new marks", f"{early:.0f} ms")
            ours, bare = (median(column) for column in zip(*times[last - 1 :], strict=True))  # once recorded
            at_most(f"{method}: click to paint, {ours:.0f} against {bare:.0f} ms", ours / bare, 1.3, "×")
            for tab in tabs:
                tab.page.context.close()


def dragging() -> None:
    """Each method's first slider, against the same run without a page and the same page's step."""
    with serving() as server, chromium() as browser:
        for method in os.environ.get("METHODS", " ".join(METHODS)).split():
            setting = next(each for each in METHODS[method].settings if each.slider)
            step = new_run(method, PROBLEM).advance(through=STEPS + 1).last - 1
            tab = new_tab(browser, server).open(f"method={method}&problem={PROBLEM}&step={step}", step)
            paint = median(click(tab, *move) for move in [("back", step - 1), ("step", step)] * 5)
            parts = [
                tab.shown(each).first.element_handle()
                for each in (".transport[data-serial]", ".knob [type=range]")
            ]
            ratios = []
            for share in (0.45, 0.55, 0.65, 0.5, 0.6, 0.7, 0.4):
                notch = round(share * notches(setting))
                run = new_run(method, PROBLEM, **{setting.name: value_at(setting, notch)})
                bare = 1000 * seconds(partial(run.advance, through=step))
                ratios.append(tab.page.evaluate(RELEASE, [*parts, notch]) / (1.5 * bare + paint))
                tab.page.wait_for_timeout(500)
            what = f"{method}: release to paint, over 1.5 times the computation plus a step's {paint:.0f} ms"
            at_most(what, median(ratios), 1, "×")
            tab.page.context.close()


def _first_pictures(browser, servers, query: str, when: str) -> None:
    times = []
    for server in servers * 5:
        tab = new_tab(browser, server).open(query, None)
        tab.page.locator(".transport[data-painted]").wait_for(state="attached")
        times.append(tab.page.evaluate("performance.now()") / 1000)
        tab.page.context.close()
    ours, bare = median(times[::2]), median(times[1::2])
    at_most(f"first picture, {query}, {when}: {ours:.1f} against {bare:.1f} s", ours / bare, 1.4, "×")


def first_picture() -> None:
    """In a new browser profile each time, from a server that starts with an empty numba cache."""
    with tempfile.TemporaryDirectory() as cache:
        cold = os.environ | {"NUMBA_CACHE_DIR": cache}
        with pages(env=cold) as (browser, servers):
            _first_pictures(browser, servers, "problem=center", "just after the start")
            while "The models are compiled" not in servers[0].log.read_text():
                time.sleep(1)
            for query in ("problem=center", "problem=isolator-d2"):
                _first_pictures(browser, servers, query, "once the models are compiled")


if __name__ == "__main__":
    run_sections(stepping, dragging, first_picture)

"""The app in Chromium, beside the last release in the same run. METHODS names the methods."""

import asyncio
import os
import threading
import time
from contextlib import contextmanager
from functools import partial
from statistics import median
from urllib.parse import urlsplit

import psutil

from benchmarks.common import at_most, report, run_sections, seconds
from benchmarks.release import released
from explorer.methods.registry import METHODS
from explorer.ui.forms.controls import notches, value_at
from tests.browser.harness import Tab, chromium, free_port, serving
from tests.helpers import new_run

PROBLEM, STEPS = "center", 9
LATENCY = 0.15  # seconds for a round trip
TABS = 8  # for the server's time; each has a seed of its own, so that nothing is shared
CHOSEN = os.environ.get("METHODS", "aims sso isso spsa subset-simulation kriging").split()

# From the click to the frame after the last plot has painted.
CLICK = """([bar, name, step]) => new Promise((resolve) => {
    const start = performance.now()
    const watcher = new MutationObserver(() => {
        if (bar.dataset.painted == step) resolve(performance.now() - start, watcher.disconnect())
    })
    watcher.observe(bar, {attributes: true})
    bar.querySelector(`[name=${name}]`).click()
})"""

# From letting go of a slider until the picture of the new run, which has a ghost, is painted.
RELEASE = """([bar, slider, notch]) => new Promise((resolve) => {
    const [start, before] = [performance.now(), bar.dataset.epoch]
    const watcher = new MutationObserver(() => {
        if (bar.dataset.epoch != before) resolve(performance.now() - start, watcher.disconnect())
    })
    watcher.observe(bar, {attributes: true})
    slider.value = notch
    slider.dispatchEvent(new Event("change", {bubbles: true}))
})"""


def click(tab, name: str, step: int, pause: int = 400) -> float:
    """The pause lets gliding marks come to rest."""
    taken = tab.page.evaluate(CLICK, [tab.shown(".transport[data-painted]").element_handle(), name, step])
    tab.page.wait_for_timeout(pause)
    return taken


def new_tab(browser, url):
    return Tab(browser.new_context(viewport={"width": 1366, "height": 768}), url)


def wait_for(server, line: str) -> None:
    while line not in server.log.read_text():
        time.sleep(0.2)


class Relay:
    """Passes bytes on to a server. It counts those that the browser gets, and can delay both ways."""

    def __init__(self) -> None:
        self.port, self.target, self.delay, self.received = free_port(), 0, 0.0, 0
        self.url = f"http://127.0.0.1:{self.port}/app"
        threading.Thread(target=asyncio.run, args=(self._serve(),), daemon=True).start()

    async def _serve(self) -> None:
        await (await asyncio.start_server(self._connect, "127.0.0.1", self.port)).serve_forever()

    async def _connect(self, from_browser, to_browser) -> None:
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self.target)
        ways = self._pass(from_browser, to_server, False), self._pass(from_server, to_browser, True)
        await asyncio.gather(*ways, return_exceptions=True)

    async def _pass(self, reader, writer, counted: bool) -> None:
        later = asyncio.get_running_loop().call_later
        while chunk := await reader.read(2**16):
            self.received += counted * len(chunk)
            later(self.delay / 2, writer.write, chunk) if self.delay else writer.write(chunk)
        later(self.delay / 2, writer.close)


@contextmanager
def both():
    """This checkout's server and the release's, each with a relay, once they have nothing left to prepare."""
    relays = Relay(), Relay()
    origins = [("--", f"--allow-websocket-origin=127.0.0.1:{each.port}") for each in relays]
    with released() as old, serving(*origins[0]) as ours, serving(*origins[1], **old) as theirs:
        wait_for(ours, "The lessons and the Gallery's starts are computed")
        wait_for(theirs, "The models are compiled")
        for server, relay in zip((ours, theirs), relays, strict=True):
            server.relay, relay.target = relay, urlsplit(server.url).port
        with serving(script=old["cwd"] / "benchmarks" / "bare_page.py", **old) as bare, chromium() as browser:
            yield browser, (ours, theirs), bare


def _stepping(browser, servers) -> None:
    """The bare page has Bokeh models on the server, the same marks prepared beforehand, and no text."""
    for method in CHOSEN:
        last = new_run(method, PROBLEM).advance(through=STEPS).last
        tabs = [new_tab(browser, each.url).open(f"method={method}&problem={PROBLEM}") for each in servers]
        tabs[0].page.wait_for_timeout(1000)
        forth, back = (
            [("step", at) for at in range(2, last + 1)],
            [("back", at) for at in range(last - 1, 0, -1)],
        )
        for kind, walk in (("new", forth), ("seen", back + forth)):
            times = [[click(tab, *move) for tab in tabs] for move in walk]
            ours, old, bare = (median(column) for column in zip(*times, strict=True))
            what = (
                f"{method}, a {kind} step: {ours:.0f} ms (release {old:.0f}), against bare Bokeh's {bare:.0f}"
            )
            at_most(what, ours / bare, 1.0, "×")
        for tab in tabs:
            tab.page.context.close()


def _processor_time(server) -> float:
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def _server_time(browser, servers) -> None:
    """A step's time includes its computation, its tile in the strip, and the work ahead that it starts."""
    for method in ("aims", "sso"):
        opening, stepping = [0.0, 0.0], [0.0, 0.0]
        for seed in range(TABS + 1):
            for side, server in enumerate(servers):
                start = _processor_time(server)
                tab = new_tab(browser, server.url).open(
                    f"method={method}&problem={PROBLEM}&seed={100 + seed}"
                )
                tab.page.wait_for_timeout(500)
                opened = _processor_time(server)
                for step in range(2, 7):
                    click(tab, "step", step)
                if seed:  # the first tab warms the server
                    opening[side] += (opened - start) / TABS
                    stepping[side] += (_processor_time(server) - opened) / TABS / 5
                tab.page.context.close()
        for what, (ours, old), goal in (("to open a tab", opening, 0.3), ("for a new step", stepping, 0.5)):
            at_most(
                f"{method}: server time {what}, {1000 * ours:.0f} against {1000 * old:.0f} ms",
                ours / old,
                goal,
                "×",
            )


def _latency_and_bytes(browser, servers) -> None:
    for name, server in zip(("today", "release"), servers, strict=True):
        relay, medians = server.relay, []
        tab = new_tab(browser, relay.url).open()
        tab.at(5).page.wait_for_timeout(2000)
        at_most(f"{name}: bytes of a first visit", relay.received / 1e6, 1.3, "MB")
        walk = [*(("back", at) for at in (4, 3, 2, 1)), *(("step", at) for at in (2, 3, 4, 5))]
        for relay.delay in (0.0, 0.0, LATENCY):
            medians.append(median(click(tab, *move) for move in walk * 2))
        _, near, far = medians
        at_most(
            f"{name}: a seen step at 150 ms latency, {far:.0f} against {near:.0f} ms", far / near, 1.1, "×"
        )
        tab.page.context.close()


def _first_pictures(browser, servers) -> None:
    """In a new browser profile each time."""
    times = []
    for server in servers * 5:
        tab = new_tab(browser, server.url).open(f"method=aims&problem={PROBLEM}")
        times.append(tab.page.evaluate("performance.now()") / 1000)
        tab.page.context.close()
    report("the first step's picture", f"{median(times[::2]):.1f} s (release {median(times[1::2]):.1f} s)")


def beside_the_release() -> None:
    with both() as (browser, servers, bare):
        _latency_and_bytes(browser, servers)
        _server_time(browser, servers)
        _stepping(browser, (*servers, bare))
        _first_pictures(browser, servers)


def dragging() -> None:
    """Each method's first slider, against the same run without a page."""
    with serving() as server, chromium() as browser:
        for method in CHOSEN:
            setting = next(each for each in METHODS[method].settings if each.slider)
            step = new_run(method, PROBLEM).advance(through=STEPS + 1).last - 1
            tab = new_tab(browser, server.url).open(f"method={method}&problem={PROBLEM}&step={step}", step)
            parts = [tab.shown(each).first.element_handle() for each in (".transport", ".knob [type=range]")]
            times = []
            for share in (0.45, 0.55, 0.65, 0.35, 0.6, 0.7, 0.4):
                notch = round(share * notches(setting))
                run = new_run(method, PROBLEM, **{setting.name: value_at(setting, notch)})
                bare = 1000 * seconds(partial(run.advance, through=step))
                times.append((tab.page.evaluate(RELEASE, [*parts, notch]), bare))
                tab.page.wait_for_timeout(500)
            ours, bare = (median(column) for column in zip(*times, strict=True))
            report(
                f"{method}: from a slider's release to its picture",
                f"{ours:.0f} ms, of which {bare:.0f} compute",
            )
            tab.page.context.close()


if __name__ == "__main__":
    run_sections(beside_the_release, dragging)

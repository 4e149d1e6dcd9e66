"""A real server on loopback and a real Chromium, for the browser tests and the page benchmarks."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from scripts.environment import find_chromium

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]
PATIENCE = int(os.environ.get("TEST_PATIENCE", 90_000))  # milliseconds
# What Tornado logs when a tab closes while a message is on its way to it.
CLOSED_TAB = re.compile(
    r"future: [^\n]*exception=WebSocketClosedError.*?^tornado.websocket.WebSocketClosedError$", re.S | re.M
)
# An idle server computes the whole course ahead. That takes a minute of processor time from the other tests.
NEVER_IDLE = (
    "from explorer import cli; from explorer.ui.server import ahead; ahead.IDLE_SECONDS = 1e9; cli.main()"
)
VIEW_OF = "(plot) => Bokeh.index.roots.find((view) => view.el === plot)"
TWO_FRAMES = "new Promise(on => requestAnimationFrame(() => requestAnimationFrame(on)))"
expect.set_options(timeout=PATIENCE)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield browser
        browser.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    def __init__(self, command, url, log, seconds=120, **options):
        self.url, self.log = url, log
        with open(log, "w") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)
        deadline = time.monotonic() + seconds
        while "Starting Bokeh server with process id" not in log.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.05)

    def errors(self, start=0):
        text = CLOSED_TAB.sub("", self.log.read_text()[start:])
        return text if "Traceback" in text or "Error" in text else ""


@contextmanager
def serving(*arguments, script=None, port=None, work_ahead=True, **options):
    """`design-explorer serve`, or `panel serve` of a script."""
    port = port or free_port()
    program = ["-m", "explorer"] if work_ahead else ["-c", NEVER_IDLE]
    command = [sys.executable, *program, "serve", "--port", str(port), *arguments]
    if script:
        origin = f"--allow-websocket-origin=127.0.0.1:{port}"
        command = [
            sys.executable,
            "-m",
            "panel",
            "serve",
            str(script),
            "--address=127.0.0.1",
            f"--port={port}",
            origin,
        ]
    with tempfile.TemporaryDirectory() as folder:
        server = Server(
            command,
            f"http://127.0.0.1:{port}/{script.stem if script else 'app'}",
            Path(folder, "log"),
            **options,
        )
        try:
            yield server
        finally:
            server.process.kill()
            server.process.wait()


class Tab:
    """A page that notes every console error and every request that leaves the server."""

    def __init__(self, context, url):
        self.page, self.url, self.faults = context.new_page(), url, []
        self.page.set_default_timeout(PATIENCE)
        self.page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", self._check_request)

    def _check_request(self, request):
        target = urlsplit(request.url)
        if target.scheme in ("http", "https") and target.netloc != urlsplit(self.url).netloc:
            self.faults.append(f"outside request: {request.url}")

    def open(self, query="", step=1):
        """Waits for that step. The app's empty address opens on a later one, so then it waits for any."""
        self.page.goto(f"{self.url}?{query}")
        if not query and step:
            self.shown('.transport[data-painted]:not([data-painted="0"])').wait_for()
            return self
        return self if step is None else self.at(step)

    def shown(self, selector):
        return self.page.locator(selector).filter(visible=True)

    def at(self, step):
        self.shown(f'.transport[data-painted="{step}"]').wait_for()
        return self

    def press(self, name, step=None):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self if step is None else self.at(step)

    def go(self, tab):
        self.page.get_by_role("tab", name=tab, exact=True).click()
        expect(self.page.get_by_role("tab", name=tab, exact=True)).to_have_attribute("aria-selected", "true")
        return self

    def field(self, label):
        """By its label, or a setting by its name. A closed fold around it is opened."""
        own = self.page.locator(f'[name="{label}"]').or_(self.page.get_by_label(label, exact=True))
        for fold in self.shown("details:not([open])").filter(has=own).all():
            fold.locator("summary").click()
        return own.filter(visible=True)

    def change(self, kind, name):
        """Another method or problem, from the Gallery."""
        self.press(f"Change the {kind}").shown(f'[data-action="{kind}"][data-value="{name}"]').click()
        return self.address_has(f"{kind}={name}")

    def type(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).blur()
        return self

    def choose(self, label, value):
        """By the first word of an option's text."""
        texts = self.field(label).locator("option").all_inner_texts()
        self.field(label).select_option(label=next(text for text in texts if text.split()[0] == value))
        return self

    def address_has(self, text):
        self.page.wait_for_function("text => location.href.includes(text)", arg=text)
        return self

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        return self

    def until(self, condition):
        """For what no selector can see, such as a figure's data."""
        deadline = time.monotonic() + PATIENCE / 1000
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError("The condition was not met.")
            self.page.wait_for_timeout(100)
        return self

    def to_end(self):
        self.press("Run to end")
        expect(self.page.get_by_role("button", name="Step", exact=True)).to_be_disabled(timeout=180_000)
        return self

    def download(self, action):
        with self.page.expect_download() as caught:
            action()
        return Path(caught.value.path()).read_bytes()

    def export(self, label):
        self.page.get_by_text("Share", exact=True).click()
        return self.download(lambda: self.press(label))

    def upload(self, name, content):
        self.shown("label.button, header details").locator("[type=file]").set_input_files(
            {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        )
        return self

    @property
    def caption(self):
        return self.shown(".caption").first.inner_text()

    @property
    def status(self):
        return self.shown(".transport").locator(".status").text_content()

    def laid_out(self):
        """By the page's own clock, so its earlier timers have fired, however slow the machine is."""
        self.page.evaluate("new Promise(on => setTimeout(on, 200))")
        self.figures()
        return self

    def figures(self):
        """What the browser really holds, once no mark glides: each visible plot's ranges and marks."""
        return self._at_rest(self._figures)

    def _at_rest(self, read):
        """What `read` gives, once that stays the same from one frame to the next."""
        before = None
        while before != (before := read()):
            self.page.evaluate(TWO_FRAMES)
        return before

    def _figures(self):
        return self.shown(".bk-Plot").evaluate_all(
            f"""(plots) => plots.map({VIEW_OF}).map(({{model}}) => ({{
                ranges: [model.x_range.start, model.x_range.end, model.y_range.start, model.y_range.end],
                marks: model.renderers.filter(each => each.visible).map(each => each.data_source.data)
                    .map(data => data.x ?? data.xs ?? data.x0)
                    .map(column => Array.from(column).filter(entry => entry.length !== 0))  // padding
                    .filter(column => column.length).map(column => JSON.stringify(column)).sort(),
            }}))"""
        )

    def on_plot(self, x, y, index=0):
        """The screen position of a point of a plot's data space, once the plot has come to rest."""
        return self._at_rest(lambda: self._on_plot(x, y, index))

    def hover(self, x, y, text):
        """Points at a place of the map until the text shows. A late message may still move the map."""

        def is_shown():
            self.page.mouse.move(0, 0)
            self.page.mouse.move(*self.on_plot(x, y), steps=3)
            self.page.evaluate(TWO_FRAMES)
            return self.page.get_by_text(text).filter(visible=True).count()

        return self.until(is_shown)

    def _on_plot(self, x, y, index):
        return (
            self.shown(".bk-Plot")
            .nth(index)
            .evaluate(
                f"""(plot, [x, y]) => {{
                const [{{frame}}, box] = [({VIEW_OF})(plot), plot.getBoundingClientRect()]
                return [box.left + frame.x_scale.compute(x), box.top + frame.y_scale.compute(y)]
            }}""",
                [x, y],
            )
        )

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

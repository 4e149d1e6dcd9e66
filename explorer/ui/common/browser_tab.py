"""One open browser tab: its tasks, its messages, and the only safe way to change its page."""

import asyncio
import base64
import logging
import time
from collections.abc import Callable, Coroutine, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import panel as pn

from explorer.errors import Cancelled, InputError
from explorer.render.direction import isolated_html
from explorer.storage.files import check_size
from explorer.ui.common import markup
from explorer.ui.common.assets import static
from explorer.ui.common.parts import Handler, Markup, Part, Sent
from explorer.ui.server.event_loop import on_event_loop
from explorer.ui.server.threads import off_loop

log = logging.getLogger("explorer")
Action = Callable[[str], object]
PIECE = 3 * 2**18  # bytes of a download in one message: a whole large file would exhaust the tab
MESSAGE_SECONDS = 1.0  # a click can also end an entry in a field, whose message must not go at once
NUDGE_SECONDS = 0.3  # after the last change of the page; longer than the pause between the steps of a drag


class Browser(Part):
    """What only the browser can do: the address bar, the theme and downloads."""

    script = "browser.js"
    address, page, colors, present = Sent(""), Sent(""), Sent("light"), Sent(False)
    entries = Sent(0)  # that the page has added to the browser's history
    earlier = Sent()  # the labels of earlier runs by their links, which outlast a reload
    page_css = Sent(static("page.css").replace(", :host", ""))
    piece = Sent({})  # of a download; emptied once the browser has it


class Connection(Part):
    script, look = "connection.js", (static("markup.css"), static("connection.css"))
    pulse = Sent(0)  # each change tells the browser that the server still hears it
    unlinked = Sent([])


class BrowserTab:
    def __init__(self) -> None:
        self.document = pn.state.curdoc if pn.state.curdoc and pn.state.curdoc.session_context else None
        self.theme, self.presenting = "light", False
        self.has_player = False  # whether the player's modules have been sent
        self.drafts: dict[str, dict[str, str]] = {}  # what the browser has kept of each form
        self.browser: Browser | None = None
        self.connection: Connection | None = None
        self._tasks: set[asyncio.Task[Any]] = set()
        self._downloading, self._piece_received = asyncio.Lock(), asyncio.Event()
        self._agreed: Callable[[], object] | None = None
        self._nudge: asyncio.TimerHandle | None = None
        self._told_at = 0.0
        self.messages = Markup(
            self.handler({"dismiss": self._dismiss, "agree": self._agree}), classes="messages"
        )
        if self.document:
            self.document.on_session_destroyed(self._close)

    def _close(self, session_context: Any) -> None:
        for task in list(self._tasks):
            task.get_loop().call_soon_threadsafe(task.cancel)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Whatever goes wrong becomes a message on the page, and the page goes on."""
        try:
            yield
        except Cancelled:
            pass
        except InputError as error:
            self.tell(str(error))
        except Exception as error:
            log.exception("An action failed")
            self.tell(f"Something went wrong, but nothing is lost. {type(error).__name__}: {error}")

    def start(self, work: Coroutine[Any, Any, Any]) -> "asyncio.Task[Any]":
        """Run in the background until it ends or the tab closes."""

        async def reported() -> None:
            with self.reporting():
                await work

        task = self.track(asyncio.ensure_future(reported()))
        task.add_done_callback(lambda _: work.close())  # if it was cancelled before it began
        return task

    def track(self, task: "asyncio.Task[Any]") -> "asyncio.Task[Any]":
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(
            lambda done: done.cancelled() or done.exception()
        )  # work ahead may fail unseen
        return task

    def later(self, change: Callable[[], object]) -> None:
        """Change Panel's own objects from outside a handler, under the document's lock."""

        def apply() -> None:
            with pn.io.hold(self.document), self.reporting():
                change()
            self._nudge_soon()

        if self.document is None:
            with self.reporting():
                change()
        elif self.document.session_context:
            self.document.add_next_tick_callback(partial(on_event_loop, self.document, apply))

    def _nudge_soon(self) -> None:
        """Panel can strand a message that it queues while writing another, until the next one comes."""

        if self._nudge:
            self._nudge.cancel()
        self._nudge = asyncio.get_running_loop().call_later(NUDGE_SECONDS, self.beat)

    def guarded(self, callback: Callable[..., object]) -> Callable[[Any], None]:
        """For widgets' watchers and Bokeh's events."""

        def call(event: Any) -> None:
            with pn.io.hold(self.document), self.reporting():
                callback(event)

        return lambda event: on_event_loop(self.document, partial(call, event))

    def handler(self, actions: Mapping[str, Action]) -> Handler:
        return self.guarded(lambda message: actions[message["action"]](str(message.get("value", ""))))

    def _show(self, content: str, *buttons: str) -> None:
        self._told_at, words = time.monotonic(), markup.text(content, css="grow")
        self.messages.content = (
            f'<div class="message row" role="alert">{isolated_html(words)}{"".join(buttons)}</div>'
        )

    def before_action(self, part: Part) -> None:
        """A message or a question is about the last action, so it goes when the user does something else."""
        if part is not self.messages and time.monotonic() > self._told_at + MESSAGE_SECONDS:
            self._dismiss("")

    def tell(self, content: str) -> None:
        self._agreed = None
        self._show(content, markup.button("Dismiss", "dismiss"))

    def ask(self, question: str, yes: str, then: Callable[[], object]) -> None:
        self._agreed = then
        self._show(question, markup.button("Cancel", "dismiss"), markup.button(yes, "agree", css="primary"))

    def _dismiss(self, _: str) -> None:
        self.messages.content, self._agreed = "", None

    def _agree(self, _: str) -> None:
        then = self._agreed
        self._dismiss("")
        if then:
            then()

    def beat(self) -> None:
        """Also for each piece of a file, behind which the browser's own question could wait for long."""
        if self.connection:
            self.connection.pulse += 1

    def received(self, _: str) -> None:
        self.beat()
        if self.browser:
            self.browser.piece = {}
        self._piece_received.set()

    def download(self, name: str, content: bytes) -> None:
        """Each piece waits until the browser has the one before, so stepping goes on meanwhile."""

        async def send(browser: Browser) -> None:
            async with self._downloading:
                for start in range(0, len(content) or 1, PIECE):
                    data = base64.b64encode(content[start : start + PIECE]).decode()
                    piece = {
                        "name": name,
                        "start": start,
                        "data": data,
                        "last": start + PIECE >= len(content),
                    }
                    self._piece_received.clear()
                    browser.piece = piece
                    await self._piece_received.wait()

        if self.browser:
            self.start(send(self.browser))

    def uploads(
        self, limit: int, receive: Callable[[bytes, str], object], others: Mapping[str, Action]
    ) -> Handler:
        """A handler that gathers an upload's pieces, and passes other messages to their actions."""
        pieces: list[bytes] = []

        async def deliver(parts: list[bytes], name: str) -> None:
            content = await off_loop("keep", lambda: b"".join(parts))
            self.later(lambda: receive(content, name))

        def handle(message: dict[str, Any]) -> None:
            if "data" not in message:
                others[message["action"]](str(message.get("value", "")))
                return
            name, have = str(message["name"])[:200], sum(map(len, pieces)) if message["start"] else 0
            if message["start"] == 0:
                pieces.clear()
            check_size(max(message["size"], have + len(message["data"]) * 3 // 4 - 2), limit, name)
            pieces.append(base64.b64decode(message["data"]))
            self.beat()
            if message["last"]:
                self.start(deliver(pieces.copy(), name))
                pieces.clear()

        return self.guarded(handle)

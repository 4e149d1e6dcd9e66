"""The Panel component that holds a tree of parts, and sends their changes to the browser."""

import asyncio
import contextvars
import json
from functools import cache
from typing import Any

import param
from panel.custom import JSComponent

from explorer.render.packing import Sender
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Part, State
from explorer.ui.player import program

HELD_BYTES = 2**25  # of arrays and texts that a browser keeps, so that they need not be sent again
REPORTS = ("painted", "tiles", "ping", "received")  # the browser sends these by itself


@cache
def _sources() -> str:
    return json.dumps(program.sources(), ensure_ascii=False)


class Screen(JSComponent):
    sources = param.String("")
    opening = param.Bytes()  # the first message, which comes with the page
    _esm = static("loader.js")

    def __init__(self, tab: BrowserTab, root: Part) -> None:
        self._root, self._serial = root, -1
        self._loop: asyncio.AbstractEventLoop | None = None  # known once the browser shows the screen
        self._due = False
        self._start_over()
        sources, tab.has_player = "" if tab.has_player else _sources(), True
        # The root is laid out as if it stood in this component's place.
        super().__init__(sources=sources, opening=self._changes(), margin=0, styles={"display": "contents"})
        self._tab, self._receive = tab, tab.guarded(self._received)

    def _start_over(self) -> None:
        self._sender = Sender(HELD_BYTES)
        self._parts: dict[str, Part] = {}
        self._sent: dict[str, State] = {}

    def _changes(self) -> bytes:
        """A message with all that has changed since the last; empty if nothing has."""
        whole, changes = not self._sent, {}
        for part in self._root.descendants():
            part.on_change, self._parts[part.id] = self._changed, part
            old, new = self._sent.get(part.id, {}), part.described()
            if changed := {
                name: value for name, value in new.items() if name not in old or old[name] != value
            }:
                changes[part.id], self._sent[part.id] = changed, new
        if not changes:
            return b""
        self._serial += 1
        message = {"serial": self._serial, "whole": whole, "root": self._root.id, "parts": changes}
        return self._sender.message(message)

    def _changed(self) -> None:
        if self._loop and not self._due:
            self._due = True
            # Outside the document's context, Panel leaves the sending to Bokeh, which strands no message.
            self._loop.call_soon(self._flush, context=contextvars.Context())

    def _flush(self) -> None:
        self._due = False
        if message := self._changes():
            self._send_msg(message)

    def _mounted(self) -> None:
        if self._loop:  # a second view, such as a notebook's after a reload, knows only the opening
            self._start_over()
        self._loop = asyncio.get_running_loop()
        self._changed()

    def _received(self, message: dict[str, Any]) -> None:
        if "part" not in message:
            self._mounted()
        elif (part := self._parts.get(str(message["part"]))) and part.handler:
            if message["action"] not in REPORTS:
                self._tab.before_action(part)
            part.handler(message)

    def _handle_msg(self, message: Any) -> None:
        if isinstance(message, dict):
            self._receive(message)

"""A tab without a browser: it speaks Bokeh's websocket protocol, and receives everything that a tab does."""

import asyncio
import base64
import json
import re
import time
from collections.abc import Callable, Iterator
from urllib.parse import unquote

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from explorer.core.settings import Setting, as_text
from explorer.ui.forms.controls import PACE, value_at
from tests.helpers import Receiver

DRAG_SECONDS = 1.0
TILES_IN_SIGHT = 12


def _map(**entries) -> dict:
    return {"type": "map", "entries": list(entries.items())}


def _models(node) -> Iterator[dict]:
    if isinstance(node, dict) and "attributes" in node:
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _models(child)


def _html(content: str | list) -> str:
    """A picture's HTML comes in pieces, of which one may be the font of its formulas."""
    return "".join(piece for piece in content if isinstance(piece, str))


class Student:
    def __init__(self) -> None:
        self.position, self.caption, self.address, self.messages = {}, "", "", []
        self._receivers = {}  # by screen
        self._parts = {}  # the screen and id of the first part with each script or class
        self._tiles, self._moves, self._changed = {}, 0, asyncio.Event()
        self._pace = PACE / 1000

    async def open(self, url: str, query: str) -> "Student":
        page = await AsyncHTTPClient().fetch(f"{url}?{query}", request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        request = HTTPRequest(f"ws{url[4:]}/ws", headers={"Origin": url.rpartition("/")[0]})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token], compression_options={})
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        document, buffers = await self._receive()
        screens = [each for each in _models(document) if each["attributes"].get("class_name") == "Screen"]
        self._event("document_ready")
        for screen in screens:
            self._receivers[screen["id"]] = Receiver()
            self._read(screen["id"], screen["attributes"]["data"]["attributes"]["opening"], buffers)
            self._event("data_event", model={"id": screen["id"]}, data=_map(action="mounted"))
        self._listener = asyncio.ensure_future(self._listen())
        self.act("ready", "", "browser.js")
        await self.at(1)
        return self

    def close(self) -> None:
        self._listener.cancel()
        self._socket.close()

    def _send(self, kind: str, content: dict) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _event(self, name: str, **values) -> None:
        event = {"type": "event", "name": name, "values": _map(**values)}
        self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def act(self, action: str, value: object = "", part: str = "transport.js") -> None:
        screen, number = self._parts[part]
        self._moves += action in ("step", "go")
        data = _map(action=action, value=value, part=number, move=self._moves)
        self._event("data_event", model={"id": screen}, data=data)

    async def _receive(self) -> tuple[dict, dict]:
        header, _, content = [json.loads(await self._socket.read_message()) for _ in range(3)]
        frames = [await self._socket.read_message() for _ in range(2 * header.get("num_buffers", 0))]
        return content, {
            json.loads(name)["id"]: data for name, data in zip(frames[::2], frames[1::2], strict=True)
        }

    async def _listen(self) -> None:
        while True:
            content, buffers = await self._receive()
            for event in content.get("events", []):
                if event.get("msg_data", {}).get("name") == "esm_event":
                    values = dict(event["msg_data"]["values"]["entries"])
                    self._read(values["model"]["id"], values["data"], buffers)
            self._changed.set()

    def _read(self, screen: str, encoded: dict, buffers: dict) -> None:
        data = encoded["data"]
        message = base64.b64decode(data) if isinstance(data, str) else buffers[data["id"]]
        for number, state in self._receivers[screen].unpack(message)["parts"].items():
            for name in (state.get("script"), state.get("classes")):
                self._parts.setdefault(name, (screen, number))
            self.address = state.get("address", self.address)
            if state.get("position"):
                self.position = state["position"]
                self.caption = _html(self.position["slots"]["caption"]["content"])
                self.act("painted", self.position["serial"])
            if state.get("reel"):
                self._ask_for_tiles(state["reel"])
            html = _html(state.get("content", ""))
            if pace := re.search(r'data-pace="(\d+)', html):
                self._pace = int(pace[1]) / 1000
            if 'role="alert"' in html:
                self.messages.append(html)

    def _ask_for_tiles(self, reel: dict) -> None:
        """As the strip does: for those in sight that are new or out of date."""
        count = reel["count"]
        in_sight = range(max(count - TILES_IN_SIGHT, 0), count)
        stamps = {index: (reel["token"], index == count - 1 and reel["last"]) for index in in_sight}
        if missing := [index for index, stamp in stamps.items() if self._tiles.get(index) != stamp]:
            self.act("tiles", ",".join(map(str, missing)), "strip.js")
        self._tiles |= stamps

    async def _until(self, holds: Callable[[], bool]) -> None:
        async with asyncio.timeout(120):
            while not holds():
                self._changed.clear()
                await self._changed.wait()

    async def at(self, step: int) -> None:
        await self._until(lambda: self.position.get("step") == step)

    async def drag(self, setting: Setting, first: int, last: int) -> float:
        """From one notch to another; the seconds from letting go until that value's picture has arrived."""
        held = 0.0
        while held + self._pace < DRAG_SECONDS:
            held += await asyncio.sleep(self._pace, self._pace)
            notch = round(first + (last - first) * held / DRAG_SECONDS)
            self.act("drag", f"{setting.name}={notch}", "controls")
        await asyncio.sleep(DRAG_SECONDS - held)
        start, wanted = time.perf_counter(), f"{setting.name}={as_text(value_at(setting, last))}&"
        self.act("release", f"{setting.name}={last}", "controls")
        await self._until(lambda: wanted in unquote(self.address))
        return time.perf_counter() - start

    async def step(self) -> float:
        """Step forward, or start again at the end; the seconds until the whole picture has arrived."""
        step, start = self.position["step"], time.perf_counter()
        again = self.position["ended"] and step == self.position["last"]
        self.act("go", 0) if again else self.act("step", step + 1)
        await self.at(0 if again else step + 1)
        return time.perf_counter() - start

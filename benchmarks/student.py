"""A tab without a browser: it speaks Bokeh's websocket protocol, and receives everything that a tab does."""

import asyncio
import json
import re
import time
from collections.abc import Callable, Iterator
from urllib.parse import unquote

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from explorer.core.settings import Setting, as_text
from explorer.ui.forms.controls import PACE, value_at

DRAG_SECONDS = 1.0
TILES_IN_SIGHT = 12


def _map(**entries) -> dict:
    return {"type": "map", "entries": list(entries.items())}


def _models(node) -> Iterator[dict]:
    if isinstance(node, dict) and "attributes" in node:
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _models(child)


class Student:
    def __init__(self) -> None:
        self.position, self.caption, self.address, self.messages = {}, "", "", []
        self._components, self._tiles, self._changed = {}, {}, asyncio.Event()
        self._pace = PACE / 1000

    async def open(self, url: str, query: str) -> "Student":
        page = await AsyncHTTPClient().fetch(f"{url}?{query}", request_timeout=120)
        token = re.search(r'"token":"([^"]+)"', page.body.decode())[1]
        request = HTTPRequest(f"ws{url[4:]}/ws", headers={"Origin": url.rpartition("/")[0]})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        for model in _models(await self._receive()):
            for name in (model["attributes"].get("class_name"), *model["attributes"].get("css_classes", ())):
                self._components[name] = model.get("id")
        self._listener = asyncio.ensure_future(self._listen())
        self._event("document_ready")
        self.act("ready", "light", "Browser")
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

    def act(self, action: str, value: object = "", component: str = "Transport") -> None:
        self._event(
            "data_event", model={"id": self._components[component]}, data=_map(action=action, value=value)
        )

    async def _receive(self) -> dict:
        header, _, content = [json.loads(await self._socket.read_message()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._socket.read_message()
        return content

    async def _listen(self) -> None:
        while True:
            for event in (await self._receive()).get("events", []):
                if event.get("attr") == "position":
                    self.position = dict(event["new"]["entries"])
                    self.act("painted", self.position["serial"])
                elif event.get("attr") == "address":
                    self.address = event["new"]
                elif event.get("attr") == "reel":
                    self._ask_for_tiles(dict(event["new"]["entries"]))
                elif event.get("attr") == "content" and (
                    pace := re.search(r'data-pace="(\d+)', event["new"])
                ):
                    self._pace = int(pace[1]) / 1000
                elif event.get("attr") == "content" and 'class="caption"' in event["new"]:
                    self.caption = event["new"]
                elif event.get("attr") == "content" and 'role="alert"' in event["new"]:
                    self.messages.append(event["new"])
            self._changed.set()

    def _ask_for_tiles(self, reel: dict) -> None:
        """As the strip does: for those in sight that are new or out of date."""
        count = reel["count"]
        in_sight = range(max(count - TILES_IN_SIGHT, 0), count)
        stamps = {index: (reel["token"], index == count - 1 and reel["last"]) for index in in_sight}
        if missing := [index for index, stamp in stamps.items() if self._tiles.get(index) != stamp]:
            self.act("tiles", ",".join(map(str, missing)), "Tiles")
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
        self.act("first" if again else "step")
        await self.at(0 if again else step + 1)
        return time.perf_counter() - start

"""A tab without a browser: it speaks Bokeh's websocket protocol, and receives everything that a tab does."""

import asyncio
import json
import re
import time
from collections.abc import Iterator

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


def _map(**entries) -> dict:
    return {"type": "map", "entries": list(entries.items())}


def _models(node) -> Iterator[dict]:
    if isinstance(node, dict) and "attributes" in node:
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _models(child)


class Student:
    def __init__(self) -> None:
        self.position, self.caption, self.messages = {}, "", []
        self._components, self._changed = {}, asyncio.Event()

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
                elif event.get("attr") == "reel":
                    self.act("tiles", dict(event["new"]["entries"])["current"], "Tiles")
                elif event.get("attr") == "content" and 'class="caption"' in event["new"]:
                    self.caption = event["new"]
                elif event.get("attr") == "content" and 'role="alert"' in event["new"]:
                    self.messages.append(event["new"])
            self._changed.set()

    async def at(self, step: int) -> None:
        async with asyncio.timeout(120):
            while self.position.get("step") != step:
                self._changed.clear()
                await self._changed.wait()

    async def step(self) -> float:
        """Step forward, or start again at the end; the seconds until the whole picture has arrived."""
        step, start = self.position["step"], time.perf_counter()
        again = self.position["ended"] and step == self.position["last"]
        self.act("first" if again else "step")
        await self.at(0 if again else step + 1)
        return time.perf_counter() - start

"""The app without a browser. Every picture counts as painted at once."""

import asyncio
from urllib.parse import parse_qs, urlsplit

from explorer.ui.app import App


class Headless:
    def __init__(self, address, loop=None):
        self.loop = loop or asyncio.new_event_loop()
        parts = urlsplit(address if address.startswith("?") else f"?{address}")
        self.do(self._open, parse_qs(parts.query, keep_blank_values=True), parts.fragment)

    def _open(self, query, fragment):
        self.app = App(query)
        self.explore = self.app.explore
        self._never_wait(self.explore.stage.player)
        self.app._on_ready(fragment)

    @staticmethod
    def _never_wait(player):
        player._painted.clear = player._painted.set

    def do(self, action, *arguments):
        """Returns once the page has come to rest."""

        async def work():
            action(*arguments)
            while waiting := [task for task in self.app.tab._tasks if not task.done()]:
                if "compare" in self.app.pages:
                    self._never_wait(self.app.pages["compare"].player)
                await asyncio.wait(waiting, timeout=0.02)
                await asyncio.sleep(0)

        self.loop.run_until_complete(work())
        assert "went wrong" not in self.message
        return self

    def send(self, part, action, value=""):
        return self.do(part.handler, {"action": action, "value": value})

    def set(self, name, value):
        return self.send(self.explore.controls.layout, "set", f"{name}={value}")

    def press(self, action, value=""):
        """A button beside the sliders."""
        return self.send(self.explore.controls.layout, action, value)

    def move(self, action, step=""):
        return self.send(self.explore.stage.player.transport, action, step)

    def reloaded(self):
        return Headless(self.address, self.loop)

    @property
    def tree(self):
        return self.explore.tree

    @property
    def address(self):
        return self.app.browser.address

    @property
    def message(self):
        return self.app.tab.messages.content

"""The button that starts a step's slow motion, and the screen on which it plays."""

import asyncio
from collections.abc import Callable
from typing import Any

from explorer.render.film_data import film_json
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import has_slow_motion, slow_motion_film
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.components import Markup
from explorer.ui.common.markup import button
from explorer.ui.player.film_screen import FilmScreen
from explorer.ui.server.threads import off_loop

AFTER_PAINT = 0.15  # seconds for which a new step has the processor to itself
NO_EVENTS = "This step has no single events to show."
OVERLAY = {"position": "absolute", "inset": "0", "z-index": "5", "pointer-events": "none"}


def _button(offered: bool) -> str:
    hint = "Watch this step's first events one by one" if offered else NO_EVENTS
    return button("▶ Slow motion", "open", disabled=not offered, hint=hint, css="small")


class SlowMotionView:
    def __init__(self, tab: BrowserTab) -> None:
        self.tab = tab
        self.moment: Moment | None = None
        self.on_open: Callable[[], object] = lambda: None
        handler = tab.handler({"open": lambda _: self.open(), "close": lambda _: self.close()})
        self.button = Markup(handler, content=_button(True), sizing_mode=None)
        self.screen = FilmScreen(handler, closable=True, styles=OVERLAY, sizing_mode="stretch_both")
        self._theme = tab.theme
        self._asking: asyncio.Task[Any] | None = None
        self._filming: asyncio.Task[Any] | None = None

    def show(self, moment: Moment, plane: Plane) -> None:
        """Called with every picture. Nothing is filmed until the user asks."""
        same_step = self.moment is not None and self.moment.frame is moment.frame
        self.moment = moment
        if not same_step:
            self.close()
            if self._asking:
                self._asking.cancel()
            self._asking = self.tab.start(self._offer(moment, plane))
        elif self.screen.film and self._theme != self.tab.theme:
            self.open()

    async def _offer(self, moment: Moment, plane: Plane) -> None:
        await asyncio.sleep(AFTER_PAINT)
        content = _button(await off_loop("draw", lambda: has_slow_motion(moment, plane)))
        if content != self.button.content:
            self.tab.later(lambda: setattr(self.button, "content", content))

    def open(self) -> None:
        self.close()
        if self.moment:
            self.on_open()
            self._filming = self.tab.start(self._film(self.moment))

    def close(self) -> None:
        if self._filming:
            self._filming.cancel()
        self.screen.film = ""

    async def _film(self, moment: Moment) -> None:
        self._theme = theme = self.tab.theme

        def encoded() -> str:
            film = slow_motion_film(moment)
            return film_json(film, theme) if film else ""

        def present() -> None:
            if self.moment and self.moment.frame is moment.frame:
                self.screen.film = data

        if data := await off_loop("draw", encoded):
            self.tab.later(present)
        else:
            self.tab.tell(NO_EVENTS)

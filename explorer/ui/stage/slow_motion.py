"""The screen on which a step's slow motion plays."""

import asyncio
from collections.abc import Callable
from typing import Any

from explorer.render.film_data import film_json
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import slow_motion_film
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.player.film_screen import OVERLAY, FilmScreen
from explorer.ui.server.threads import off_loop
from explorer.ui.stage.view_tools import NO_EVENTS


class SlowMotionView:
    def __init__(self, tab: BrowserTab, on_open: Callable[[], object]) -> None:
        self.tab, self.on_open = tab, on_open
        self.moment: Moment | None = None
        self.screen = FilmScreen(
            tab.handler({"close": lambda _: self.close()}), styles=OVERLAY, closable=True
        )
        self._theme = tab.theme
        self._filming: asyncio.Task[Any] | None = None

    def show(self, moment: Moment) -> None:
        """Called with every picture. Nothing is filmed until the user asks."""
        same_step = self.moment is not None and self.moment.frame is moment.frame
        self.moment = moment
        if not same_step:
            self.close()
        elif self.screen.film and self._theme != self.tab.theme:
            self.open()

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

        self.screen.film = await off_loop("draw", encoded)
        if not self.screen.film:
            self.tab.tell(NO_EVENTS)

import asyncio
import gc
import weakref

import pytest

from explorer.judging.populations import lost_mode
from explorer.scenes.moment import Moment
from explorer.ui.server import memory
from tests.helpers import new_run


class Page:
    def __init__(self):
        self.cycle = self


@pytest.mark.slow
def test_closing_tabs_collects_without_a_pause(monkeypatch):
    monkeypatch.setattr(memory, "CLOSING_SECONDS", 0.01)

    async def keep_closing():
        for _ in range(30):
            memory.tab_closed(None)
            await asyncio.sleep(0.001)
        assert page() is None
        await asyncio.sleep(0.05)

    gc.disable()
    try:
        page = weakref.ref(Page())
        assert page()
        asyncio.run(keep_closing())
    finally:
        gc.enable()


def test_the_checks_keep_no_frame_of_a_closed_run():
    run = new_run("aims", "corners", samples=200).advance(through=5)
    assert lost_mode(Moment(run, 5)) is None
    frames = weakref.WeakSet(run.frames()[1:])
    del run
    gc.collect()
    assert not frames

import asyncio
from types import SimpleNamespace

from bokeh.document import Document

from explorer.ui.common import browser_tab


def test_the_last_of_some_changes_is_followed_by_one_message_that_pushes_it_out(monkeypatch):
    monkeypatch.setattr(browser_tab, "NUDGE_SECONDS", 0.01)
    monkeypatch.setattr(
        Document,
        "session_context",
        SimpleNamespace(server_context=None, request=SimpleNamespace(arguments={})),
    )
    monkeypatch.setattr(Document, "add_next_tick_callback", lambda document, callback: callback())

    async def changes():
        tab = browser_tab.BrowserTab()
        tab.document, tab.connection = Document(), browser_tab.Connection()
        for _ in range(3):
            tab.later(lambda: None)
        assert tab.connection.pulse == 0
        await asyncio.sleep(0.1)
        assert tab.connection.pulse == 1

    asyncio.run(changes())

import asyncio
from types import SimpleNamespace

from bokeh.document import Document

from explorer.ui import visit as visits
from explorer.ui.components import Connection


def test_the_last_of_some_changes_is_followed_by_one_message_that_pushes_it_out(monkeypatch):
    monkeypatch.setattr(visits, "NUDGE_SECONDS", 0.01)
    monkeypatch.setattr(Document, "session_context", SimpleNamespace(request=SimpleNamespace(arguments={})))
    monkeypatch.setattr(Document, "add_next_tick_callback", lambda document, callback: callback())

    async def changes():
        visit = visits.Visit()
        visit.document, visit.connection = Document(), Connection()
        for _ in range(3):
            visit.later(lambda: None)
        assert visit.connection.pulse == 0
        await asyncio.sleep(0.1)
        assert visit.connection.pulse == 1

    asyncio.run(changes())

import gc
import sys

import pytest


def pytest_collection_finish():
    """The imported libraries stay for good, and Python would scan their objects at each full collection."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(autouse=True)
def idle_server():
    """The tabs of the tests just before this one must not make the server count as crowded."""
    if load := sys.modules.get("explorer.ui.server.load"):
        load._pictures.clear()

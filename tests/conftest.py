import gc
import sys

import pytest


def pytest_collection_finish():
    """The imported libraries stay for good, and Python would scan their objects at each full collection."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(autouse=True)
def new_server():
    """Earlier tests must neither make the server count as crowded, nor have computed this test's steps."""
    if load := sys.modules.get("explorer.ui.server.load"):
        load._pictures.clear()
    if memory := sys.modules.get("explorer.ui.server.memory"):
        for cache in memory._caches:
            cache.clear()

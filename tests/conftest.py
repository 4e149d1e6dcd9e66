import gc


def pytest_collection_finish():
    """The imported libraries stay for good, and Python would scan their objects at each full collection."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)

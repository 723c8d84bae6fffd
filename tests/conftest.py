import gc


def pytest_collection_finish():
    """What has been imported lives to the end, so the collector need not walk it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)

import gc
import os

import scipy.linalg  # noqa: F401 - its threads can be limited only once it is loaded.
from threadpoolctl import threadpool_limits

from cbm_core.ui.internals.server import reuse_freed_memory

os.environ["CBM_DATA"] = "off"  # No test touches the real data folder.
# The tests already run in parallel, and further threads only spin.
threadpool_limits(1)
reuse_freed_memory()


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="add the browser and the slow tests")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--all"):
        slow = {item for item in items if "slow" in item.keywords or "browser" in item.fixturenames}
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]


def pytest_collection_finish():
    """What is imported by now lives to the end, so the collector need not look at it again."""
    gc.freeze()
    gc.set_threshold(10_000)

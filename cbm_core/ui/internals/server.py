"""Starting the server, with the settings that Streamlit has no option for. Tests check each."""

import ctypes
import platform
from collections.abc import Sequence
from pathlib import Path

from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.web import cli
from threadpoolctl import threadpool_limits

from cbm_core.inputs.documents import MAX_WORK_MEGABYTES

# The options of glibc's mallopt.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def run(script: Path, options: Sequence[str]) -> None:
    cli.main(["run", str(script), *options], prog_name="streamlit")


def prepare_process() -> None:
    # Above this size an upload would pass through a temporary file.
    MultiPartParser.spool_max_size = 2 * MAX_WORK_MEGABYTES * 2**20
    # For an unknown Origin, Streamlit would ask an outside service for this machine's address.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
    # More threads only spin, and starve the browser and other users.
    threadpool_limits(1)
    reuse_freed_memory()


def reuse_freed_memory() -> None:
    """Each run is a new thread working on small arrays. docs/performance.md has the gain."""
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        set_option(_MMAP_THRESHOLD, 8 * 2**20)
        set_option(_TRIM_THRESHOLD, 32 * 2**20)
        set_option(_ARENA_MAX, 1)

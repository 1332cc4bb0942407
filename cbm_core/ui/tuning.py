"""Settings for the server's process, where each rerun is a new thread working on small arrays."""

import ctypes
import platform

from threadpoolctl import threadpool_limits

# The options of glibc's mallopt.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def tune_process() -> None:
    # More threads only spin, and starve the browser and other users.
    threadpool_limits(1)
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        # Reusing freed memory makes a solve a quarter faster; one shared pool keeps that small.
        set_option(_MMAP_THRESHOLD, 8 * 2**20)
        set_option(_TRIM_THRESHOLD, 32 * 2**20)
        set_option(_ARENA_MAX, 1)

"""Freed memory is kept for reuse within a step, and handed back to the system after it."""

import ctypes
import sys

# The options of glibc's mallopt. By default it hands back an array's pages as soon as it is freed,
# and a forecast spends a fifth of its time in having them cleared for the next.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
KEPT_BYTES, LARGEST_KEPT_ARRAY = 256 * 2**20, 16 * 2**20


def reuse_freed_memory() -> None:
    """For a process of our own, before it starts any thread."""
    _call_glibc("mallopt", M_TRIM_THRESHOLD, KEPT_BYTES)
    _call_glibc("mallopt", M_MMAP_THRESHOLD, LARGEST_KEPT_ARRAY)
    _call_glibc("mallopt", M_ARENA_MAX, 1)  # or each thread would keep its own


def release_freed_memory() -> None:
    """So that one step's leavings do not add to the next's."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)

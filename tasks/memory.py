"""Hands freed memory back to the system, so that one step's leavings do not add to the next's."""

import ctypes
import sys

import pyarrow as pa


def release_freed_memory() -> None:
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)

"""The pipe by which a process of ours hears from its parent, and learns of its end."""

import os
from typing import BinaryIO


def take_parent_pipe() -> BinaryIO:
    """Move the pipe off standard input, which then reads as empty.

    On Windows, a thread that waits on standard input hangs the import of NumPy and SciPy
    (https://github.com/numpy/numpy/issues/24290). Solvers that we start must not read it either.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return pipe

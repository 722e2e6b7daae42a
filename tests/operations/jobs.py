"""Jobs for the runners' tests. Helper processes import this, so it loads nothing heavy."""

import os

from operations.processes import wait_for


def meet(folder, number, spare=None):
    """Waits until two processes have begun a job. With `spare`, every other process then dies."""
    print("a solver's chatter")
    (folder / str(os.getpid())).touch()
    wait_for(lambda: len(list(folder.iterdir())) == 2, "a second process")
    if spare not in (None, os.getpid()):
        os._exit(9)
    return number, os.getpid()

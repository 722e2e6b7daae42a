"""Loads the large libraries in less time than a plain import takes."""

import gc
import importlib
import sys


def load_libraries(*modules: str) -> None:
    """Import them out of the garbage collector's sight.

    They make half a million objects that last as long as the process. The collector would walk
    through them all many times as they load, at each later full collection, and on exit.
    """
    if all(module in sys.modules for module in modules):
        return
    gc.disable()
    try:
        for module in modules:
            importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()

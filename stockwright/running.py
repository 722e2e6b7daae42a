"""The surroundings in which a command runs its flow, and how it ends."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.store.outputs import check_paths
from stockwright.tasks.libraries import load_libraries
from stockwright.tasks.memory import reuse_freed_memory
from stockwright.terminal import say, showing_progress

DEFAULT_ENVIRONMENT = {
    # Prefect's log still reaches its server. The terminal gets progress and a summary instead.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    # The cores go to batches. Threads would also make the last digits differ between processes.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}


@contextmanager
def explaining_failures() -> Iterator[None]:
    """Exit with 2 for bad input and 1 for anything else. Only a bug shows a traceback."""
    try:
        yield
    except (StockwrightError, OSError) as error:
        say([f"Error: {error}", *getattr(error, "__notes__", [])], sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


@contextmanager
def running_flows(*, saved_blocks: bool = False) -> Iterator[None]:
    with showing_progress():
        load_libraries("stockwright.flows.server")
        from stockwright.flows.server import prefect_api

        with prefect_api(saved_blocks=saved_blocks, meanwhile=_load_libraries):
            yield


@contextmanager
def writing_to(out: Path, sales: Sequence[Path] = (), config: Path | None = None) -> Iterator[None]:
    """Run flows, and if they fail, say that files already in `out` are not theirs."""
    from stockwright.data_contracts.settings.file import load_settings

    earlier = _results_stamp(out)
    try:
        # A slip of the keyboard should not have to wait for a server.
        settings = load_settings(config)
        check_paths(sales, out)
        has_secret = bool(settings.database.password_secret or settings.erp.password_secret)
        with running_flows(saved_blocks=has_secret):
            yield
    except Exception as error:
        if earlier and earlier == _results_stamp(out):
            error.add_note(f"The results in {out} are from an earlier run.")
        raise


def _results_stamp(out: Path) -> tuple[int, int] | None:
    """Tells one run's results from another's, by the page that every run writes."""
    try:
        page = (out / "quality.html").stat()
    except OSError:
        return None
    return page.st_ino, page.st_mtime_ns


def _load_libraries() -> None:
    """Every flow needs these, and loading them takes as long as Prefect's server does."""
    load_libraries("stockwright.flows.on_files", "great_expectations", "xlsxwriter")


def prepare_process() -> None:
    """Call before NumPy is loaded, which reads its thread count only then."""
    for name, value in DEFAULT_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    reuse_freed_memory()
    signal.signal(signal.SIGTERM, signal.default_int_handler)

"""The Prefect server that a command reports to: the user's own, or one that we start.

Prefect's built-in temporary server shares one database among all of a user's processes, which
then trip over each other's migrations, and it outlives a killed run. Ours has neither fault.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from prefect.settings import (
    PREFECT_API_URL,
    PREFECT_LOGGING_TO_API_ENABLED,
    get_current_settings,
    temporary_settings,
)

from stockwright.data_contracts.errors import StockwrightError
from stockwright.tasks.placement import LOCAL_API
from stockwright.tasks.proxies import exempt_loopback


@contextmanager
def prefect_api(
    *, saved_blocks: bool = False, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Use PREFECT_API_URL if it is set, else a server with a database of its own for this run.

    `saved_blocks` starts that database as a copy of Prefect's usual one, where blocks are saved.
    `meanwhile` is called while the server starts.
    """
    if get_current_settings().api.url:
        _require_reachable()
        yield
        return
    home = get_current_settings().home
    blank = home / "stockwright" / f"blank-{version('prefect')}.db"
    with _scratch() as scratch:
        database = scratch / "prefect.db"
        has_blocks = saved_blocks and _copy_database(home / "prefect.db", database)
        migrated = not has_blocks and _copy_database(blank, database)
        with _server_process(0, scratch, _temporary_options(database, migrated)) as wait:
            meanwhile()
            url = wait()
            if not (has_blocks or migrated):
                _copy_database(database, blank)
            with _reporting_to(url), temporary_settings({PREFECT_LOGGING_TO_API_ENABLED: False}):
                yield


@contextmanager
def lasting_api(port: int) -> Iterator[str]:
    """Use PREFECT_API_URL if it is set, else a full server, with its scheduler and web pages."""
    if url := get_current_settings().api.url:
        _require_reachable()
        yield url
        return
    options = {"PREFECT_SERVER_UI_API_URL": "/api"}
    with _scratch() as scratch, _server_process(port, scratch, options) as wait:
        url = wait()
        with _reporting_to(url):
            yield url


def _temporary_options(database: Path, migrated: bool) -> dict[str, str]:
    return {
        "PREFECT__SERVER_EPHEMERAL": "1",
        "PREFECT__SERVER_FINAL": "1",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not migrated),
    }


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="stockwright-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def _server_process(
    port: int, scratch: Path, options: Mapping[str, str]
) -> Iterator[Callable[[], str]]:
    """Start a server, and give a function that waits for its address."""
    log = scratch / "server.log"
    module = "stockwright.flows.server_process"
    with (
        log.open("wb") as errors,
        subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(port), str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, **options},
            start_new_session=True,  # Ctrl-C must leave it up while the flow records its end
        ) as process,
    ):

        def wait() -> str:
            assert process.stdout is not None
            if bound := process.stdout.readline().strip():
                return f"http://127.0.0.1:{int(bound)}/api"
            cause = log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise StockwrightError(f"Prefect's server did not start: {cause}")

        yield wait


@contextmanager
def _reporting_to(url: str) -> Iterator[None]:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    exempt_loopback()
    os.environ[LOCAL_API] = url
    with temporary_settings({PREFECT_API_URL: url}):
        try:
            yield
        finally:
            APILogWorker.drain_all(timeout=5)
            EventsWorker.drain_all(timeout=5)


def _require_reachable() -> None:
    from prefect.client.orchestration import get_client

    client = get_client(sync_client=True)
    if error := client.api_healthcheck():
        raise StockwrightError(
            f"The Prefect server at {client.api_url} does not answer ({error}). Start it, or "
            "unset PREFECT_API_URL to run without one."
        )


def _copy_database(source: Path, target: Path) -> bool:
    """Copy a database that may be in use, whole or not at all. A failure only costs time."""
    with suppress(OSError, sqlite3.Error):
        if not source.is_file():
            return False
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(dir=target.parent))
        try:
            with (
                closing(sqlite3.connect(source)) as original,
                closing(sqlite3.connect(folder / "copy.db")) as copy,
            ):
                original.backup(copy)
            (folder / "copy.db").replace(target)
            return True
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    return False

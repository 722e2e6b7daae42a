"""Runs the desk on a socket."""

import ipaddress
import os
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import uvicorn

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.desk.access import Access
from stockwright.desk.app import create_app
from stockwright.options import DESK_PORT
from stockwright.store.workspace import Workspace

PASSWORD = "STOCKWRIGHT_DESK_PASSWORD"


@dataclass(frozen=True)
class DeskServer:
    """It listens already, so `address` may be opened before it runs."""

    server: uvicorn.Server
    listener: socket.socket

    @property
    def address(self) -> str:
        host, port = self.listener.getsockname()[:2]
        host = "localhost" if ipaddress.ip_address(host).is_unspecified else host
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def run(self) -> None:
        self.server.run([self.listener])

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.server.should_exit = True
            thread.join()


def open_desk(
    workspace: Workspace,
    host: str = "127.0.0.1",
    port: int | None = None,
    names: Sequence[str] = (),
) -> DeskServer:
    networked, password = not _is_loopback(host), os.environ.get(PASSWORD, "")
    if (networked or names) and not password:
        raise InputError(
            f"Others could reach the desk at {names[0] if names else host}, and place orders. Set "
            f"a password in the environment variable {PASSWORD} first."
        )
    known = [*names, host, socket.gethostname()] if networked else names
    access = Access(password, frozenset(name.lower() for name in known), networked)
    app = create_app(workspace.upgraded(), access)
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5)
    return DeskServer(uvicorn.Server(config), _listen(host, port))


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError):  # such as when another shop's desk has it
            return socket.create_server((host, DESK_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except OSError as error:
        raise StockwrightError(
            f"The desk cannot listen on {host}, port {port or 0} ({error.strerror}). Choose "
            "another address or port."
        ) from None

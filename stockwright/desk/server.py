"""Runs the desk on a socket."""

import ipaddress
import os
import socket
import ssl
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.desk.access import Access
from stockwright.desk.app import create_app
from stockwright.desk.planner import Planner
from stockwright.desk.throttle import log_to_standard_error
from stockwright.desk.worker import load_contracts
from stockwright.options import DESK_PORT
from stockwright.store.workspace import Workspace

PASSWORD = "STOCKWRIGHT_DESK_PASSWORD"


@dataclass(frozen=True)
class DeskServer:
    """It listens already, so `address` may be opened before it runs."""

    server: uvicorn.Server
    listener: socket.socket
    planner: Planner

    @property
    def address(self) -> str:
        host, port = self.listener.getsockname()[:2]
        host = "localhost" if ipaddress.ip_address(host).is_unspecified else host
        scheme = "https" if self.server.config.is_ssl else "http"
        return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"

    def warm_up(self) -> None:
        """Load what plans and edits need, so that the first of each does not wait for it."""
        self.planner.warm_up()
        threading.Thread(target=load_contracts, daemon=True).start()

    def run(self) -> None:
        log_to_standard_error()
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
    certificate: Path | None = None,
    key: Path | None = None,
) -> DeskServer:
    networked, password = not _is_loopback(host), os.environ.get(PASSWORD, "")
    if (networked or names) and not password:
        raise InputError(
            f"Others could reach the desk at {names[0] if names else host}, and place orders. Set "
            f"a password in the environment variable {PASSWORD} first."
        )
    known = [*names, host, socket.gethostname()] if networked else names
    access = Access(password, frozenset(name.lower() for name in known), networked)
    _check_certificate(certificate, key)
    app = create_app(workspace.upgraded(), access)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=5,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    return DeskServer(uvicorn.Server(config), _listen(host, port), app.state.planner)


def _check_certificate(certificate: Path | None, key: Path | None) -> None:
    if certificate is None and key is None:
        return
    if certificate is None or key is None:
        raise InputError("HTTPS needs both --certificate and --key.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(
            f"{certificate} and {key} cannot be used for HTTPS ({error.strerror}). Give a PEM "
            "certificate and its own private key, with no passphrase."
        ) from None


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

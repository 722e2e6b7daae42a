"""Who may use the desk. A browser lets any site send requests to it, so each one is checked."""

import base64
import ipaddress
import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from stockwright.store.book.database import system_user

LONGEST_NAME = 60


class Denial(NamedTuple):
    status: int
    reason: str


@dataclass(frozen=True)
class Access:
    """`names` are host names besides localhost. `networked`: other machines can connect."""

    password: str = ""
    names: frozenset[str] = frozenset()
    networked: bool = False

    def denial(self, method: str, headers: Headers) -> Denial | None:
        host = headers.get("host", "")
        if not self._is_ours(host):
            return Denial(400, "The desk is not known by this name. Start it with --allow-host.")
        origin = headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2].lower() != host.lower()
        from_afar = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if foreign or (from_afar and not _follows_a_link(method, headers)):
            return Denial(403, "This request came from another site. Open the desk's own address.")
        typed = _login(headers)[1].encode()
        if self.password and not secrets.compare_digest(typed, self.password.encode()):
            return Denial(401, "Sign in with your own name and the desk's password.")
        return None

    def user(self, headers: Headers) -> str:
        """The name that the book records. It tells colleagues apart, and proves nothing."""
        if not self.password:
            return system_user()
        return " ".join(_login(headers)[0].split())[:LONGEST_NAME] or "someone"

    def _is_ours(self, host: str) -> bool:
        """Another site can make its own name lead here, but it cannot pose as an address."""
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            if name == "localhost" or name in self.names:
                return True
            return ipaddress.ip_address(name).is_loopback or self.networked
        return False


def _follows_a_link(method: str, headers: Headers) -> bool:
    """The other site can neither read nor frame such a page, and a GET changes nothing."""
    is_page = headers.get("sec-fetch-dest", "document") == "document"
    return method == "GET" and headers.get("sec-fetch-mode") == "navigate" and is_page


def _login(headers: Headers) -> tuple[str, str]:
    scheme, _, encoded = headers.get("authorization", "").partition(" ")
    with suppress(ValueError):
        name, _, password = base64.b64decode(encoded).decode().partition(":")
        if scheme.lower() == "basic":
            return name, password
    return "", ""

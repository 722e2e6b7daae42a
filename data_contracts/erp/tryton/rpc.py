"""Tryton's JSON-RPC protocol. Its own client library is LGPL and tied to one series of servers."""

import base64
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

import httpx

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.settings.erp import Erp

PAGE_RECORDS = 1000
LOOPBACK = ("localhost", "127.0.0.1", "::1")
REFUSALS = {
    401: "Check login under [erp], and the password",
    403: "Check the account's groups in Tryton",
    413: f"Its records_limit must be at least {PAGE_RECORDS}",
    429: "Too many logins have failed: check the password, and try again later",
}

Record = dict[str, Any]
Domain = Sequence[object]


class _DroppedError(StockwrightError):
    """A later try may succeed."""


class Session:
    """`context` goes with every call. It names the account's company and language."""

    def __init__(self, client: httpx.Client, erp: Erp, retry_delays: Sequence[float]) -> None:
        self.client, self.erp, self.retry_delays = client, erp, retry_delays
        self.address = (erp.url or "").rstrip("/").removesuffix("/rpc") + "/rpc/"
        self.context: Record = {}

    def ask(self, model: str, method: str, *arguments: object, **context: object) -> Any:
        """Calls a method that changes nothing, and so may be called again."""
        return self.patiently(f"model.{model}.{method}", *arguments, self.context | context)

    def change(self, model: str, method: str, *arguments: object) -> Any:
        return self.call(f"model.{model}.{method}", *arguments, self.context)

    def records(
        self, model: str, domain: Domain, fields: Sequence[str], **context: object
    ) -> Iterator[Record]:
        """Page by page, archived ones too. A page begins after the last id, and not at an offset,
        so a record that is added or deleted meanwhile makes no other come twice or go missing.
        """
        last, context = -1, context | {"active_test": False}
        while True:
            query = [domain, ("id", ">", last)], 0, PAGE_RECORDS, [("id", "ASC")], fields
            page = self.ask(model, "search_read", *query, **context)
            yield from page
            if len(page) < PAGE_RECORDS:  # a server with a lower limit refuses, and never cuts
                return
            last = page[-1]["id"]

    def patiently(self, method: str, *parameters: object) -> Any:
        for delay in self.retry_delays:
            try:
                return self.call(method, *parameters)
            except _DroppedError:
                time.sleep(delay)
        return self.call(method, *parameters)

    def call(self, method: str, *parameters: object) -> Any:
        response = self._post({"id": 0, "method": method, "params": parameters})
        status = f"{response.status_code} {response.reason_phrase}"
        if response.is_server_error:
            raise _DroppedError(f"Tryton answered {method} with {status}. See its log.")
        if not response.is_success:
            fix = REFUSALS.get(response.status_code, "Check url under [erp]")
            raise InputError(f"Tryton refused {method} with {status}. {fix}.")
        try:
            answer = json.loads(response.content, object_hook=_decoded)
            if "error" not in answer:
                return answer["result"]
        except (ValueError, TypeError, KeyError):
            raise _DroppedError(
                f"The answer to {method} is cut short, or is not Tryton's. Check url under [erp]."
            ) from None
        raise _error_in(answer["error"], method)

    def _post(self, request: Record) -> httpx.Response:
        try:
            return self.client.post(self.address, content=json.dumps(request, default=_encoded))
        except httpx.ReadTimeout:
            failure = StockwrightError(
                f"Tryton did not answer {request['method']} in {self.erp.timeout_seconds:g} "
                "seconds. Check that it is well, or raise timeout_seconds under [erp]."
            )
        except httpx.HTTPError as error:
            failure = _DroppedError(
                f"Tryton cannot be reached ({str(error).rstrip('.') or type(error).__name__}). "
                "Check that it is running, and url under [erp]."
            )
        raise failure  # out here, so that no traceback carries the request with it


@contextmanager
def logged_in(erp: Erp, password: str, retry_delays: Sequence[float]) -> Iterator[Session]:
    with httpx.Client(
        headers={"Content-Type": "application/json"},
        timeout=erp.timeout_seconds,
        trust_env=urlsplit(erp.url or "").hostname not in LOOPBACK,
    ) as client:
        session = Session(client, erp, retry_delays)
        user, token, *_ = session.patiently("common.db.login", erp.login, {"password": password})
        proof = base64.b64encode(f"{erp.login}:{user}:{token}".encode()).decode()
        client.headers["Authorization"] = f"Session {proof}"
        try:
            session.context = session.ask("res.user", "get_preferences", True)
            if not session.context.get("company"):
                raise InputError(f"The account {erp.login} has no company in Tryton. Give it one.")
            yield session
        finally:
            client.timeout = httpx.Timeout(min(erp.timeout_seconds, 5))
            with suppress(StockwrightError):
                session.call("common.db.logout")


def _error_in(error: list[Any], method: str) -> InputError:
    """Tryton gives a refusal as its class and details, and a fault as its text and traceback.

    After either, it has undone the call.
    """
    kind, details = [*error, ""][:2]
    if not isinstance(details, list):
        return InputError(f"Tryton failed in {method}: {kind}. See its log.")
    if kind == "LoginException":
        return InputError("Tryton asks for more than a password. Use an account that needs none.")
    message = details[1 if kind == "UserWarning" else 0]
    return InputError(f"Tryton refused {method}: {str(message).strip().rstrip('.')}.")


def _encoded(value: object) -> Record:
    if isinstance(value, Decimal):
        return {"__class__": "Decimal", "decimal": str(value)}
    if isinstance(value, date):
        return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}
    raise TypeError(f"{type(value).__name__} cannot be sent to Tryton")


def _decoded(value: Record) -> object:
    fields = {name: part for name, part in value.items() if name != "__class__"}
    match value.get("__class__"):
        case "Decimal":
            return float(fields["decimal"])
        case "date":
            return date(**fields)
        case "datetime":
            return datetime(**fields)
        case "timedelta":
            return timedelta(**fields)
    return value

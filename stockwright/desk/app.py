"""The desk's web application. Pages are filled on the server, and changes are posted as JSON."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.exceptions import HTTPException

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.settings import Settings
from stockwright.desk import (
    ahead,
    bookings,
    counting,
    exports,
    imports,
    moving,
    notices,
    opening_stock,
    ordering,
    orders,
    past_sales,
    planning,
    results,
    settings,
    setup,
    stock,
    tables,
    today,
)
from stockwright.desk.access import Access, Denial
from stockwright.desk.doubts import Doubt
from stockwright.desk.editing.fields import FieldErrors
from stockwright.desk.planner import Planner
from stockwright.desk.throttle import Throttle
from stockwright.reports.pages import render
from stockwright.store.workspace import Workspace

LARGEST_POST = 5 * 10**6  # bytes; an upload is a PUT, and has its own limit
PAGES = (
    *(today, moving, notices, ordering, orders, stock, past_sales, counting, bookings),
    *(ahead, planning, results, exports, setup, opening_stock, settings, imports, tables),
)
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def create_app(workspace: Workspace, access: Access) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the network.
    app = FastAPI(openapi_url=None, lifespan=_lifespan)
    app.state.workspace, app.state.access, app.state.planner = workspace, access, Planner(workspace)
    app.state.throttle = Throttle()
    for pages in PAGES:
        app.include_router(pages.router)
    app.middleware("http")(_guard)
    for kind in (StockwrightError, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.planner.stop()


async def _guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    denial = await _denial(request) or _too_large(request)
    response = _refusal(request, *denial) if denial else await answer(request)
    response.headers.update(HEADERS)
    if response.status_code == 401:
        response.headers["WWW-Authenticate"] = 'Basic realm="Stockwright", charset="UTF-8"'
    return response


async def _denial(request: Request) -> Denial | None:
    state, client = request.app.state, request.client.host if request.client else "unknown"
    has_login = "authorization" in request.headers
    if has_login:
        await state.throttle.wait(client)
    denial = state.access.denial(request.method, request.headers)
    if has_login and denial and denial.status == 401:
        state.throttle.note_failure(client)
    return denial


def _too_large(request: Request) -> Denial | None:
    if "transfer-encoding" in request.headers:
        return Denial(411, "A request must state its size.")
    if request.method != "PUT" and int(request.headers.get("content-length", 0)) > LARGEST_POST:
        return Denial(413, "This request is too large.")
    return None


def _explain(request: Request, error: Exception) -> Response:
    match error:
        case Doubt():
            return JSONResponse({"ask": error.problems})
        case FieldErrors():
            reply = {"refused": str(error), "fields": error.fields, "current": error.current}
            return JSONResponse(reply, 409)
        case HTTPException():
            return _refusal(request, error.status_code, error.detail)
        case RequestValidationError():
            fields = ", ".join(str(problem["loc"][-1]) for problem in error.errors()[:3])
            return _refusal(request, 422, f"This was missing or not understood: {fields}.")
    return _refusal(request, 409 if isinstance(error, InputError) else 503, str(error))


def _refusal(request: Request, status: int, reason: str) -> Response:
    if request.method != "GET":
        return JSONResponse({"refused": reason}, status)
    page = render(
        "stockwright.desk", "refused.html", Settings(), reason=reason, here="", has_plan=True
    )
    return HTMLResponse(page, status)

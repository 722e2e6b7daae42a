"""The plan, the backtest and the data's quality, as they were published, with the way back."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from stockwright.desk.planner import BACKTEST
from stockwright.desk.visit import Visit
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import require_run

router = APIRouter()


@router.get("/reports")
def overview(visit: Visit) -> Response:
    page, made = _backtest_page(visit), None
    if page.is_file():
        made = datetime.fromtimestamp(page.stat().st_mtime, UTC)
    return visit.page("reports.html", record=require_run(visit.workspace).record(), backtest=made)


@router.get("/plan")
def whole_plan(visit: Visit) -> Response:
    return _with_tabs(visit, _of_the_plan(visit, "plan.html"))


@router.get("/quality")
def quality(visit: Visit) -> Response:
    return _with_tabs(visit, _of_the_plan(visit, "quality.html"))


@router.get("/backtest")
def backtest(visit: Visit) -> Response:
    if not _backtest_page(visit).is_file():
        raise Refused("There is no backtest yet. Start one under Reports.")
    return _with_tabs(visit, _backtest_page(visit))


@router.post("/backtest")
def start_backtest(request: Request) -> None:
    request.app.state.planner.start(BACKTEST)


@router.get("/reports/{name}")
def download(visit: Visit, name: Literal["plan.xlsx", "orders.csv", "counts.csv"]) -> Response:
    return FileResponse(_of_the_plan(visit, name), filename=name)


def _of_the_plan(visit: Visit, name: str) -> Path:
    path = require_run(visit.workspace).folder / name
    if not path.is_file():
        raise Refused(f"{path} has been deleted. Plan again.")
    return path


def _backtest_page(visit: Visit) -> Path:
    return visit.workspace.published / "backtest" / "backtest.html"


def _with_tabs(visit: Visit, path: Path) -> Response:
    """The file itself stays free of links that would lead nowhere once it is mailed."""
    tabs = visit.text("report_tabs.html")
    page = path.read_text(encoding="utf-8")
    return HTMLResponse(re.sub("<main>", lambda main: tabs + main[0], page, count=1))

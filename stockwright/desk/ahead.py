"""The weeks after the current plan, and what a change would do to them."""

import re
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.settings.what_if import USUAL_WEEKS, checked_change, require_weeks
from stockwright.desk.memory import recall, remembering
from stockwright.desk.visit import Visit, quantity_in
from stockwright.desk.worker import Job
from stockwright.store import looks
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import require_run

router = APIRouter(prefix="/ahead")


class Asked(BaseModel):
    """As typed. Shares are in percent."""

    weeks: str = str(USUAL_WEEKS)
    demand: str = ""
    products: str = ""
    supplier: str = ""
    shut_weeks: str = ""
    fill_rate: str = ""
    budget: str = ""


@router.get("/")
def page(visit: Visit) -> Response:
    return _page(visit, "ahead")


@router.get("/what-if")
def what_if_page(visit: Visit) -> Response:
    return _page(visit, "what_if")


@router.post("/")
def look_ahead(visit: Visit, request: Request, asked: Asked) -> None:
    _start(visit, request, asked, Job(flow="ahead", weeks=require_weeks(_weeks(asked.weeks))))


@router.post("/what-if")
def what_if(visit: Visit, request: Request, asked: Asked) -> None:
    change = checked_change(
        demand=_share(asked.demand) or 0,
        products=tuple(filter(None, map(str.strip, asked.products.split(",")))),
        supplier=asked.supplier,
        shut_weeks=_weeks(asked.shut_weeks) if asked.shut_weeks.strip() else 0,
        fill_rate=_share(asked.fill_rate),
        budget=quantity_in(asked.budget, "budget") if asked.budget.strip() else None,
    )
    _start(
        visit,
        request,
        asked,
        Job(flow="what_if", weeks=require_weeks(_weeks(asked.weeks)), change=change),
    )


@router.get("/{name:path}")
def download(visit: Visit, name: str) -> Response:
    folder = looks.folder_of(visit.workspace, require_run(visit.workspace), "ahead")
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.csv")}
    if name not in files:
        raise HTTPException(404, "There is no such file for the current plan. Look ahead again.")
    return FileResponse(files[name], filename=files[name].name)


def _start(visit: Visit, request: Request, asked: Asked, job: Job) -> None:
    require_run(visit.workspace)
    request.app.state.planner.start(job)
    with remembering(visit.workspace) as memory:
        memory.asked[job.flow] = asked.model_dump()


def _page(visit: Visit, kind: looks.Kind) -> Response:
    run = require_run(visit.workspace)
    path = looks.folder_of(visit.workspace, run, kind) / f"{kind}.html"
    return visit.page(
        "looking.html",
        what_if=kind == "what_if",
        result=_main_of(path),
        asked=recall(visit.workspace).asked.get(kind, Asked().model_dump()),
        suppliers=looks.suppliers_of(run),
    )


def _main_of(page: Path) -> str:
    if not page.is_file():
        return ""
    return page.read_text(encoding="utf-8").partition("<main>")[2].rpartition("</main>")[0]


def _weeks(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", text.strip()):
        raise Refused(f"{quoted(text)} is not a number of weeks. Write digits, such as 13.")
    return int(text)


def _share(text: str) -> float | None:
    if not (text := text.strip().removesuffix("%")):
        return None
    size = quantity_in(text[1:] if text[0] in "+-" else text, "percentage") / 100
    return -size if text[0] == "-" else size

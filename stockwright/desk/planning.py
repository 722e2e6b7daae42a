"""Drop in a sales export, and plan again."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from stockwright.desk import uploads
from stockwright.desk.planner import Progress
from stockwright.desk.visit import Visit
from stockwright.desk.worker import Job
from stockwright.store.runs import current_run

router = APIRouter(prefix="/plan-again")


class Start(BaseModel):
    force: bool = False
    closed: bool = False


@router.get("")
def page(visit: Visit) -> Response:
    run = current_run(visit.workspace)
    return visit.page("plan_again.html", record=run.record() if run else None)


@router.put("/sales")
async def upload(visit: Visit, request: Request, name: str) -> None:
    await uploads.save(request, visit.workspace.inbox, name, visit.settings)


@router.post("")
def start(request: Request, asked: Start) -> None:
    request.app.state.planner.start(Job(force=asked.force, closed=asked.closed))


@router.post("/stop")
def stop(request: Request) -> None:
    if request.app.state.planner.progress.state == "running":
        request.app.state.planner.stop()


@router.get("/progress")
def progress(request: Request) -> Progress:
    return request.app.state.planner.progress

"""From a first sales export to a first plan. Each answer is saved at once, so it can be resumed."""

from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from stockwright.desk import uploads
from stockwright.desk.assortment import assortment
from stockwright.desk.editing.fields import FieldErrors, Filled
from stockwright.desk.editing.settings_forms import (
    Setting,
    about_the_shop,
    default_terms,
    save_settings,
    shown,
)
from stockwright.desk.exports import inbox_file
from stockwright.desk.listing import listing, named_suppliers
from stockwright.desk.memory import recall, remembering
from stockwright.desk.planner import BACKTEST, PLAN
from stockwright.desk.reading_form import is_asked, reading_choices
from stockwright.desk.survey import survey
from stockwright.desk.visit import Visit
from stockwright.store.book.database import Refused
from stockwright.store.inbox import inbox_files
from stockwright.store.runs import current_run

STEPS = ("sales", "reading", "costs", "stock", "products", "plan")
# What the questions start from, where the settings are silent. The page says that they are usual.
USUAL = {
    "defaults.holding_rate": "25%",
    "defaults.fill_rate": "98%",
    "defaults.unmet_demand": "lost",
}
IN_PLACE_OF = {
    "defaults.holding_rate": ("defaults.holding_cost",),
    "defaults.fill_rate": ("defaults.service_level", "defaults.penalty_cost"),
}

router = APIRouter(prefix="/setup")


@router.get("")
def resume(visit: Visit) -> Response:
    done = recall(visit.workspace).done - {"sales"}
    if inbox_files(visit.workspace):
        done.add("sales")
    elif visit.settings.fetches("sales") or (visit.workspace.history / "index.json").exists():
        done |= {"sales", "reading"}
    return RedirectResponse(f"/setup/{next(x for x in STEPS if x not in done or x == 'plan')}")


@router.get("/sales")
def sales(visit: Visit) -> Response:
    inbox = visit.workspace.inbox
    files = [path.relative_to(inbox).as_posix() for path in inbox_files(visit.workspace)]
    return visit.page("setup_sales.html", files=files)


@router.put("/sales")
async def upload(visit: Visit, request: Request, name: str) -> dict[str, str]:
    await uploads.save(request, visit.workspace.inbox, name, visit.settings)
    return {"go": "/setup/reading"}


@router.get("/reading")
def reading(visit: Visit, name: str | None = None) -> Response:
    """Of all files in the inbox, or of the one with this `name`."""
    if not (files := _files(visit, name)):
        return RedirectResponse("/setup/sales")
    found, choices = survey(files, visit.settings), _choices(visit, files)
    return visit.page(
        "setup_reading.html",
        survey=found,
        name=name,
        files=len(files),
        shown_name=found.path.relative_to(visit.workspace.inbox).as_posix(),
        asked=[each.field for each in choices if is_asked(each, found.error)],
        others=[each.field for each in choices if not is_asked(each, found.error)],
        seen=shown(choices, visit.settings),
    )


@router.post("/reading")
def answer(visit: Visit, asked: Filled, name: str | None = None) -> None:
    if not (files := _files(visit, name)):
        raise Refused("The file has left the inbox. Reload the page.")
    save_settings(visit.workspace, visit.who, _choices(visit, files), asked)


@router.get("/costs")
def costs(visit: Visit) -> Response:
    shop, terms = about_the_shop(), default_terms(visit.settings)
    seen = shown([*shop, *terms], visit.settings)
    usual = {
        name: text
        for name, text in USUAL.items()
        if not any(seen[each] for each in (name, *IN_PLACE_OF.get(name, ())))
    }
    return visit.page(
        "setup_costs.html",
        shop=[each.field for each in shop],
        terms={each.place[-1]: each.field for each in terms},
        seen=seen,
        values=seen | usual,
    )


@router.post("/costs")
def save_costs(visit: Visit, asked: Filled) -> dict[str, str]:
    if not (asked.seen | asked.values).get("defaults.lead_time", "").strip():
        raise FieldErrors({"defaults.lead_time": "Give a number. 0 means that it comes at once."})
    offered = [*about_the_shop(), *default_terms(visit.settings)]
    save_settings(visit.workspace, visit.who, offered, asked)
    return finish(visit, "costs")


@router.get("/products")
def products(visit: Visit) -> Response:
    sold, own = assortment(visit)["sku"].drop_duplicates(), listing(visit, "products")
    rows, terms = own.rows, listing(visit, "suppliers").rows
    offered = listing(visit, "offers").rows["sku"]

    def having(column: str) -> int:
        return int((sold.isin(rows["sku"][rows[column] != ""]) | sold.isin(offered)).sum())

    return visit.page(
        "setup_products.html",
        sold=len(sold),
        costed=having("unit_cost"),
        supplied=having("supplier"),
        suppliers=len(named_suppliers(visit)),
        addressed=terms["supplier"][terms["address"] != ""].nunique(),
        read_only=own.note if own.file is None else "",
    )


@router.get("/plan")
def plan(visit: Visit) -> Response:
    return visit.page("setup_plan.html")


@router.post("/plan")
def start(request: Request) -> None:
    request.app.state.planner.start(PLAN, BACKTEST)


@router.post("/done/{step}")
def finish(visit: Visit, step: Literal["reading", "costs", "stock", "products"]) -> dict[str, str]:
    with remembering(visit.workspace) as memory:
        memory.done.add(step)
    return {"go": f"/setup/{STEPS[STEPS.index(step) + 1]}"}


def _files(visit: Visit, name: str | None) -> list[Path]:
    return inbox_files(visit.workspace) if name is None else [inbox_file(visit.workspace, name)]


def _choices(visit: Visit, files: list[Path]) -> list[Setting]:
    is_first = current_run(visit.workspace) is None
    return reading_choices(survey(files, visit.settings), visit.settings, with_period=is_first)

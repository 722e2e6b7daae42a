"""The page of everyday settings."""

from fastapi import APIRouter, Response

from stockwright.desk.assortment import locations
from stockwright.desk.editing import journal
from stockwright.desk.editing.fields import Filled
from stockwright.desk.editing.settings_forms import (
    SETTINGS,
    Setting,
    about_the_shop,
    buying,
    default_terms,
    save_settings,
    shown,
)
from stockwright.desk.editing.writing import one_at_a_time
from stockwright.desk.visit import Visit

router = APIRouter(prefix="/settings")


@router.get("")
def page(visit: Visit) -> Response:
    groups, offered = _groups(visit), _offered(visit)
    return visit.page(
        "settings.html",
        groups={title: [each.field for each in group] for title, group in groups.items()},
        fields={each.field.name: each.field for each in offered},
        seen=shown(offered, visit.settings),
        undone=undone_settings(visit),
    )


@router.post("")
def save(visit: Visit, asked: Filled) -> dict[str, str]:
    save_settings(visit.workspace, visit.who, _offered(visit), asked)
    return {"saved": "Saved. The next plan will use these settings."}


@router.post("/redo")
def redo(visit: Visit) -> dict[str, str]:
    cells = undone_settings(visit)
    values, seen = {x.name: x.value for x in cells}, {x.name: x.now for x in cells}
    return save(visit, Filled(values=values, seen=seen))


@router.post("/leave")
def leave(visit: Visit) -> None:
    with one_at_a_time(visit.workspace):
        journal.record(visit.workspace, SETTINGS, visit.who, [])


def undone_settings(visit: Visit) -> list[journal.Undone]:
    if not (saves := journal.recent_saves(visit.workspace, SETTINGS)):
        return []
    current = shown(_offered(visit), visit.settings)
    return [cell for cell in journal.undone(saves, lambda _: current) if cell.name in current]


def _groups(visit: Visit) -> dict[str, list[Setting]]:
    return {
        "Your shop": about_the_shop(locations(visit)),
        "For every product that has nothing of its own": default_terms(visit.settings),
        "Buying": buying(),
    }


def _offered(visit: Visit) -> list[Setting]:
    return [each for group in _groups(visit).values() for each in group]

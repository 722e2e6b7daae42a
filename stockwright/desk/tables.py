"""Products, suppliers and the other side tables: search them, and change a row or a selection."""

import json
from collections.abc import Iterator
from dataclasses import replace

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, TypeAdapter, ValidationError

from stockwright.data_contracts.messages import counted, did_you_mean, quoted
from stockwright.data_contracts.settings.purchasing import EditedTable
from stockwright.desk import doubts
from stockwright.desk.assortment import assortment, locations
from stockwright.desk.editing import journal
from stockwright.desk.editing.fields import Field, Filled, refuse_conflicts, tidied
from stockwright.desk.editing.saving import Edit, editing
from stockwright.desk.editing.sources import open_table
from stockwright.desk.editing.table_file import Key, TableFile, key_columns
from stockwright.desk.editing.wording import TABLES, fields_of
from stockwright.desk.listing import listing, named_suppliers, sales_names, with_unlisted
from stockwright.desk.paging import page_of
from stockwright.desk.visit import Visit
from stockwright.store.book.database import Refused

PAGE_ROWS = 100
SHOWN_SAVES = 10

router = APIRouter(prefix="/tables")


class RowForm(Filled):
    """With no `key`, the row is new."""

    key: Key | None = None
    confirmed: bool = False


class Selection(BaseModel):
    """The rows with these `keys` or, given `find`, all that it finds.

    `revision` is that of the file which the buyer saw.
    """

    revision: str
    keys: list[Key] = []
    find: str | None = None
    confirmed: bool = False


class ColumnChange(Selection):
    column: str
    value: str = ""


@router.get("")
def first_table() -> Response:
    return RedirectResponse("/tables/products")


@router.get("/{kind}")
def table(visit: Visit, kind: EditedTable, find: str = "", page: int = 1) -> Response:
    shown, names = with_unlisted(visit, listing(visit, kind)), sales_names(visit)
    part = page_of(shown.found(find, names), page, PAGE_ROWS)
    rows = shown.rows.iloc[list(part.lines)].to_dict("records")
    saves = journal.recent_saves(visit.workspace, kind)
    return visit.page(
        "table.html",
        tables=TABLES,
        kind=kind,
        listing=shown,
        fields=_fields(visit, kind, shown.file),
        rows=[(json.dumps(shown.keys[at]), row) for at, row in zip(part.lines, rows, strict=True)],
        names=names,
        part=part,
        find=find,
        saves=[save for save in saves if save.rows][: -SHOWN_SAVES - 1 : -1],
        undone=journal.undone_in(visit.workspace, shown.file) if shown.file else [],
    )


@router.get("/{kind}/row")
def row(visit: Visit, request: Request, kind: EditedTable, key: str | None = None) -> Response:
    """In place of a `key`, the query may give columns: a row's key, or a new row's values."""
    file = open_table(visit.workspace, visit.settings, kind).file
    given = {name: text for name, text in request.query_params.items() if name in file.columns}
    named = _key_in(key) if key else tuple(given.get(name, "") for name in key_columns(kind))
    seen = file.values(named)
    suggested = dict(zip(key_columns(kind), named, strict=False)) | given
    return visit.page(
        "row.html",
        tables=TABLES,
        kind=kind,
        key=named if seen else None,
        fields=list(_fields(visit, kind, file).values()),
        seen=seen,
        values=seen or suggested,
        revision=file.revision,
        name=sales_names(visit).get((seen or suggested).get("sku", ""), ""),
        suggestions={"supplier": named_suppliers(visit), "location": locations(visit)},
    )


@router.post("/{kind}/row")
def save_row(visit: Visit, kind: EditedTable, asked: RowForm) -> dict[str, str]:
    with editing(visit.workspace, visit.who, kind) as editor:
        file = editor.file
        wanted = tidied(_fields(visit, kind, file), asked.values, file.decimal)
        current = file.values(asked.key) if asked.key else {}
        if asked.key and not current:
            raise Refused(
                "Somebody has meanwhile removed or renamed this row. Go back to the list."
            )
        if asked.key is None:
            # Two people may each be the first to describe one product.
            key = tuple(wanted.get(name, "") for name in key_columns(kind))
            current = file.values(key)
            asked = asked.model_copy(update={"key": key if current else None})
        refuse_conflicts(asked, current, wanted)
        doubts.ask(_about_codes(visit, kind, wanted), asked.confirmed)
        if wanted or not current:
            editor.save([Edit(asked.key, wanted)])
    row = current | wanted
    code = row.get(TABLES[kind].listed.split()[0]) or row.get("location") or "the row"
    return {"go": f"/tables/{kind}", "saved": f"Saved {code}. The next plan will use it."}


@router.post("/{kind}/change")
def change_selection(visit: Visit, kind: EditedTable, asked: ColumnChange) -> dict[str, str]:
    with editing(visit.workspace, visit.who, kind) as editor:
        file, fields = editor.file, _fields(visit, kind, editor.file)
        keys = _selected(visit, file, asked)
        wanted = tidied(fields, {asked.column: asked.value}, file.decimal)
        value, rows = wanted[asked.column], counted(len(keys), TABLES[kind].noun)
        had = sum(file.values(key).get(asked.column, "") not in ("", value) for key in keys)
        what = f"set to {quoted(value)}" if value else "cleared"
        question = f"{fields[asked.column].label} will be {what} for {rows}."
        question += f" That replaces another value in {had:,} of them." * bool(had)
        doubts.ask([question], asked.confirmed)
        editor.save([Edit(key, wanted) for key in keys if value or key in file.line_of])
    return {"saved": f"Changed {rows}. The next plan will use that."}


@router.post("/{kind}/remove")
def remove_selection(visit: Visit, kind: EditedTable, asked: Selection) -> dict[str, str]:
    with editing(visit.workspace, visit.who, kind) as editor:
        keys = [key for key in _selected(visit, editor.file, asked) if key in editor.file.line_of]
        if not keys:
            raise Refused("Nothing has been entered for these, so there is nothing to remove.")
        rows = counted(len(keys), "row")
        question = f"{rows} will be removed from {editor.file.name}."
        if kind == "products":
            question += " A product that sells is still planned, on the defaults."
        doubts.ask([question], asked.confirmed)
        editor.save(removed=keys)
    return {"go": f"/tables/{kind}", "saved": f"Removed {rows}."}


@router.post("/{kind}/redo")
def redo(visit: Visit, kind: EditedTable) -> dict[str, str]:
    """Make the changes again that another program has saved over."""
    with editing(visit.workspace, visit.who, kind) as editor:
        file = editor.file
        rows: dict[Key, dict[str, str]] = {}
        for cell in journal.undone_in(visit.workspace, file):
            rows.setdefault(cell.key, {})[cell.name] = cell.value
        editor.save([Edit(key, values) for key, values in rows.items()])
    return {"saved": f"Put back the changes to {counted(len(rows), 'row')}."}


@router.post("/{kind}/leave")
def leave(visit: Visit, kind: EditedTable) -> None:
    with editing(visit.workspace, visit.who, kind):
        journal.record(visit.workspace, kind, visit.who, [])


def _fields(visit: Visit, kind: str, file: TableFile | None) -> dict[str, Field]:
    """A column whose header has a unit of its own is filled in that unit, and the hint says so."""
    fields = fields_of(kind, visit.settings)
    if file is None:
        return fields
    return {
        name: replace(field, hint=f"As under {quoted(file.header(name))}")
        if file.has_own_unit(name)
        else field
        for name, field in fields.items()
        if name in file.columns
    }


def _key_in(text: str) -> Key:
    try:
        return TypeAdapter(Key).validate_json(text)
    except ValidationError:
        raise HTTPException(404, "There is no such row.") from None


def _selected(visit: Visit, file: TableFile, asked: Selection) -> list[Key]:
    if asked.revision != file.revision:
        raise Refused(
            f"{file.name} has changed since this page was opened, so nothing was saved. Reload "
            "the page, and look again."
        )
    keys = list(dict.fromkeys(asked.keys))
    if asked.find is not None:
        shown = with_unlisted(visit, listing(visit, file.kind))
        keys = [shown.keys[at] for at in shown.found(asked.find, sales_names(visit))]
    if not keys:
        raise Refused("Nothing is selected. Tick some rows first.")
    return keys


def _about_codes(visit: Visit, kind: str, values: dict[str, str]) -> Iterator[str]:
    """A mistyped code or location would match nothing, and so change nothing."""
    items = assortment(visit)
    if (location := values.get("location")) and location not in locations(visit):
        yield f"There are no sales at {quoted(location)}.{did_you_mean(location, locations(visit))}"
    for name in ["follows"] if kind in ("products", "launches") else ["sku"]:
        if (sku := values.get(name)) and not (items["sku"] == sku).any():
            yield f"No product with the code {quoted(sku)} has been sold or stocked."

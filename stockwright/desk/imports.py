"""Brings another file's rows into a side table, after a look at what that would change."""

import hashlib
from dataclasses import dataclass, field

import pandas as pd
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.settings.purchasing import EditedTable
from stockwright.data_contracts.tables.reading import read_table
from stockwright.data_contracts.tables.remarks import remarks_on
from stockwright.desk.assortment import assortment
from stockwright.desk.editing.saving import Edit, editing
from stockwright.desk.editing.sources import open_table
from stockwright.desk.editing.table_file import Key, TableFile, key_columns, keys_of
from stockwright.desk.editing.wording import TABLES
from stockwright.desk.listing import as_texts
from stockwright.desk.staging import READING, Staged, Token, stage, staged
from stockwright.desk.visit import Visit
from stockwright.store.book.database import Refused

SHOWN_ROWS = 100

router = APIRouter(prefix="/tables/{kind}/import")


class Consent(BaseModel):
    """To the `choices` and the `fingerprint` of a preview."""

    choices: dict[str, str] = {}
    fingerprint: str = ""


@dataclass(frozen=True)
class Difference:
    """Between a row of the new file and the table's. A row that is new has no `old` values."""

    label: str
    edit: Edit
    old: dict[str, str]


@dataclass(frozen=True)
class Preview:
    changed: list[Difference] = field(default_factory=list)
    added: list[Difference] = field(default_factory=list)
    same: int = 0
    findings: list[Finding] = field(default_factory=list)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr([self.changed, self.added]).encode()).hexdigest()


@router.put("")
async def upload(visit: Visit, request: Request, kind: EditedTable, name: str) -> dict[str, str]:
    return {"go": f"/tables/{kind}/import/{await stage(visit, request, name)}"}


@router.get("/{token}")
def look(visit: Visit, request: Request, kind: EditedTable, token: Token) -> Response:
    file = open_table(visit.workspace, visit.settings, kind).file
    new = staged(visit, token, kind, request.query_params)
    problems: tuple[str, ...] = ()
    try:
        found = _preview(visit, file, new)
    except InputError as error:
        found, problems = Preview(), error.problems
    return visit.page(
        "import.html",
        tables=TABLES,
        kind=kind,
        staged=new,
        reading=READING,
        preview=found,
        problems=problems,
        most=SHOWN_ROWS,
        key_columns=key_columns(kind),
    )


@router.post("/{token}")
def take_in(visit: Visit, kind: EditedTable, token: Token, asked: Consent) -> dict[str, str]:
    with editing(visit.workspace, visit.who, kind) as editor:
        new = staged(visit, token, kind, asked.choices)
        found = _preview(visit, editor.file, new)
        if found.fingerprint != asked.fingerprint:
            raise Refused(
                "Somebody has meanwhile changed these rows, so nothing was imported. Reload the "
                "page to see what would change now."
            )
        editor.save([each.edit for each in (*found.changed, *found.added)])
        new.discard()
    saved = f"Added {counted(len(found.added), 'row')}, and changed {len(found.changed):,}."
    return {"go": f"/tables/{kind}", "saved": saved}


def _preview(visit: Visit, file: TableFile, new: Staged) -> Preview:
    """Rows are matched by their keys as read. A blank cell, like a missing row, changes nothing."""
    read, kind = new.read(), file.kind
    rows, present = as_texts(kind, read), _present(file)
    changed: list[Difference] = []
    added: list[Difference] = []
    for key, row in zip(keys_of(kind, rows), rows.to_dict("records"), strict=True):
        own_key, old = present.get(key, (None, {}))
        values = {n: x for n, x in row.items() if x and x != old.get(n) and n in file.columns}
        if values:
            label = " · ".join(filter(None, key))
            difference = Difference(
                label, Edit(own_key, values), {n: old.get(n, "") for n in values}
            )
            (changed if old else added).append(difference)
    written = {name for each in (*changed, *added) for name in each.edit.values}
    if foreign := sorted(filter(file.has_own_unit, written)):
        raise InputError(
            f"{file.name} keeps {listed(quoted(file.header(x)) for x in foreign)} in a unit of its "
            "own, which an import cannot write. Leave that column out below."
        )
    findings = [*remarks_on(read).findings, *_unsold(visit, kind, rows)]
    return Preview(changed, added, len(rows) - len(changed) - len(added), findings)


def _present(file: TableFile) -> dict[Key, tuple[Key, dict[str, str]]]:
    """Each row by its key as read: its key as written, and its values as read."""
    table = read_table(file.kind, file.source, file.settings, True)
    rows, key_on = as_texts(file.kind, table), {line: key for key, line in file.line_of.items()}
    found = zip(remarks_on(table).lines, rows.to_dict("records"), strict=True)
    return dict(zip(keys_of(file.kind, rows), ((key_on[x], row) for x, row in found), strict=True))


def _unsold(visit: Visit, kind: str, rows: pd.DataFrame) -> list[Finding]:
    if "sku" not in key_columns(kind) or kind == "launches":
        return []
    codes = rows["sku"][rows["sku"] != ""].drop_duplicates()
    if (unsold := codes[~codes.isin(assortment(visit)["sku"])]).empty:
        return []
    message = (
        f"{len(unsold):,} of its {counted(len(codes), 'product code')} are not in the sales: "
        f"{listed(map(quoted, unsold))}. If they should be, check which column has the code."
    )
    return [
        Finding("unknown-product", message, "warning" if len(unsold) > len(codes) / 2 else "note")
    ]

"""A file that has been dropped on the desk, and waits while a buyer looks at how it reads."""

import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated

import pandas as pd
from fastapi import Path as PathPart
from fastapi import Request

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.readers.headers import Sheet, find_sheet
from stockwright.data_contracts.readers.numbers import is_number
from stockwright.data_contracts.readers.source import explain_failures, open_source
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.reading import Reading
from stockwright.data_contracts.tables.columns import lay_out
from stockwright.data_contracts.tables.reading import read_table
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import SCHEMAS
from stockwright.data_contracts.tables.sold import Sold
from stockwright.desk import uploads
from stockwright.desk.assortment import assortment
from stockwright.desk.editing.wording import fields_of
from stockwright.desk.reading_form import DATE_ORDERS, DECIMALS, ENCODINGS
from stockwright.desk.visit import Visit
from stockwright.store.book.database import Refused
from stockwright.store.files import remove

KEPT_SECONDS = 7 * 86400
UNUSED = "-"  # before a role, it says that no column has that role
READING = {
    "date_order": ("Dates", DATE_ORDERS),
    "decimal": ("Decimal mark", DECIMALS),
    "encoding": ("Letters", ENCODINGS),
}

Token = Annotated[str, PathPart(pattern="^[0-9a-f]{32}$")]


@dataclass(frozen=True)
class Staged:
    """`choices` has a role for some columns, by their number from 1, and keys of `READING`."""

    path: Path
    kind: str
    choices: Mapping[str, str]
    shop: Settings
    sold: Sold

    @cached_property
    def roles(self) -> dict[str, str]:
        """What a column can be, and its label."""
        return {name: field.label for name, field in fields_of(self.kind, self.shop).items()}

    @cached_property
    def settings(self) -> Settings:
        """The shop's own `table_columns` describe its own file, and not this one."""
        named: dict[str, str | int] = {
            role.removeprefix(UNUSED): ""
            for role in self.choices.values()
            if role.startswith(UNUSED)
        }
        named |= {role: self._header(at) for role, at in self._picked.items()}
        update = {"table_columns": {self.kind: named}, "reading": self._reading}
        return self.shop.model_copy(update=update)

    @cached_property
    def layout(self) -> Table | None:
        """None if not even its headers can be found."""
        if self._sheet is None:
            return None
        with suppress(InputError), explain_failures(self.path.name, self.path):
            source = open_source(self.path, self.path.name, self._reading)
            return lay_out(source, self.kind, self.settings, Remarks(), self.sold)
        return self._so_far(self._sheet)

    @property
    def missing(self) -> list[str]:
        """The labels of the columns that it must have, and that are not found."""
        needed = [c.name for c in SCHEMAS[self.kind].columns if c.required]
        needed += ["sku"] * (self.kind == "products")
        return [self.roles[name] for name in needed if self.layout and not self.layout.has(name)]

    def role_of(self, column: int) -> str:
        roles = self.layout.roles if self.layout else {}
        return next((role for role, at in roles.items() if at == column), "")

    def read(self) -> pd.DataFrame:
        return read_table(self.kind, self.path, self.settings, True, self.sold)

    def discard(self) -> None:
        remove(self.path.parent)

    @cached_property
    def _reading(self) -> Reading:
        stated = {k: v for k, v in self.choices.items() if k in READING and v in READING[k][1]}
        return self.shop.reading.model_copy(update=stated)

    @cached_property
    def _sheet(self) -> Sheet | None:
        known = {key for column in SCHEMAS[self.kind].columns for key in column.keys}
        with suppress(InputError), explain_failures(self.path.name, self.path):
            source = open_source(self.path, self.path.name, self._reading)
            return find_sheet(source, known, self.kind, "")
        return None

    @cached_property
    def _picked(self) -> dict[str, int]:
        numbers = range(len(self._sheet.names) if self._sheet else 0)
        roles = {self.choices.get(str(at + 1), ""): at for at in numbers}
        return {role: at for role, at in roles.items() if role in self.roles}

    def _header(self, column: int) -> str | int:
        """By position where the first row may be data, so that the reader keeps that row."""
        names = self._sheet.names if self._sheet and self._sheet.headed else []
        is_named = names and names[column] and names.count(names[column]) == 1
        return names[column] if is_named and not any(map(is_number, names)) else column + 1

    def _so_far(self, sheet: Sheet) -> Table:
        """The roles that are chosen or plain, where the reader has found fault with the headers."""
        named, roles = self.settings.table_columns[self.kind], dict(self._picked)
        for column in SCHEMAS[self.kind].columns:
            free = [at for at in range(len(sheet.keys)) if at not in roles.values()]
            if column.name not in named and (
                own := [x for x in free if sheet.keys[x] in column.keys]
            ):
                roles[column.name] = own[0]
        return Table(sheet, roles)


async def stage(visit: Visit, request: Request, name: str) -> str:
    """Gives the token by which it is found again."""
    folder, token = visit.workspace.desk / "imports", uuid.uuid4().hex
    for old in folder.glob("*"):
        if time.time() - old.stat().st_mtime > KEPT_SECONDS:
            remove(old)
    await uploads.save(request, folder / token, name, visit.settings)
    return token


def staged(visit: Visit, token: str, kind: str, choices: Mapping[str, str]) -> Staged:
    for path in (visit.workspace.desk / "imports" / token).glob("[!.]*"):
        items = assortment(visit)
        sold = Sold(frozenset(items["location"].tolist()), frozenset(items["sku"].tolist()))
        made = {column: role for column, role in choices.items() if role}
        return Staged(path, kind, made, visit.settings, sold)
    raise Refused("This file has been taken in already, or has waited too long. Choose it again.")

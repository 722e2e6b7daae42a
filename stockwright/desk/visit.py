"""What every page and action needs to know of a request."""

import json
import re
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Annotated

import pandas as pd
from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.settings import Settings
from stockwright.reports.pages import render
from stockwright.store.book.database import Book, Change, Refused, changing, reading
from stockwright.store.book.days import latest_day, shop_day
from stockwright.store.book.entries import Label
from stockwright.store.clock import shop_time
from stockwright.store.ledger.books import Ledger, open_ledger
from stockwright.store.runs import current_run
from stockwright.store.workspace import Workspace


@dataclass(frozen=True)
class _Visit:
    workspace: Workspace
    who: str

    @cached_property
    def settings(self) -> Settings:
        return self.workspace.settings()

    @cached_property
    def day(self) -> date:
        return shop_day(self.workspace, self.settings)

    def require_past(self, day: date) -> None:
        if day > latest_day(self.workspace, self.settings):
            raise Refused(f"{day} has not come yet. Give the day on which it happened.")

    def ledger(self) -> AbstractContextManager[Ledger]:
        return open_ledger(self.workspace)

    def reading(self) -> AbstractContextManager[Book]:
        return reading(self.workspace.book)

    def changing(self) -> AbstractContextManager[Change]:
        return changing(self.workspace.book, self.who)

    def text(self, template: str, **context: object) -> str:
        shared = {
            "today": self.day,
            "has_plan": current_run(self.workspace) is not None,
            "clock": self.clock,
            "typed": as_typed,
            "is_date": pd.notna,
            "is_evening": self.day > shop_time(self.settings).date(),
        }
        return render("stockwright.desk", template, self.settings, **shared, **context)

    def page(self, template: str, **context: object) -> HTMLResponse:
        return HTMLResponse(self.text(template, **context))

    def clock(self, moment: datetime) -> str:
        local = shop_time(self.settings, moment)
        return f"{local.day} {local:%b %Y, %H:%M}"


def _visit(request: Request) -> _Visit:
    state = request.app.state
    return _Visit(state.workspace, state.access.user(request.headers))


Visit = Annotated[_Visit, Depends(_visit)]
Lot = Annotated[str, Field(max_length=60)]


class Entered(BaseModel):
    """A column of quantities, with any lots and expiry dates, each by its row's key."""

    quantities: dict[str, str]
    lots: dict[str, Lot] = Field(default_factory=dict)
    expiries: dict[str, date] = Field(default_factory=dict)

    def numbers(self) -> dict[str, float]:
        typed = {key: quantity_in(text) for key, text in self.quantities.items() if text.strip()}
        if (self.lots.keys() | self.expiries.keys()) - typed.keys():
            raise Refused("A line has a lot or an expiry date, but no quantity. Enter it.")
        return typed

    def label(self, key: str) -> Label:
        return Label(self.lots.get(key, ""), self.expiries.get(key))


def key_of(item: dict[str, str]) -> str:
    return json.dumps([item["location"], item["sku"]])


def download(name: str, content: bytes, kind: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=kind)


def price_in(text: str) -> float | None:
    return quantity_in(text, "price") if text.strip() else None


def quantity_in(text: str, what: str = "quantity") -> float:
    """No commas: "1,200" is 1.2 to some buyers, and 1200 to others."""
    if not re.fullmatch(r"[0-9]{1,10}(\.[0-9]{0,9})?|\.[0-9]{1,9}", text.strip()):
        raise Refused(f"{quoted(text)} is not a {what}. Write digits, such as 1200 or 2.5.")
    return float(text)


def as_typed(quantity: float) -> str:
    return f"{quantity:.9f}".rstrip("0").rstrip(".")

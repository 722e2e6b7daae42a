"""What every page and action needs to know of a request."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.settings import Settings
from stockwright.reports.pages import render
from stockwright.store.book.database import Book, Change, Refused, changing, reading
from stockwright.store.book.deliveries import Label
from stockwright.store.clock import shop_time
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
        """Today. With a plan that is weeks old, as when past nights are replayed, its first day."""
        today = shop_time(self.settings).date()
        if (run := current_run(self.workspace)) is None:
            return today
        start = run.record().start
        return today if start <= today < start + timedelta(weeks=2) else start

    def reading(self) -> AbstractContextManager[Book]:
        return reading(self.workspace.book)

    def changing(self) -> AbstractContextManager[Change]:
        return changing(self.workspace.book, self.who)

    def text(self, template: str, **context: object) -> str:
        shared = {"today": self.day, "clock": self.clock, "typed": as_typed}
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


class Entered(BaseModel):
    """A column of quantities, with any lots and expiry dates, each by its row's key."""

    quantities: dict[str, str]
    lots: dict[str, Annotated[str, Field(max_length=60)]] = Field(default_factory=dict)
    expiries: dict[str, date] = Field(default_factory=dict)

    def numbers(self) -> dict[str, float]:
        typed = {key: quantity_in(text) for key, text in self.quantities.items() if text.strip()}
        if (self.lots.keys() | self.expiries.keys()) - typed.keys():
            raise Refused("A line has a lot or an expiry date, but no quantity. Enter it.")
        return typed

    def label(self, key: str) -> Label:
        return Label(self.lots.get(key, ""), self.expiries.get(key))


def quantity_in(text: str) -> float:
    """No commas: "1,200" is 1.2 to some buyers, and 1200 to others."""
    if not re.fullmatch(r"[0-9]{1,10}(\.[0-9]{0,9})?|\.[0-9]{1,9}", text.strip()):
        raise Refused(f"{quoted(text)} is not a quantity. Write digits, such as 1200 or 2.5.")
    return float(text)


def as_typed(quantity: float) -> str:
    return f"{quantity:.9f}".rstrip("0").rstrip(".")

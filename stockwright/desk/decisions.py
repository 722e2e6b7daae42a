"""What needs a buyer's decision today, the most money first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

import pandas as pd

from stockwright.data_contracts.messages import listed
from stockwright.reports import formats
from stockwright.reports.wording import product_label
from stockwright.store.book.database import Book
from stockwright.store.book.drafts import Proposal
from stockwright.store.book.orders import OPEN, Order, orders_where

MOST = 50  # of each kind


@dataclass(frozen=True)
class Decision:
    """`money` is the sales at risk, what a count should save, or the cost of what is late."""

    kind: str
    name: str
    location: str
    why: str
    money: float
    action: str
    address: str


def decisions(book: Book, proposal: Proposal, to_count: list[dict], today: date) -> list[Decision]:
    coming = orders_where(book, OPEN)
    found = [
        *_short(proposal),
        *map(_to_count, to_count),
        *(_late(order, today) for order in coming if order.due < today),
        *_late_elsewhere(proposal, coming),
    ]
    return sorted(found, key=lambda each: -each.money)


def _short(proposal: Proposal) -> Iterator[Decision]:
    monthly = proposal.run.record().period == "month"
    for item in _largest(proposal.run.extra("short")):
        units = formats.count(round(item["units"], 1 if item["units"] < 3 else 0), "unit")
        when = f"in {formats.month(item['date'])}" if monthly else f"on {formats.day(item['date'])}"
        why = f"About {units} short before an order can come, {when}."
        address = "/orders/new?" + urlencode({key: item[key] for key in ("location", "sku")})
        yield Decision(
            "Short", item["label"], item["location"], why, item["money"], "Get it sooner", address
        )


def _to_count(item: dict) -> Decision:
    name, location, why = item["label"], item["location"], item["reason"]
    return Decision("Count", name, location, why, item["at_stake"], "Enter a count", "#to-count")


def _late(order: Order, today: date) -> Decision:
    lines = [line for line in order.open_lines if line.arrival_date < today]
    lines.sort(key=lambda line: -line.outstanding * line.unit_cost)
    name = " from ".join(filter(None, [order.number, order.supplier]))
    why = f"It was due on {formats.day(order.due)}, with {listed((x.label for x in lines), 3)}."
    money = sum(line.outstanding * line.unit_cost for line in lines)
    address = f"/orders/{order.number}"
    return Decision("Late", name, order.location, why, money, "Receive or chase", address)


def _late_elsewhere(proposal: Proposal, coming: list[Order]) -> Iterator[Decision]:
    """The overdue rows of a stock system's open orders."""
    if "open_orders" not in proposal.record.table_rows:
        return
    in_book = {
        (x.location, line.sku) for x in coming for line in x.open_lines if x.due < proposal.day
    }
    for item in _largest(proposal.run.extra("overdue")):
        if (item["location"], item["sku"]) not in in_book:
            why = f"An order of {formats.units(item['units'])} in your stock system is overdue."
            address = "/stock/item?" + urlencode({key: item[key] for key in ("location", "sku")})
            yield Decision(
                "Late",
                item["label"],
                item["location"],
                why,
                item["money"],
                "See its stock",
                address,
            )


def _largest(rows: pd.DataFrame | None) -> list[dict]:
    if rows is None:
        return []
    return rows.nlargest(MOST, "money").assign(label=product_label).to_dict("records")

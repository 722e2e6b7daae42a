"""What is asked before a count or an adjustment is booked that may be a slip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd
import pyarrow.dataset as ds

from stockwright.data_contracts.messages import amount, did_you_mean, quoted
from stockwright.store.book.counts import Count
from stockwright.store.book.entries import Entry, Kind, standing
from stockwright.store.book.frames import ITEM
from stockwright.store.book.own_orders import Wanted
from stockwright.store.ledger.books import Ledger
from stockwright.store.ledger.holdings import day_number

SLIP = 10  # one digit too many
LEAST_USUAL = 100  # units
RECENT_DAYS = 28


class Question(NamedTuple):
    """About the `row`th of those that were given. If it is `grave`, a script is stopped too."""

    row: int
    text: str
    grave: bool = True


def about_counts(ledger: Ledger, counts: Sequence[Count], day: date) -> Iterator[Question]:
    items, usual = ledger.items, _usual(ledger)
    leaving = _leaving(ledger, day)
    for row, count in enumerate(counts):
        item = items.get(key := (count.location, count.sku))
        held, is_first = (item.on_hand, pd.isna(item.last_counted)) if item else (0.0, True)
        what = f"{count.sku} at {count.location}"
        if count.on_hand >= SLIP ** (1 + is_first) * max(usual.get(count.sku, 0), LEAST_USUAL):
            text = f"{amount(count.on_hand)} of {what} is far from the books' {amount(held)}."
            yield Question(row, text)
        elif item and item.expired and count.on_hand > held and not any(count.label):
            lots = ledger.stock.lots
            if (lots["expired"] & lots["dated"] & (lots[ITEM] == list(key)).all(axis=1)).any():
                text = (
                    f"{amount(item.expired)} of {what} have expired. Up to that many of the "
                    f"{amount(count.on_hand)} counted are taken to be those, and not for sale."
                )
                yield Question(row, text, grave=False)
        if units := leaving.pop(key, 0):
            text = (
                f"{amount(units)} of {what} leave for other locations on {day}. The count is taken "
                "to include them, so they come off afterwards."
            )
            yield Question(row, text, grave=False)


def about_adjustments(ledger: Ledger, entries: Sequence[Entry]) -> Iterator[Question]:
    items, usual, lots = ledger.items, _usual(ledger), ledger.stock.lots
    named = set(zip(lots["location"], lots["sku"], lots["lot"], strict=True))
    days = sorted({str(entry.date) for entry in entries})
    earlier = standing(ledger.book, "date BETWEEN ? AND ? AND order_id IS NULL", days[0], days[-1])
    booked = {entry._replace(turn=None) for entry in earlier.values()}
    so_far: dict[tuple[str, str], float] = defaultdict(float)
    for row, entry in enumerate(entries):
        item = items.get(key := (entry.location, entry.sku))
        what, units = f"{entry.sku} at {entry.location}", amount(abs(entry.quantity))
        held = (item.on_hand + item.expired if item else 0) + so_far[key]
        so_far[key] += entry.quantity
        is_current = day_number(pd.Timestamp(entry.date)) >= ledger.carried.balances.day
        if entry.sku not in ledger.products:
            yield Question(row, _unknown(ledger, entry.sku))
        elif abs(entry.quantity) >= SLIP * max(usual.get(entry.sku, 0), LEAST_USUAL):
            yield Question(row, f"{units} of {what} is far more than is usually held or sold.")
        elif item and item.last_counted > pd.Timestamp(entry.date):
            text = f"{what} has been counted since {entry.date}, so today's stock does not change."
            yield Question(row, text, grave=False)
        elif is_current and entry.quantity < -held - 1e-6:
            yield Question(row, f"{units} of {what} is more than the {amount(held)} on the books.")
        elif (
            is_current
            and entry.quantity < 0
            and entry.label.lot
            and (*key, entry.label.lot) not in named
        ):
            text = f"The books have no lot {quoted(entry.label.lot)} of {what}: the oldest goes."
            yield Question(row, text, grave=False)
        if entry in booked:
            yield Question(row, f"Just this was booked for {what} on {entry.date} before.", False)


def about_orders(ledger: Ledger, lines: Sequence[Wanted]) -> Iterator[str]:
    usual = _usual(ledger)
    for line in lines:
        if line.sku not in ledger.products:
            yield _unknown(ledger, line.sku)
        if line.quantity >= SLIP * max(usual.get(line.sku, 0), SLIP):
            yield f"{amount(line.quantity)} of {line.sku} is far more than is usually held or sold."


def _unknown(ledger: Ledger, sku: str) -> str:
    return f"{quoted(sku)} is not a product that is known here.{did_you_mean(sku, ledger.products)}"


def _usual(ledger: Ledger) -> dict[str, float]:
    """For each product at all locations, the larger of its stock and its recent sales."""
    carried, items = ledger.carried, ledger.stock.items
    recent = carried.sales.to_table(filter=ds.field("day") >= carried.sales_end - RECENT_DAYS)
    sales = recent.to_pandas().join(carried.rules.items["sku"], on="item").groupby("sku")["sold"]
    held = (items["on_hand"] + items["on_order"]).groupby(items["sku"]).sum()
    return pd.concat([held, sales.sum()]).groupby(level=0).max().to_dict()


def _leaving(ledger: Ledger, day: date) -> dict[tuple[str, str], float]:
    rows = ledger.book.execute(
        """SELECT location, sku, -total(quantity) FROM standing WHERE date = ? AND kind = ?
        AND NOT EXISTS (
            SELECT 1 FROM receipts
            WHERE (order_id, sku, date) = (standing.order_id, standing.sku, standing.date)
        ) GROUP BY location, sku""",
        (str(day), Kind.TRANSFER_OUT),
    )
    return {(location, sku): units for location, sku, units in rows}

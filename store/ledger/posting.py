"""Posts entries and sales to the balances, a day at a time. It reads nothing and keeps nothing."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, sum_by
from stockwright.models.shop.catalogue import positions
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM
from stockwright.store.ledger import booking, selling
from stockwright.store.ledger.accounts import Accounts, Balances, Posted
from stockwright.store.ledger.entries import between, in_order
from stockwright.store.ledger.holdings import dates_of, day_numbers
from stockwright.store.ledger.rules import Rules
from stockwright.store.ledger.till import Till

JOURNAL = {
    **{"day": int, "kind": object, "item": int, "quantity": float},
    **{"label": int, "entry": int, "detail": float},
}


@dataclass(frozen=True)
class Posting:
    """closes: by each period's last day, the books then. They are NaN where they say nothing.

    counts: for some items on a day, the books and what was counted, before that day's deliveries.
    """

    accounts: Accounts
    balances: Balances
    closes: dict[int, Floats]
    counts: list[tuple[int, np.ndarray, Floats, Floats]]

    @property
    def items(self) -> pd.DataFrame:
        return self.accounts.rules.items

    def journal(self, kind: Kind | None = None) -> pd.DataFrame:
        """date, location, sku, lot, expires and the fields of `Posted`; of one kind, or of all."""
        posted = [each for each in self.accounts.journal if kind in (None, each.kind)]
        sizes = [len(each.item) for each in posted]

        def column(name: str) -> np.ndarray:
            values = (getattr(each, name) for each in posted)
            kind_of = np.dtype(JOURNAL[name])
            parts = [np.full(n, x, kind_of) for n, x in zip(sizes, values, strict=True)]
            return np.concatenate([np.zeros(0, kind_of), *parts])

        rows = pd.DataFrame({name: column(name) for name in Posted._fields})
        return rows.assign(
            date=dates_of(rows["day"]),
            **{name: self.items[name].array.take(rows["item"]) for name in ITEM},
            **{
                x: values.array.take(rows["label"])
                for x, values in self.accounts.labels.table.items()
            },
        )


def post(rules: Rules, opening: Balances, entries: pd.DataFrame, till: Till, end: int) -> Posting:
    """From the morning of the opening balances to that of `end`."""
    entries = in_order(between(entries, opening.day, end))
    rules = rules.with_items(entries).with_items(opening.items)
    accounts = Accounts(rules, opening, entries)
    steps, sales = _steps(accounts, entries), _Sales(rules, till)
    periods = rules.timeline.periods(dates_of(np.arange(opening.day, end + 1)).to_series())
    closes, counts = {}, []
    for ends_period in np.diff(periods) > 0:
        accounts.expire()
        for action, rows in steps.get(accounts.day, ()):
            if booking.ACTIONS[action] is booking.count:
                counts.append(_count(accounts, rows))
            else:
                booking.ACTIONS[action](accounts, rows)
        overdrawn = selling.make_good(accounts)
        if accounts.day < till.end:
            accounts.memory["beyond"] += overdrawn
            selling.sell(accounts, *sales.on(accounts.day))
            if ends_period:
                closes[accounts.day] = _telling(accounts, selling.close_period(accounts))
        accounts.came_today[:] = 0
        accounts.day += 1
    return Posting(accounts, accounts.balances(), closes, counts)


def _steps(accounts: Accounts, entries: pd.DataFrame) -> dict[int, list[tuple[int, booking.Rows]]]:
    """Each day's entries in as few batches as keep every family's in their order."""
    item = positions(accounts.rules.items, entries[ITEM])
    rows = pd.DataFrame(
        {
            **{name: entries[name] for name in ("id", "quantity", "backlog", "unit_cost")},
            "day": day_numbers(entries["date"]).astype(int),
            "item": item,
            "label": accounts.labels.of(entries),
            "due": np.nan_to_num(day_numbers(entries["due_date"])),
            "consignment": np.where(
                entries["kind"] == Kind.LOST, -1, accounts.consignment_of(entries)
            ),
            "is_disposal": entries["kind"] == Kind.DISPOSAL,
            "action": booking.actions_of(entries),
        }
    )
    family = [rows["day"], accounts.rules.items["family"].to_numpy()[item]]
    changes = rows["action"] != rows.groupby(family)["action"].shift()
    rows["run"] = changes.groupby(family).cumsum()
    # All the lots of one count go together. Of any other entries, an item's go one by one.
    booked = np.where(entries["kind"] == Kind.COUNT, entries["event_id"], -1 - rows.index)
    same_item = [rows["day"], rows["run"], rows["item"]]
    is_next = booked != pd.Series(booked).groupby(same_item).shift()
    rows["nth"] = is_next.groupby(same_item).cumsum()
    batch = ["day", "run", "action", "nth"]
    rows = rows.sort_values(batch, kind="stable")
    starts = np.flatnonzero(~rows.duplicated(batch))
    steps = defaultdict(list)
    for part in np.split(np.asarray(rows.to_records(index=False)), starts)[1:]:
        steps[int(part["day"][0])].append((int(part["action"][0]), part))
    return steps


class _Sales:
    def __init__(self, rules: Rules, till: Till) -> None:
        self.items, self.item = len(rules.items), rules.items.index.get_indexer(till.rows["item"])
        self.day = till.rows["day"].to_numpy()
        self.units = till.rows[["sold", "returned", "estimated"]].to_numpy(float).T

    def on(self, day: int) -> list[Floats]:
        rows = slice(*self.day.searchsorted([day, day + 1]))
        return [sum_by(units[rows], self.item[rows], self.items) for units in self.units]


def _count(accounts: Accounts, rows: booking.Rows) -> tuple[int, np.ndarray, Floats, Floats]:
    """An item's first count has no books to differ from."""
    items = np.unique(rows["item"])
    book = accounts.shelf.at(items).total
    is_first = np.isinf(accounts.memory["count_day"][items])
    booking.count(accounts, rows)
    counted = accounts.shelf.at(items).total
    book = np.where(is_first, counted, book)
    came = np.minimum(accounts.came_today[items], np.minimum(book, counted))
    return accounts.day, items, book - came, counted - came


def _telling(accounts: Accounts, close: Floats) -> Floats:
    """An empty shelf turned nobody away while a linked one had stock. Of an item that was never
    counted, the books are believed from its first delivery on, where its sales fit them.
    """
    memory, network = accounts.memory, accounts.network
    known = np.isfinite(memory["count_day"]) | (np.isfinite(memory["receipt_day"]) & (close >= 0))
    others = accounts.linked
    in_reach = sum_by(close.clip(0)[network.source[others]], network.sink[others], len(close))
    return np.where(known & ~((close == 0) & (in_reach > 0)), close, np.nan)

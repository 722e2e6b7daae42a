"""What a buyer must know of the books before trusting a plan."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount, counted, listed
from stockwright.models.arrays import Flags
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM, iso
from stockwright.store.ledger.accounts import Accounts, Balances
from stockwright.store.ledger.posting import Posting

PRESSING_DAYS = 28  # an older estimate is only noted


def missing_sales(past: Posting, morning: Balances) -> Iterator[Finding]:
    """For each location, the estimates that no count has overruled."""
    rows = past.journal(Kind.ESTIMATE).merge(morning.items[[*ITEM, "count_day"]])
    for location, own in rows[rows["day"] >= rows["count_day"]].groupby("location"):
        days = listed(sorted({iso(day) for day in own["date"]}, reverse=True))
        yield Finding(
            "missing-sales",
            f"The sales of {location} are missing for {days}. The stock allows for an estimate of "
            f"{amount(-own['quantity'].sum())} units, from the same weekdays before. Add the "
            "export and plan again. If it was closed, say so in the events table.",
            "warning" if past.balances.day - own["day"].max() <= PRESSING_DAYS else "note",
            location=str(location),
        )


def stock_to_count(morning: Posting) -> Iterator[Finding]:
    accounts, items = morning.accounts, morning.items
    stocked = items["stocked"].to_numpy(bool)
    never_counted = np.isinf(accounts.memory["count_day"]) & stocked
    beyond, lost = sold_beyond(accounts), accounts.lost_sales
    for chosen, message in (
        (
            never_counted,
            "No count was ever taken of {}, so the books began with empty shelves there. Count "
            "them at the desk.",
        ),
        (
            beyond & ~lost,
            "More was sold than the books held of {}, and is taken as owed to customers. If it is "
            "not, book the missing delivery or count the shelf.",
        ),
        (
            beyond & lost & ~never_counted,
            "More has left than the books held of {}, so they cannot be right. Book the missing "
            "delivery, or count the shelf.",
        ),
    ):
        if chosen.any():
            yield Finding("book-stock", message.format(_named(items[chosen])))


def sold_beyond(accounts: Accounts) -> Flags:
    """The stocked items of which more has left since their last count than the books held."""
    memory = accounts.memory
    more = (memory["beyond"] > 1e-6) | (memory["short"] > memory["counted_backlog"] + 1e-6)
    return more & accounts.rules.items["stocked"].to_numpy(bool)


def _named(items: pd.DataFrame) -> str:
    products = items["name"].where(items["name"] != "", items["sku"]).unique()
    return f"{counted(len(items), 'item')} ({listed(products, 3)})"

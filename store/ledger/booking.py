"""What each kind of entry does to the stock. A function gets rows that can be posted at once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, Ints
from stockwright.store.book.entries import Kind
from stockwright.store.ledger.accounts import Accounts, Posted
from stockwright.store.ledger.holdings import Parts

# A record array: id, item, quantity, label, backlog, unit_cost, due, consignment, is_disposal.
Rows = np.ndarray


def receive(accounts: Accounts, rows: Rows) -> None:
    """A transfer keeps the lots and dates that it left with, unless others were entered."""
    items, units, label = rows["item"], rows["quantity"].copy(), rows["label"]
    if (moved := rows["consignment"] >= 0).any():
        sent = accounts.road.take(rows["consignment"][moved], units[moved])
        sent = sent._replace(
            units=sent.units * (label[moved] == 0),
            last=np.where(
                accounts.labels.is_dated[sent.label],
                sent.last,
                np.minimum(sent.last, accounts.fresh(items[moved])),
            ),
        )
        accounts.shelf.put(items[moved], sent)
        units[moved] -= sent.total
    accounts.shelf.put(items, accounts.as_labelled(items, units, label))
    accounts.came_today[items] += rows["quantity"]
    accounts.memory["receipt_day"][items] = accounts.day
    _post_gain(accounts, rows)


def add(accounts: Accounts, rows: Rows) -> None:
    """More of a lot that is on the shelf has that lot's date."""
    items, label, names = rows["item"], rows["label"], accounts.labels.name
    held = accounts.shelf.at(items)
    same = (names[held.label] == names[label]) & (held.units > 0) & (names[label] > 0)
    known = same.any(axis=0) & ~accounts.labels.is_dated[label]
    label = np.where(known, held.label[same.argmax(axis=0), np.arange(len(items))], label)
    accounts.shelf.put(items, accounts.as_labelled(items, rows["quantity"], label))
    _post_gain(accounts, rows)


def write_off(accounts: Accounts, rows: Rows) -> None:
    """What had expired has left the stock already. Naming its lot only takes it off the list."""
    items, wanted = rows["item"], -rows["quantity"]
    fit = _of_label(accounts, accounts.expired.at(items), rows["label"])
    fit |= rows["is_disposal"] & (rows["label"] == 0)
    expired = accounts.expired.take(items, wanted, fit).total
    _post(accounts, rows, expired - wanted, detail=expired)
    _draw(accounts, rows, wanted - expired)


def ship(accounts: Accounts, rows: Rows) -> None:
    _post(accounts, rows, rows["quantity"])
    sent = rows["consignment"] >= 0
    for parts in _draw(accounts, rows, -rows["quantity"]):
        accounts.road.put(rows["consignment"][sent], parts.where(sent))


def clear(accounts: Accounts, rows: Rows) -> None:
    _post(accounts, rows, 0 * rows["quantity"], detail=accounts.expired.take(rows["item"]).total)


def count(accounts: Accounts, rows: Rows) -> None:
    """A count by lot replaces the lots. Any other keeps them: what is missing was sold, and what
    is extra is fresh, unless a lot that expired may still be on the shelf.
    """
    items, first, which = np.unique(rows["item"], return_index=True, return_inverse=True)
    found, by_lot = np.bincount(which, rows["quantity"]), np.bincount(which, rows["label"]) > 0
    shelf, expired, before = accounts.shelf, accounts.expired, accounts.shelf.at(items).total
    expired.take(items, fit=~accounts.labels.is_dated[expired.at(items).label] | by_lot)
    expired.take(items, expired.at(items).total - (found - before).clip(0))
    good = (found - expired.at(items).total) * ~by_lot
    shelf.take(items, before - good, newest_first=accounts.newest_first[items])
    shelf.put(items, Parts.of(good - before, accounts.fresh(items)))
    listed = rows[by_lot[which]]
    turns = pd.Series(listed["item"]).groupby(listed["item"]).cumcount() if len(listed) else []
    for lots in (listed[turns == turn] for turn in np.unique(turns)):
        shelf.put(lots["item"], accounts.as_labelled(lots["item"], lots["quantity"], lots["label"]))
    _post(accounts, rows[first], shelf.at(items).total - before, detail=found.astype(float))
    accounts.expire()
    memory = accounts.memory
    memory["short"][items] = memory["counted_backlog"][items] = np.bincount(which, rows["backlog"])
    memory["beyond"][items] = accounts.overdrawn[items] = 0
    memory["count_day"][items] = accounts.day


ACTIONS: tuple[Callable[[Accounts, Rows], None], ...] = (
    receive,
    add,
    write_off,
    ship,
    clear,
    count,
)
OF_KIND = {
    **dict.fromkeys((Kind.RECEIPT, Kind.TRANSFER_IN, Kind.DELIVERY), receive),
    **dict.fromkeys((Kind.TRANSFER_OUT, Kind.LOST), ship),
    Kind.CLEARED: clear,
    Kind.COUNT: count,
}


def actions_of(entries: pd.DataFrame) -> Ints:
    """Each one's place in `ACTIONS`."""
    by_sign = np.where(entries["quantity"] > 0, ACTIONS.index(add), ACTIONS.index(write_off))
    by_kind = entries["kind"].map({kind: ACTIONS.index(x) for kind, x in OF_KIND.items()})
    return np.where(by_kind.isna(), by_sign, by_kind).astype(int)


def _draw(accounts: Accounts, rows: Rows, wanted: Floats) -> list[Parts]:
    """The lot that is named, then the oldest that will last until it is due, then any."""
    items, shelf, taken = rows["item"], accounts.shelf, []
    held = shelf.at(items)
    for fit in (_of_label(accounts, held, rows["label"]), held.last >= rows["due"], True):
        taken.append(shelf.take(items, wanted, fit))
        wanted = (wanted - taken[-1].total).round(9)
    for row in np.flatnonzero(wanted > 0):
        for source in accounts.kin.get(items[row], ()):
            units = shelf.take(np.array([source]), wanted[row]).total[0]
            accounts.note(Kind.LINKED, np.array([source, items[row]]), np.array([-units, units]))
            wanted[row] -= units
    accounts.overdrawn[items] += wanted
    accounts.note(Kind.BEYOND, items, wanted)
    return taken


def _of_label(accounts: Accounts, held: Parts, label: Ints) -> np.ndarray:
    """`[lot, row]`: whether it has the name that is given or, with no name given, the date."""
    names = accounts.labels.name
    by_name = names[held.label] == names[label]
    return np.where(names[label] > 0, by_name, held.last == accounts.labels.last[label])


def _post_gain(accounts: Accounts, rows: Rows) -> None:
    priced = rows[~np.isnan(rows["unit_cost"])]
    accounts.memory["price_paid"][priced["item"]] = priced["unit_cost"]
    _post(accounts, rows, rows["quantity"])
    accounts.expire()


def _post(accounts: Accounts, rows: Rows, quantity: Floats, detail: Floats | float = 0.0) -> None:
    accounts.journal.append(
        Posted(accounts.day, None, rows["item"], quantity, rows["label"], rows["id"], detail)
    )

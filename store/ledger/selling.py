"""What a day's sales and returns do to the stock. They come after all that was booked that day."""

import numpy as np

from stockwright.data_contracts.sales.reversals import REACH_DAYS
from stockwright.models.arrays import Floats, sum_by
from stockwright.models.shop.network import fulfil
from stockwright.store.book.entries import Kind
from stockwright.store.ledger.accounts import Accounts
from stockwright.store.ledger.holdings import Parts

LEAST_SLIP = 10  # units


def make_good(accounts: Accounts) -> Floats:
    """Takes what was sent beyond the shelf from the day's later deliveries, and gives the rest."""
    overdrawn, accounts.overdrawn = accounts.overdrawn, np.zeros(len(accounts.overdrawn))
    if len(items := np.flatnonzero(overdrawn)):
        taken = accounts.shelf.take(items, overdrawn[items]).total
        accounts.note(Kind.BEYOND, items, -taken)
        overdrawn[items] -= taken
    return overdrawn


def sell(accounts: Accounts, sold: Floats, returned: Floats, estimated: Floats) -> None:
    """An estimate stops at an empty shelf. A sale that was rung up goes `short`."""
    items, memory = accounts.everything, accounts.memory
    accounts.note(Kind.SALE, items, -sold)
    accounts.note(Kind.RETURN, items, returned)
    if returned.any():
        sold = _less_returns(accounts, sold, returned)
    short = (memory["short"] + sold - _serve(accounts, memory["short"] + sold)).round(9)
    grown, is_owed = short - memory["short"], ~accounts.lost_sales
    accounts.note(Kind.OWED, items, grown * is_owed)
    accounts.note(Kind.BEYOND, items, grown * ~is_owed)
    is_slip = grown > memory["slip"] * (accounts.day - memory["slip_day"] <= REACH_DAYS)
    memory["slip"][is_slip] = (grown * np.isfinite(memory["count_day"]))[is_slip]
    memory["slip_day"][is_slip] = accounts.day
    memory["short"] = short
    if estimated.any():
        accounts.note(Kind.ESTIMATE, items, -_serve(accounts, estimated))


def close_period(accounts: Accounts) -> Floats:
    """Gives the books, negative where they fell short, and drops what no customer waits for."""
    memory = accounts.memory
    close, dropped = (
        accounts.shelf.at().total - memory["short"],
        memory["short"] * accounts.lost_sales,
    )
    memory["beyond"] += dropped
    memory["short"] -= dropped
    return close


def _serve(accounts: Accounts, wanted: Floats) -> Floats:
    network, shelf, count = accounts.network, accounts.shelf, len(wanted)
    flow = fulfil(network, shelf.at().total, wanted)
    drawn, served = (sum_by(flow, end, count) for end in (network.source, network.sink))
    items = np.flatnonzero(drawn)
    shelf.take(items, drawn[items], newest_first=accounts.newest_first[items])
    accounts.note(Kind.LINKED, accounts.everything, served - drawn)
    return served


def _less_returns(accounts: Accounts, sold: Floats, returned: Floats) -> Floats:
    """Gives the net sales. What came back beyond them joins the lot that is being sold.

    A sale of more than the books held may be a keying slip, whose reversal brings nothing back.
    """
    memory = accounts.memory
    lately = accounts.day - memory["slip_day"] <= REACH_DAYS
    alike = (returned >= np.maximum(memory["slip"], LEAST_SLIP)) & (returned <= 2 * memory["slip"])
    void = returned * (lately & alike & (memory["count_day"] > memory["slip_day"]))
    memory["slip"][void > 0] = 0
    back = (returned - void - sold).clip(0)
    never_held = np.minimum(back, memory["beyond"] * lately)
    memory["beyond"] += (void > 0) - never_held  # only a count can tell whether it was a slip
    accounts.note(Kind.BEYOND, accounts.everything, -(void + never_held))
    items = np.flatnonzero(back > never_held)
    held = accounts.shelf.at(items)
    used, columns = held.units > 0, np.arange(len(items))
    front = np.where(accounts.newest_first[items], -1 - used[::-1].argmax(0), used.argmax(0))
    last = np.where(used.any(axis=0), held.last[front, columns], accounts.fresh(items))
    label = held.label[front, columns] * used.any(axis=0)
    accounts.shelf.put(items, Parts.of((back - never_held)[items], last, label))
    return (sold - returned + void).clip(0)

"""Turns drafts into numbered orders.

Approving takes the workspace's lock. Else a plan that is being made would miss the new orders,
and suggest them again.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from stockwright.data_contracts.messages import amount, counted, did_you_mean, listed, quoted
from stockwright.models.shop.successors import as_picked
from stockwright.store.book.counts import open_book_stock
from stockwright.store.book.database import Change, Refused, changing
from stockwright.store.book.days import shop_day
from stockwright.store.book.drafts import Draft, Proposal, Route, current_proposal, drafts
from stockwright.store.book.frames import ITEM, query
from stockwright.store.book.handovers import queueing
from stockwright.store.book.orders import Order, orders_where
from stockwright.store.book.shipments import restate_shipments
from stockwright.store.erp_orders import send_orders
from stockwright.store.workspace import Workspace

SETTING = "the setting approve_up_to"


class Heading(NamedTuple):
    """`plan_date` is the day of the plan that suggested the order, if one did."""

    route: Route
    order_date: date
    run: str
    email: str = ""
    charge: float = 0.0
    plan_date: date | None = None


class NewLine(NamedTuple):
    sku: str
    name: str
    ordered: float
    suggested: float
    unit_cost: float
    due: date
    stands_for: str | None = None


@dataclass(frozen=True)
class Approval:
    """`passed_over` were approved or cancelled before."""

    proposal: Proposal
    orders: list[Order]
    passed_over: list[Draft]


@contextmanager
def approving(
    workspace: Workspace, who: str, seen: str, wait_minutes: float
) -> Iterator[tuple[Change, Proposal]]:
    erp = workspace.settings().erp
    with workspace.locked(wait_minutes):
        with changing(workspace.book, who) as change, queueing(change, erp):
            proposal = current_proposal(workspace, seen)
            open_book_stock(change, proposal.day)
            yield change, proposal
        send_orders(workspace, erp)


def approve_plan(
    workspace: Workspace, who: str, suppliers: Sequence[str] = (), day: date | None = None
) -> Approval:
    """All of the current plan, or some suppliers' part. Naming one renews its cancelled order."""
    seen = current_proposal(workspace).run.id
    settings = workspace.settings()
    with approving(workspace, who, seen, settings.nightly.wait_minutes) as (change, proposal):
        if (day := day or shop_day(workspace, settings)) < proposal.day:
            raise Refused(f"The plan is for {proposal.day}, so it cannot be ordered on {day}.")
        chosen = _of_suppliers(list(drafts(change.book, proposal).values()), suppliers)
        new = [d for d in chosen if d.waiting or (suppliers and d.wanted and not d.approved)]
        routes = {draft.route for draft in new}
        earlier = [draft for draft in chosen if draft.placed and draft.route not in routes]
        return Approval(proposal, place(change, new, day), earlier)


def approve_unattended(
    workspace: Workspace, limit: float, objection: str, replayed: bool
) -> tuple[list[Order], str]:
    """Call with the workspace locked. Gives the new orders, or why they are left to a buyer.

    A night that is `replayed` orders on its plan's day.
    """
    proposal, settings = current_proposal(workspace), workspace.settings()
    day = proposal.day if replayed else shop_day(workspace, settings)
    with changing(workspace.book, SETTING) as change, queueing(change, settings.erp):
        waiting = [draft for draft in drafts(change.book, proposal).values() if draft.waiting]
        earlier = orders_where(
            change.book,
            "(plan_date = ? OR order_date = ?) AND status != 'cancelled'",
            str(proposal.day),
            str(day),
        )
        total = sum(each.value + each.charge for each in waiting)
        total += sum(each.value + each.charge for each in earlier)
        if total > limit:
            objection = f"the day's orders come to {total:,.2f}, over the limit of {limit:,.2f}"
        if waiting and objection:
            return [], (
                f"Nothing was approved, as {objection}. A buyer must approve "
                f"{counted(len(waiting), 'order')}, at the desk or with `stockwright approve`."
            )
        open_book_stock(change, proposal.day)
        return place(change, waiting, day), ""


def place(change: Change, chosen: Iterable[Draft], day: date) -> list[Order]:
    """An order is dated the day on which it is placed, even if its plan is an earlier day's."""
    ids = [_insert(change, draft, day) for draft in chosen]
    return orders_where(change.book, "id >= ?", ids[0]) if ids else []


def insert_order(change: Change, heading: Heading, lines: Iterable[NewLine]) -> int:
    order_id = change.book.execute(
        "INSERT INTO orders (supplier, location, supplied_by, order_date, run, email, charge, "
        "plan_date) VALUES (?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
        (
            *(*heading.route, str(heading.order_date), heading.run, heading.email, heading.charge),
            heading.plan_date and str(heading.plan_date),
        ),
    ).fetchone()[0]
    change.book.executemany(
        "INSERT INTO lines (order_id, sku, name, ordered, suggested, unit_cost, promised_date, "
        "arrival_date, stands_for) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(order_id, *line[:5], str(line.due), str(line.due), line.stands_for) for line in lines],
    )
    return order_id


def _insert(change: Change, draft: Draft, day: date) -> int:
    proposal = draft.proposal
    heading = Heading(
        draft.route, day, proposal.run.id, draft.terms.email, draft.charge, proposal.day
    )
    lines = [
        NewLine(x.sku, x.name, draft.quantity(x), x.suggested, draft.price(x), draft.due(x, day))
        for x in draft.wanted
    ]
    order_id = insert_order(change, heading, _as_held(change, draft, lines))
    for sku, edit in draft.edits.items():
        if (line := draft.lines.get(sku)) and edit.quantity != line.suggested:
            what = (
                f"Set {line.name or sku} to {amount(edit.quantity)}; "
                f"{amount(line.suggested)} were suggested."
            )
            Change(change.book, edit.who, edit.at).note(order_id, "edited", what)
    change.note(order_id, "approved", f"Approved, from run {proposal.run.id}.")
    if draft.route.supplied_by:
        restate_shipments(change, orders_where(change.book, "id = ?", order_id)[0])
    return order_id


def _as_held(change: Change, draft: Draft, lines: list[NewLine]) -> list[NewLine]:
    """A warehouse sends what is left of a replaced product before its successor."""
    route, run = draft.route, draft.proposal.run
    if not route.supplied_by or (replaced := run.extra("replaced")) is None:
        return lines
    sql = """SELECT supplied_by AS location, sku, total(ordered - cancelled + lost) AS sent
        FROM balances WHERE run = ? AND supplied_by != '' GROUP BY 1, 2"""
    left = replaced.merge(query(change.book, sql, [run.id]), on=ITEM, how="left")
    left["on_hand"] -= left["sent"].astype(float).fillna(0)
    asked = pd.DataFrame(lines).rename(columns={"ordered": "quantity"})
    picked = as_picked(asked.assign(line=lines, **route._asdict()), left)
    return [
        row.line._replace(
            sku=row.sku,
            name=row.name,
            ordered=row.quantity,
            suggested=row.suggested * row.quantity / row.line.ordered,
            stands_for=row.line.sku if row.sku != row.line.sku else None,
        )
        for row in picked.itertuples()
    ]


def _of_suppliers(every: list[Draft], suppliers: Sequence[str]) -> list[Draft]:
    known = {draft.route.supplier for draft in every}
    chosen: set[str] = set()
    for name in suppliers:
        meant = {name} & known or {each for each in known if each.casefold() == name.casefold()}
        if not meant:
            raise Refused(
                f"The plan has no order day for the supplier {quoted(name)}."
                f"{did_you_mean(name, known)} It has: {listed(map(quoted, sorted(known)), 20)}."
            )
        chosen |= meant
    return [draft for draft in every if not suppliers or draft.route.supplier in chosen]

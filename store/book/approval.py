"""Turns drafts into numbered orders.

Approving takes the workspace's lock. Else a plan that is being made would miss the new orders,
and suggest them again.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from stockwright.data_contracts.messages import amount, counted, did_you_mean, listed, quoted
from stockwright.store.book.counts import open_book_stock
from stockwright.store.book.database import Change, Refused, changing
from stockwright.store.book.drafts import Draft, Proposal, current_proposal, drafts
from stockwright.store.book.orders import Order, orders_where
from stockwright.store.workspace import Workspace

SETTING = "the setting approve_up_to"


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
    with workspace.locked(wait_minutes), changing(workspace.book, who) as change:
        proposal = current_proposal(workspace, seen)
        open_book_stock(change, proposal.day)
        yield change, proposal


def approve_plan(workspace: Workspace, who: str, suppliers: Sequence[str] = ()) -> Approval:
    """All of the current plan, or some suppliers' part. Naming one renews its cancelled order."""
    seen = current_proposal(workspace).run.id
    wait = workspace.settings().nightly.wait_minutes
    with approving(workspace, who, seen, wait) as (change, proposal):
        chosen = _of_suppliers(list(drafts(change.book, proposal).values()), suppliers)
        new = [d for d in chosen if d.waiting or (suppliers and d.wanted and not d.approved)]
        routes = {draft.route for draft in new}
        earlier = [draft for draft in chosen if draft.placed and draft.route not in routes]
        return Approval(proposal, place(change, new), earlier)


def approve_unattended(
    workspace: Workspace, limit: float, objection: str
) -> tuple[list[Order], str]:
    """Call with the workspace locked. Gives the new orders, or why they are left to a buyer."""
    proposal = current_proposal(workspace)
    with changing(workspace.book, SETTING) as change:
        waiting = [draft for draft in drafts(change.book, proposal).values() if draft.waiting]
        earlier = orders_where(
            change.book, "order_date = ? AND status != 'cancelled'", str(proposal.day)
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
        return place(change, waiting), ""


def place(change: Change, chosen: Iterable[Draft]) -> list[Order]:
    ids = [_insert(change, draft) for draft in chosen]
    return orders_where(change.book, "id >= ?", ids[0]) if ids else []


def _insert(change: Change, draft: Draft) -> int:
    proposal = draft.proposal
    order_id = change.book.execute(
        "INSERT INTO orders (order_date, supplier, location, supplied_by, email, charge, run) "
        "VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id",
        (str(proposal.day), *draft.route, draft.terms.email, draft.charge, proposal.run.id),
    ).fetchone()[0]
    change.book.executemany(
        "INSERT INTO lines (order_id, sku, name, ordered, suggested, unit_cost, promised_date, "
        "arrival_date) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [
            (
                *(order_id, line.sku, line.name, draft.quantity(line), line.suggested),
                *(draft.price(line), str(line.arrival_date), str(line.arrival_date)),
            )
            for line in draft.wanted
        ],
    )
    for sku, edit in draft.edits.items():
        if (line := draft.lines.get(sku)) and edit.quantity != line.suggested:
            what = (
                f"Set {line.name or sku} to {amount(edit.quantity)}; "
                f"{amount(line.suggested)} were suggested."
            )
            Change(change.book, edit.who, edit.at).note(order_id, "edited", what)
    change.note(order_id, "approved", f"Approved, from run {proposal.run.id}.")
    return order_id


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

"""Sends approved orders to the ERP exactly once, and brings back what became of them.

Each order has a reference of its own, which is looked up before it is sent. So a run that was
killed, or never got its answer, finds its draft. A request that was still on its way during that
look-up makes a twin, which is deleted before any plan can count it.

Call these with the workspace locked, or a plan could read the ERP before an order is there, and
the book after.
"""

from contextlib import suppress

from stockwright.data_contracts.erp.connecting import connected
from stockwright.data_contracts.erp.interface import Connector
from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.erp import FOLLOWING_ORDERS, Erp
from stockwright.store.book import handovers
from stockwright.store.book.database import changing, reading
from stockwright.store.book.handovers import FOLLOWED, UNSENT, Handover
from stockwright.store.book.mirroring import as_purchase, mirror
from stockwright.store.book.orders import last_id, number_of, orders_where
from stockwright.store.workspace import Busy, Workspace


def send_orders(workspace: Workspace, settings: Erp) -> None:
    """An approval stands though the ERP is away: its order stays queued, with the cause."""
    if not (settings.send_orders and _listed(workspace, UNSENT)):
        return
    try:
        with connected(settings, patient=False) as erp:
            _send(workspace, erp, settings)
    except StockwrightError as error:
        with changing(workspace.book, settings.name) as change:
            for handover in handovers.handovers_where(change.book, UNSENT):
                handovers.mark_failed(change, handover, str(error))


def send_unless_busy(workspace: Workspace, settings: Erp) -> None:
    """For a caller that does not hold the lock."""
    if settings.send_orders:
        with suppress(Busy), workspace.locked(wait_minutes=0):
            send_orders(workspace, settings)


def exchange_orders(workspace: Workspace, settings: Settings) -> list[Finding]:
    """Both directions. Raises if the ERP is away, since the book may then be out of date."""
    if not all(map(settings.from_erp, FOLLOWING_ORDERS)):
        if _listed(workspace, "true"):
            with changing(workspace.book, "the settings") as change:
                handovers.release(change)
        return []
    twins = []
    if _listed(workspace, f"({UNSENT}) OR ({FOLLOWED})"):
        with connected(settings.erp) as erp:
            _send(workspace, erp, settings.erp)
            twins = _follow(workspace, erp)
    with reading(workspace.book) as book:
        return [*handovers.unsent_findings(book), *twins]


def last_event(workspace: Workspace) -> int:
    with reading(workspace.book) as book:
        return last_id(book, "events")


def news(workspace: Workspace, settings: Erp, after: int) -> list[str]:
    """What the ERP has had to say since that event."""
    sql = "SELECT order_id, what FROM events WHERE id > ? AND who = ? ORDER BY id"
    with reading(workspace.book) as book:
        rows = book.execute(sql, (after, settings.name)).fetchall()
    return [f"{number_of(order_id, '')}: {what}" for order_id, what in rows]


def _listed(workspace: Workspace, condition: str) -> list[Handover]:
    with reading(workspace.book) as book:
        return handovers.handovers_where(book, condition)


def _send(workspace: Workspace, erp: Connector, settings: Erp) -> None:
    unsent = _listed(workspace, UNSENT)
    found = erp.find([each.reference for each in unsent]) if unsent else {}
    for handover in unsent:
        if keys := found[handover.reference]:
            with changing(workspace.book, handover.system) as change:
                handovers.mark_arrived(change, handover, keys[0])
        elif settings.send_orders:
            _create(workspace, erp, handover)


def _create(workspace: Workspace, erp: Connector, handover: Handover) -> None:
    with changing(workspace.book, handover.system) as change:
        if not handovers.mark_tried(change, handover):
            return
        (order,) = orders_where(change.book, "id = ?", handover.order_id)
    try:
        key = erp.create(handover.reference, as_purchase(order))
    except InputError as error:
        with changing(workspace.book, handover.system) as change:
            handovers.mark_failed(change, handover, str(error), refused=True)
    else:
        with changing(workspace.book, handover.system) as change:
            handovers.mark_arrived(change, handover, key)


def _follow(workspace: Workspace, erp: Connector) -> list[Finding]:
    followed, findings = _listed(workspace, FOLLOWED), []
    found = erp.find([each.reference for each in followed])
    keys = {x.order_id: list(dict.fromkeys([x.key or "", *found[x.reference]])) for x in followed}
    purchases = erp.purchases({key for own in keys.values() for key in own})
    for handover in followed:
        # Of twins, the one that somebody has confirmed is the real one.
        existing = [key for key in keys[handover.order_id] if key in purchases]
        existing.sort(key=lambda key: not purchases[key].is_confirmed)
        for twin in existing[1:]:
            if purchases[twin].is_confirmed:
                findings.append(_confirmed_twice(handover))
            else:
                erp.discard(twin)
        with changing(workspace.book, handover.system) as change:
            if existing and existing[0] != handover.key:
                handovers.mark_arrived(change, handover, existing[0])
            (order,) = orders_where(change.book, "id = ?", handover.order_id)
            mirror(change, order, purchases[existing[0]] if existing else None)
    return findings


def _confirmed_twice(handover: Handover) -> Finding:
    return Finding(
        "erp",
        f"Two confirmed purchases in {handover.system} have the reference {handover.reference}, "
        "and both count. Cancel one, or change its reference.",
    )

"""Flows that change the order book, for starting by hand from Prefect's pages."""

import datetime
from pathlib import Path

from prefect import State, flow
from prefect.runtime import flow_run
from prefect.states import Completed

from stockwright.flows.secrets import lending_secrets
from stockwright.reports.purchase_orders import approval_summary, receipt_summary
from stockwright.store.book.approval import approve_plan
from stockwright.store.book.database import changing
from stockwright.store.book.days import latest_day, refuse_far_ahead
from stockwright.store.book.deliveries import receive_in_full
from stockwright.store.erp_orders import last_event, news
from stockwright.store.workspace import open_workspace


@flow(name="stockwright-approve", persist_result=False)
def approve(workspace: Path, suppliers: list[str] | None = None) -> State:
    """Turn the current plan's firm orders, or those of some suppliers, into numbered orders."""
    shop = open_workspace(workspace)
    settings, before = shop.settings(), last_event(shop.upgraded())
    with lending_secrets():
        approval = approve_plan(shop, _who(), suppliers or [])
    lines = [*approval_summary(approval, settings), *news(shop, settings.erp, before)]
    return Completed(message="\n".join(lines))


@flow(name="stockwright-receive", persist_result=False)
def receive(
    workspace: Path, numbers: list[str] | None = None, date: datetime.date | None = None
) -> State:
    """Book the orders named as received in full; with none named, all that are due."""
    shop = open_workspace(workspace).upgraded()
    refuse_far_ahead(shop, date)
    day = date or latest_day(shop, shop.settings())
    with changing(shop.book, _who()) as change:
        orders = receive_in_full(change, numbers or [], day)
    return Completed(message="\n".join(receipt_summary(orders)))


def _who() -> str:
    return f"Prefect's run {flow_run.name}"

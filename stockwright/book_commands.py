"""The commands of the order book and the desk. None needs a Prefect server."""

import sys
from datetime import date
from typing import Annotated

import typer

from stockwright import workspace_commands
from stockwright.options import (
    DESK_PORT,
    Certificate,
    DeskHost,
    DeskNames,
    Folder,
    Key,
    date_option,
)
from stockwright.store.book.database import changing, reading, system_user
from stockwright.store.workspace import create_workspace, is_unused, open_workspace
from stockwright.terminal import say


def approve(
    workspace: Folder,
    supplier: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this supplier or warehouse. Repeatable."),
    ] = None,
    date: Annotated[date | None, date_option("When they are placed. Default: today.")] = None,
) -> None:
    """Turn the current plan's firm orders into numbered purchase orders."""
    shop = open_workspace(workspace)
    from stockwright.flows.secrets import lending_secrets
    from stockwright.reports.purchase_orders import approval_summary
    from stockwright.store.book.approval import approve_plan
    from stockwright.store.book.days import refuse_far_ahead
    from stockwright.store.erp_orders import last_event, news

    refuse_far_ahead(shop, date)
    settings, before = shop.settings(), last_event(shop.upgraded())
    with lending_secrets():
        approval = approve_plan(shop, system_user(), supplier or [], date)
    say([*approval_summary(approval, settings), *news(shop, settings.erp, before)])


def receive(
    workspace: Folder,
    number: Annotated[
        list[str] | None, typer.Argument(help="Such as PO-00012. Default: all that are due.")
    ] = None,
    date: Annotated[date | None, date_option("When they came. Default: today.")] = None,
) -> None:
    """Book orders as received in full."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.reports.purchase_orders import receipt_summary
    from stockwright.store.book.days import latest_day, refuse_far_ahead
    from stockwright.store.book.deliveries import counted_since_booked, receive_in_full

    refuse_far_ahead(shop, date)
    day = date or latest_day(shop, shop.settings())
    with changing(shop.book, system_user()) as change:
        orders = receive_in_full(change, number or [], day)
        twice = [text for each in orders for text in counted_since_booked(change.book, each, day)]
    say([*receipt_summary(orders), *(f"Warning: {text}" for text in twice)])


def purchases(workspace: Folder) -> None:
    """Print the order book as CSV."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.reports.purchase_orders import csv_bytes
    from stockwright.store.book import orders

    with reading(shop.book) as book:
        table = orders.purchases(book)
    typer.echo(csv_bytes(table), nl=False)


def desk(
    workspace: Folder,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"Default: {DESK_PORT}, or any if that is taken."),
    ] = None,
    host: DeskHost = "127.0.0.1",
    allow_host: DeskNames = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="If the folder is new, put the generated shop in it.")
    ] = False,
    certificate: Certificate = None,
    key: Key = None,
) -> None:
    """Serve the buyer's pages, until stopped. On a new folder they lead through the set-up."""
    if demo:
        from stockwright.desk.demo import needs_a_plan, set_up_demo

        if needs_a_plan(set_up_demo(workspace)):
            workspace_commands.nightly(workspace)
    if is_new := is_unused(workspace):
        create_workspace(workspace)
    shop = open_workspace(workspace)
    from stockwright.desk.server import open_desk

    served = open_desk(shop, host, port, allow_host or [], certificate, key)
    served.warm_up()
    say([f"The buyer's desk is at {served.address}", "Stop it with Ctrl-C."])
    if (demo or is_new) and sys.stdout.isatty():
        typer.launch(served.address)
    served.run()

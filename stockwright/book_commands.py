"""The commands of the order book and the desk. None needs a Prefect server."""

import sys
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from stockwright import workspace_commands
from stockwright.data_contracts.messages import counted
from stockwright.options import DESK_PORT, DeskHost, DeskNames, Folder, date_option
from stockwright.store.book.database import changing, reading, system_user
from stockwright.store.clock import shop_time
from stockwright.store.workspace import open_workspace
from stockwright.terminal import say


def approve(
    workspace: Folder,
    supplier: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this supplier or warehouse. Repeatable."),
    ] = None,
) -> None:
    """Turn the current plan's firm orders into numbered purchase orders."""
    shop = open_workspace(workspace)
    from stockwright.reports.purchase_orders import approval_summary
    from stockwright.store.book.approval import approve_plan

    say(approval_summary(approve_plan(shop, system_user(), supplier or []), shop.settings()))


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
    from stockwright.store.book.deliveries import receive_in_full

    day = date or shop_time(shop.settings()).date()
    with changing(shop.book, system_user()) as change:
        orders = receive_in_full(change, number or [], day)
    say(receipt_summary(orders))


def purchases(workspace: Folder) -> None:
    """Print the order book as CSV."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.reports.purchase_orders import csv_bytes
    from stockwright.store.book import orders

    with reading(shop.book) as book:
        table = orders.purchases(book)
    typer.echo(csv_bytes(table), nl=False)


def count(
    workspace: Folder,
    file: Annotated[Path, typer.Argument(help="The counts, in the form of the stock table.")],
    date: Annotated[
        date | None, date_option("The day at whose close they were taken. Default: yesterday.")
    ] = None,
) -> None:
    """Set book stock to a count of the shelves."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.store.book.count_file import read_counts
    from stockwright.store.book.counts import record_counts

    read = read_counts(shop, file)
    morning = date + timedelta(1) if date else shop_time(shop.settings()).date()
    with changing(shop.book, system_user()) as change:
        record_counts(change, read.counts, morning)
    done = f"Counted {counted(len(read.counts), 'row')}. Plans from {morning} on start from this."
    say([done, *(f"Warning: {warning}" for warning in read.warnings)])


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
) -> None:
    """Serve the buyer's pages, until stopped."""
    if demo:
        from stockwright.desk.demo import needs_a_plan, set_up_demo

        if needs_a_plan(set_up_demo(workspace)):
            workspace_commands.nightly(workspace)
    shop = open_workspace(workspace)
    from stockwright.desk.server import open_desk

    served = open_desk(shop, host, port, allow_host or [])
    say([f"The buyer's desk is at {served.address}", "Stop it with Ctrl-C."])
    if demo and sys.stdout.isatty():
        typer.launch(served.address)
    served.run()

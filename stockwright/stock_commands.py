"""The commands of the stock ledger. None needs a Prefect server."""

from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import counted
from stockwright.options import Folder, date_option
from stockwright.store.book.database import changing, system_user
from stockwright.store.workspace import open_workspace
from stockwright.terminal import say

if TYPE_CHECKING:
    from stockwright.store.ledger.files import Read

Yes = Annotated[bool, typer.Option("--yes", help="Book figures that look like slips, too.")]


def stock(
    workspace: Folder,
    lots: Annotated[
        bool, typer.Option("--lots", help="A row for each lot, with its date.")
    ] = False,
) -> None:
    """Print the stock as it is now, as CSV."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.reports.purchase_orders import csv_bytes
    from stockwright.store.ledger.books import open_ledger

    with open_ledger(shop) as ledger:
        table = ledger.stock.lots.drop(columns="dated") if lots else ledger.stock.items
    typer.echo(csv_bytes(table), nl=False)


def movements(
    workspace: Folder,
    sku: Annotated[str | None, typer.Option(metavar="CODE", help="Only this product.")] = None,
) -> None:
    """Print the ledger of stock movements as CSV."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.reports.purchase_orders import csv_bytes
    from stockwright.store.ledger.books import open_ledger

    with open_ledger(shop, at_leisure=True) as ledger:
        table = ledger.movements(sku).drop(columns="entry")
    typer.echo(csv_bytes(table), nl=False)


def count(
    workspace: Folder,
    file: Annotated[Path, typer.Argument(help="The counts, in the form of the stock table.")],
    date: Annotated[
        date | None, date_option("The day at whose close they were taken. Default: yesterday.")
    ] = None,
    yes: Yes = False,
) -> None:
    """Set book stock to a count of the shelves."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.store.book.counts import record_counts
    from stockwright.store.book.days import latest_day, refuse_far_ahead
    from stockwright.store.ledger.files import read_counts

    refuse_far_ahead(shop, date)
    morning = date + timedelta(1) if date else latest_day(shop, shop.settings())
    read = read_counts(shop, file, morning)
    warnings = _confirmed(read, yes)
    with changing(shop.book, system_user()) as change:
        record_counts(change, read.rows, morning)
    done = f"Counted {counted(len(read.rows), 'row')}. Plans from {morning} on start from this."
    say([done, *warnings])


def adjust(
    workspace: Folder,
    file: Annotated[Path, typer.Argument(help="Rows of sku, a signed quantity, and reason.")],
    date: Annotated[date | None, date_option("When it happened. Default: today.")] = None,
    yes: Yes = False,
) -> None:
    """Book breakages, returns to a supplier and other changes to the stock."""
    shop = open_workspace(workspace).upgraded()
    from stockwright.store.book import adjustments
    from stockwright.store.book.days import refuse_far_ahead
    from stockwright.store.ledger.files import read_adjustments

    refuse_far_ahead(shop, date)
    read = read_adjustments(shop, file, date)
    warnings = _confirmed(read, yes)
    with changing(shop.book, system_user()) as change:
        adjustments.adjust(change, read.rows)
    days = " to ".join(dict.fromkeys(str(end(row.date for row in read.rows)) for end in (min, max)))
    say([f"Booked {counted(len(read.rows), 'row')}, dated {days}.", *warnings])


def _confirmed(read: "Read", yes: bool) -> list[str]:
    """Gives the warnings to print."""
    if read.doubts and not yes:
        raise InputError(
            *read.doubts, "Nothing was booked. Correct the file or, if it is right, add --yes."
        )
    return [f"Warning: {text}" for text in (*read.doubts, *read.warnings)]

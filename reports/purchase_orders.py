"""Approved orders for others to read: a line of text, a CSV file and a mail draft."""

import re
import tempfile
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from stockwright.data_contracts.settings import Settings
from stockwright.reports import formats
from stockwright.reports.csv_files import write_csv
from stockwright.store.book.approval import Approval
from stockwright.store.book.orders import Order

LONGEST_LINK = 1900  # mail programs cut off a longer mailto link without a word
ADDRESS = re.compile(r"[\w.+'-]+@[\w.-]+", re.ASCII)


def describe(order: Order, settings: Settings) -> str:
    lines = formats.count(len(order.lines), "line")
    if order.supplied_by:
        return f"{order.number}: {lines} from {order.supplied_by} to {order.location}."
    value = formats.money(order.value + order.charge, currency=settings.currency)
    supplier = f" from {order.supplier}" if order.supplier else ""
    return f"{order.number}: {lines}{supplier} for {order.location}, {value}."


def approval_summary(approval: Approval, settings: Settings) -> list[str]:
    record = approval.proposal.record
    made = formats.count(len(approval.orders), "order") if approval.orders else "nothing new"
    day = approval.orders[0].order_date if approval.orders else record.start
    late = f" They are dated {day}, and due that much later." * (day != record.start)
    advice = {"cancelled": " Name its supplier to order it again."}
    return [
        f"Approved {made} for {record.start}, from run {record.id}.{late}",
        *(f"- {describe(order, settings)}" for order in approval.orders),
        *(
            f"- {placed.number} is {placed.status} already.{advice.get(placed.status, '')}"
            for draft in approval.passed_over
            if (placed := draft.placed)
        ),
        *(
            f"Warning: {finding.message}"
            for finding in record.findings
            if approval.orders and finding.level == "warning"
        ),
    ]


def receipt_summary(orders: list[Order]) -> list[str]:
    if not orders:
        return ["Nothing was received: no such order is still to come by that date."]
    return [f"{order.number} is {order.status}." for order in orders]


def csv_bytes(table: pd.DataFrame) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(table, path := Path(folder, "table.csv"))
        return path.read_bytes()


def order_csv(order: Order) -> bytes:
    rows = [
        {
            "number": order.number,
            "supplier": order.supplier,
            "order_date": pd.Timestamp(order.order_date),
            "arrival_date": pd.Timestamp(line.arrival_date),
            "location": order.location,
            "sku": line.sku,
            "name": line.name,
            "quantity": line.ordered,
            "unit_cost": line.unit_cost,
            "value": line.value,
        }
        for line in order.lines
    ]
    return csv_bytes(pd.DataFrame(rows))


def mail_draft(order: Order, settings: Settings) -> bytes:
    """An .eml file that mail programs open as unsent, with the CSV attached."""
    message = EmailMessage(SMTP)
    if recipients := ADDRESS.findall(order.email):
        message["To"] = ", ".join(recipients)
    message["Subject"], message["X-Unsent"] = _subject(order, settings), "1"
    message.set_content(_letter(order, settings))
    name = f"{order.number}.csv"
    message.add_attachment(order_csv(order), maintype="text", subtype="csv", filename=name)
    return bytes(message)


def mail_link(order: Order, settings: Settings) -> str | None:
    """None if the order is too long for one."""
    to = quote(",".join(ADDRESS.findall(order.email)), safe="@,")
    body = quote(_letter(order, settings).replace("\n", "\r\n"))
    link = f"mailto:{to}?subject={quote(_subject(order, settings))}&body={body}"
    return link if len(link) <= LONGEST_LINK else None


def _subject(order: Order, settings: Settings) -> str:
    sender = f" from {settings.title}" if settings.title else ""
    return " ".join(f"Order {order.number}{sender}".split())


def _letter(order: Order, settings: Settings) -> str:
    parts = [f"Our order {order.number} of {order.order_date}, for {order.location}."]
    for day in sorted({line.arrival_date for line in order.lines}):
        lines = (
            " ".join(f"{formats.units(line.ordered, 6)} x {line.sku} {line.name}".split())
            for line in order.lines
            if line.arrival_date == day
        )
        parts.append("\n".join([f"Please deliver on {day}:", *lines]))
    return "\n\n".join([*parts, f"Thank you.\n{settings.title}".strip()]) + "\n"

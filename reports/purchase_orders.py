"""Approved orders for others to read: a line of text, a CSV file and a mail draft."""

import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.policy import SMTP, SMTPUTF8
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from stockwright.data_contracts.inputs import DEFAULT_LOCATION
from stockwright.data_contracts.settings import Settings
from stockwright.reports import formats
from stockwright.reports.attention import trial_for_lack_of
from stockwright.reports.csv_files import write_csv
from stockwright.reports.mail_addresses import recipients
from stockwright.store.book.approval import Approval
from stockwright.store.book.orders import Line, Order

LONGEST_LINK = 1900  # mail programs cut off a longer mailto link without a word


@dataclass(frozen=True)
class Packing:
    """How a supplier knows a product: its own `code`, and the `size` of a `pack` of `unit`s."""

    code: str = ""
    size: float = 1.0
    pack: str = ""
    unit: str = ""

    def packs_in(self, quantity: float) -> float:
        """NaN unless it comes in packs, and this is a whole number of them."""
        is_packed = self.size > 0 and (self.size != 1 or bool(self.pack))
        is_whole = is_packed and abs(math.remainder(quantity, self.size)) < 1e-6
        return round(quantity / self.size) if is_whole else math.nan

    def describe(self, quantity: float) -> str:
        """Such as "2 × case of 12"."""
        if math.isnan(packs := self.packs_in(quantity)):
            return ""
        return f"{formats.units(packs)} × {self.pack or 'pack'} of {formats.units(self.size, 6)}"


@dataclass(frozen=True)
class Particulars:
    """The supplier's addresses and the shop's account there, the buyer's note, and where to."""

    address: str = ""
    account: str = ""
    email: str = ""
    note: str = ""
    deliver_to: str = ""
    packings: Mapping[str, Packing] = field(default_factory=dict)

    def packing(self, line: Line) -> Packing:
        return self.packings.get(line.sku, Packing())

    @property
    def mail_problem(self) -> str:
        """Why the mail address is not used, if it is not."""
        try:
            recipients(self.email)
        except ValueError as error:
            return str(error)
        return ""

    @property
    def recipients(self) -> list[str]:
        return [] if self.mail_problem else recipients(self.email)


def delivery_address(order: Order, settings: Settings, *, is_chain: bool) -> str:
    """A chain's own address may be its office's, so it does not stand in for a store's."""
    purchasing = settings.purchasing
    address = purchasing.deliver_to.get(order.location, "" if is_chain else purchasing.address)
    is_unnamed = order.location == DEFAULT_LOCATION and address
    return "\n".join(filter(None, [settings.title if is_unnamed else order.location, address]))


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
    trial = trial_for_lack_of(record.lacking)
    advice = {"cancelled": " Name its supplier to order it again."}
    return [
        f"Approved {made} for {record.start}, from run {record.id}.{late}",
        *(f"- {describe(order, settings)}" for order in approval.orders),
        *(
            f"- {placed.number} is {placed.status} already.{advice.get(placed.status, '')}"
            for draft in approval.passed_over
            if (placed := draft.placed)
        ),
        *[f"Warning: That plan was a trial. {trial}."] * bool(approval.orders and trial),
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


def order_csv(order: Order, particulars: Particulars) -> bytes:
    """The delivery charge stands on the first row only, so that its column adds up."""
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
            "supplier_sku": packing.code,
            "unit": packing.unit,
            "packs": float(packing.packs_in(line.ordered)),
            "pack_size": float(packing.size),
            "pack_name": packing.pack,
            "account": particulars.account,
            "delivery_charge": order.charge * (line is order.lines[0]),
        }
        for line in order.lines
        for packing in [particulars.packing(line)]
    ]
    return csv_bytes(pd.DataFrame(rows))


def mail_draft(order: Order, particulars: Particulars, settings: Settings) -> bytes:
    """An .eml file that mail programs open as unsent, with the CSV attached."""
    to = ", ".join(particulars.recipients)
    message = EmailMessage(SMTP if to.isascii() else SMTPUTF8)
    if to:
        message["To"] = to
    message["Subject"], message["X-Unsent"] = _subject(order, settings), "1"
    message.set_content(_letter(order, particulars, settings))
    table, name = order_csv(order, particulars), f"{order.number}.csv"
    message.add_attachment(table, maintype="text", subtype="csv", filename=name)
    return bytes(message)


def mail_link(order: Order, particulars: Particulars, settings: Settings) -> str | None:
    """None if the order is too long for one."""
    to = quote(",".join(particulars.recipients), safe="@,")
    body = quote(_letter(order, particulars, settings).replace("\n", "\r\n"))
    link = f"mailto:{to}?subject={quote(_subject(order, settings))}&body={body}"
    return link if len(link) <= LONGEST_LINK else None


def _subject(order: Order, settings: Settings) -> str:
    sender = f" from {settings.title}" if settings.title else ""
    return " ".join(f"Order {order.number}{sender}".split())


def _letter(order: Order, particulars: Particulars, settings: Settings) -> str:
    shop, place = settings.purchasing, particulars.deliver_to
    account = f", on account {particulars.account}" * bool(particulars.account)
    parts = [f"Our order {order.number} of {order.order_date}{account}."]
    for day in sorted({line.arrival_date for line in order.lines}):
        lines = (_worded(x, particulars.packing(x)) for x in order.lines if x.arrival_date == day)
        parts.append("\n".join([f"Please deliver on {day}:", *lines]))
    charge = formats.money(order.charge, currency=settings.currency)
    signature = ["Thank you.", settings.title, shop.address, shop.phone]
    parts += [
        f"Delivery charge: {charge}" * bool(order.charge),
        f"Deliver to:\n{place}" * bool(place),
        particulars.note,
        shop.note,
        "\n".join(filter(None, signature)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _worded(line: Line, packing: Packing) -> str:
    quantity, code = formats.units(line.ordered, 6), packing.code or line.sku
    asides = [
        packing.describe(line.ordered),
        f"our code {line.sku}" * bool(packing.code and line.name),
    ]
    name = line.label if packing.code else line.name
    aside = f"({'; '.join(filter(None, asides))})" * any(asides)
    return " ".join(f"{quantity} {packing.unit} x {code} {name} {aside}".split())

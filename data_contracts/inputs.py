"""Checked inputs, as the models receive them.

In every table, dates are timezone-free midnights and identifiers are text.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.settings import Settings

DEFAULT_LOCATION = "main"
SET_ASIDE = ["file", "line", "reason"]


class Label(NamedTuple):
    title: str
    variant: str
    listing: str


@dataclass(frozen=True)
class Export:
    """One sales file, summed to days.

    totals: date, location, sku, name, quantity (net of returns, so it may be negative), price,
        returned, lines, and first_sale and last_sale (seconds after midnight, for overlaps),
        and sizes and largest_return (for matching a reversal to its sale), and mean_sale and
        sale_spread (of the times of its units, in seconds).
    set_aside: file, line, reason.
    columns: the header that was read for each role.
    labels: for a sku that is made from a title, that title, its variant and its listing.
    units: the unit that each sku is counted in, where the file names one.
    matched: the values named under [lines] and [units] that occur in the file.
    reports: for monthly stock reports, date, location, sku, quantity, received, closing and
        stockout_days. A month that has no row is not known.
    """

    name: str
    lines: int
    columns: dict[str, str]
    totals: pd.DataFrame
    set_aside: pd.DataFrame
    findings: tuple[Finding, ...] = ()
    labels: dict[str, Label] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    matched: tuple[str, ...] = ()
    reports: pd.DataFrame | None = None


@dataclass(frozen=True)
class Tables:
    """The side tables; None where one is not given.

    Every listed column is present, and a blank cell is missing (NaN or None). A blank location or
    sku in products, availability, network or events means "all of them".

    products: location, sku, name, supplier, and each key of `Terms` (order_days holds tuples).
    stock: location, sku, on_hand (may be negative), backlog (blank is 0), lot, expires (the last
        day of sale). An item's rows add up.
    open_orders: location, sku, quantity (may be negative), arrival_date, supplier.
    availability: date, location, sku, in_stock (the share of the period, from 0 to 1).
    network: source, sink, cost (blank is 0), sku, sink_sku.
    events: date, location, sku, event (a name; "closed" means that the shop is shut), supplier
        (who is shut, in place of the shop).
    overrides: order_date, location, sku, quantity, note, supplier.
    suppliers: supplier, location, order_cost, min_value, free_above, lead_time, order_days and
        delivery_days (tuples), email.
    price_breaks: sku, min_quantity, unit_cost, supplier, valid_from, valid_until.
    offers: location, sku, supplier, unit_cost, lead_time, pack_size, min_order, supplier_sku,
        valid_from, valid_until (the last day on which it can be ordered).
    spaces: location, storage, capacity.
    launches: location, sku, rate (units a week), follows (a sku), share (of its sales), note.
    forecasts: location, sku, rate (units a week), date, until, note.
    one_offs: date, location, sku, quantity, note.
    deliveries: order_date, arrival_date (NaT while outstanding), supplier, sku, location, ordered,
        received.
    purchased: order_date, value. What was bought already, for the budget; it has no file.
    stock_history: date, location, sku, on_hand (may be negative). The books at that period's close,
        before expired units are written off.
    counts: date, location, sku, book (may be negative), counted. Each before that day's deliveries
        and sales.
    """

    products: pd.DataFrame | None = None
    stock: pd.DataFrame | None = None
    open_orders: pd.DataFrame | None = None
    availability: pd.DataFrame | None = None
    network: pd.DataFrame | None = None
    events: pd.DataFrame | None = None
    overrides: pd.DataFrame | None = None
    suppliers: pd.DataFrame | None = None
    price_breaks: pd.DataFrame | None = None
    purchased: pd.DataFrame | None = None
    deliveries: pd.DataFrame | None = None
    stock_history: pd.DataFrame | None = None
    counts: pd.DataFrame | None = None
    offers: pd.DataFrame | None = None
    spaces: pd.DataFrame | None = None
    launches: pd.DataFrame | None = None
    forecasts: pd.DataFrame | None = None
    one_offs: pd.DataFrame | None = None

    @property
    def shop_events(self) -> pd.DataFrame | None:
        """The events that bear on sales: a supplier's holiday does not."""
        if self.events is None or "supplier" not in self.events:  # as kept by format 1
            return self.events
        return self.events[self.events["supplier"].isna() | (self.events["event"] != "closed")]


@dataclass(frozen=True)
class Inputs:
    """Everything that a plan or a backtest is made from.

    demand: date, location, sku, quantity (never negative), price (NaN where the log has none).
        One row per item and complete period up to `as_of`; rows of zeros may be left out. Where the
        log tells when in its period each item sold and there is a stock history, recent rows also
        have last_sale, mean_sale and sale_spread, as shares of the opening time.
    as_of: the last complete period. A week or a month is dated by its first day.
    names: the product name of each sku, where the log has one.
    reversals: date, location, sku, quantity, known. Sales that a later period, `known`, took back.
        `demand` is already without them.
    unused_deliveries: file, line, reason, for the rows of that table that were set aside.
    reports: the rows of `tables.reported.Reports`, where sites send monthly stock reports.
    """

    settings: Settings
    demand: pd.DataFrame
    as_of: pd.Timestamp
    tables: Tables = field(default_factory=Tables)
    names: dict[str, str] = field(default_factory=dict)
    exports: tuple[Export, ...] = ()
    findings: tuple[Finding, ...] = ()
    reversals: pd.DataFrame | None = None
    unused_deliveries: pd.DataFrame | None = None
    reports: pd.DataFrame | None = None

    @property
    def set_aside(self) -> pd.DataFrame:
        """file, line and reason of all that was set aside."""
        parts = [*(export.set_aside for export in self.exports), self.unused_deliveries]
        rows = [part[SET_ASIDE] for part in parts if part is not None and len(part)]
        return pd.concat(rows) if rows else pd.DataFrame(columns=SET_ASIDE)

"""What is still on its way, on the morning for which the stock is known."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import listed
from stockwright.data_contracts.settings.purchasing import Purchasing
from stockwright.store.book import stock_system
from stockwright.store.book.database import Book, Change
from stockwright.store.book.deliveries import receive
from stockwright.store.book.frames import ITEM, among, expired_before, iso, query
from stockwright.store.book.orders import OPEN, number_of, orders_where

LINE = ["position"]  # unlike its sku, the same in the book and in a night's copy
DUE = "It was due, and receive_when_due is set."
HANDED_OVER = "SELECT order_id FROM handovers WHERE key IS NOT NULL"
GONE = "The open_orders table lists it no more."
REPORTED = "The site's monthly report shows a receipt."


@dataclass(frozen=True)
class Cut:
    """The stock holds the deliveries before `start`, and any others that its export has seen.

    `held` are the ids of later entries that it holds too, as when a count has seen them.
    """

    start: pd.Timestamp
    exported_at: datetime | None = None
    backfill: bool = False
    held: frozenset[int] = frozenset()

    @property
    def stock_day(self) -> pd.Timestamp:
        saved = self.exported_at and pd.Timestamp(self.exported_at.date())
        return max(self.start, saved or self.start)

    def in_stock(self, receipts: pd.DataFrame) -> pd.Series:
        held = (receipts["date"] < self.stock_day) | receipts["entry"].isin(self.held)
        if self.exported_at:
            held |= (receipts["date"] == self.stock_day) & (receipts["at"] < self.exported_at)
        return held


@dataclass(frozen=True)
class Upkeep:
    """A night's conclusions.

    listed: the lines that the open_orders table speaks for.
    arrived: the lines that are taken as received, with a date and a reason.
    seen: the table's rows, if there is a table.
    """

    listed: pd.DataFrame
    arrived: pd.DataFrame
    seen: pd.DataFrame | None

    @property
    def findings(self) -> list[Finding]:
        gone = self.arrived[self.arrived["reason"] == GONE].drop_duplicates("id")
        numbers = listed(map(number_of, gone["id"], gone["supplied_by"]))
        message = f"Taken as received, since the open_orders table lists them no more: {numbers}."
        return [Finding("order-book", message, "note")] if numbers else []

    def apply(self, book: Book, who: str) -> None:
        book.executemany(
            "UPDATE lines SET listed = 1 WHERE position = ?",
            self.listed[LINE].itertuples(index=False, name=None),
        )
        deliveries: dict[tuple[int, date, str], set[str]] = defaultdict(set)
        for line in self.arrived.itertuples():
            found = book.execute("SELECT sku FROM lines WHERE position = ?", (line.position,))
            deliveries[line.id, line.date.date(), line.reason].add(found.fetchone()[0])
        for (order_id, day, reason), skus in deliveries.items():
            (order,) = orders_where(book, "id = ?", order_id)
            # A buyer may have received, delayed or cancelled it while the plan was made.
            rest = {
                line.sku: line.outstanding
                for line in order.open_lines
                if line.sku in skus and (reason != DUE or line.arrival_date <= day)
            }
            if rest:
                receive(Change(book, who), order, day, rest, assumed_because=reason)
        if self.seen is not None:
            rows = self.seen.assign(arrival_date=self.seen["arrival_date"].dt.strftime("%Y-%m-%d"))
            book.execute("DELETE FROM sightings")
            book.executemany(
                "INSERT INTO sightings VALUES (?, ?, ?, ?, ?)",
                rows[[*stock_system.ROW, "last_order"]].itertuples(index=False, name=None),
            )


def upkeep_of(
    book: Book,
    cut: Cut,
    table: pd.DataFrame | None,
    settings: Purchasing,
    reported: frozenset[int] = frozenset(),
) -> Upkeep:
    """`reported` are the positions of the lines that a monthly report shows to have come."""
    parts = _to_come(book, cut)
    lines = parts.drop_duplicates(LINE).drop(columns="quantity")
    lines = lines.join(parts.groupby(LINE)["quantity"].sum(), on=LINE)
    seen = None if table is None else stock_system.sightings(book, table)
    found = pd.Series(False, lines.index) if seen is None else stock_system.in_table(lines, seen)
    # The ERP's table speaks for the orders that it has been given, whatever became of them.
    found |= lines["id"].isin(query(book, HANDED_OVER)["order_id"])
    gone = ~found & (lines["listed"] == 1) & (seen is not None)
    due = ~found & (lines["arrival_date"] < cut.stock_day) & settings.receive_when_due
    came = ~found & lines["position"].isin(reported)
    last_night = cut.stock_day - pd.Timedelta(days=1)
    arrived = lines.assign(
        date=lines["arrival_date"].clip(upper=last_night).clip(lower=lines["order_date"]),
        reason=gone.map({True: GONE, False: DUE}).mask(came, REPORTED),
    )
    return Upkeep(lines[found], arrived[(gone | due | came) & (lines["outstanding"] > 0)], seen)


def expected(book: Book, cut: Cut, upkeep: Upkeep) -> pd.DataFrame:
    """Rows for the open_orders table: whatever is to come that it does not list."""
    parts = _to_come(book, cut)
    return parts.loc[
        ~among(parts, upkeep.listed, LINE), [*ITEM, "quantity", "arrival_date", "supplier"]
    ]


def less_transfers(
    book: Book, cut: Cut, stock: pd.DataFrame, open_orders: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Takes approved transfers that have not left yet out of their warehouse's stock.

    They leave after the morning's deliveries, so they may draw on those too.
    """
    sql = """SELECT id, date, location, sku, -quantity AS quantity FROM standing
        WHERE due_date IS NOT NULL AND date >= ?"""
    rows = query(book, sql, [iso(cut.stock_day)])
    rows = rows[rows["date"] == cut.stock_day] if cut.backfill else rows
    leaving = rows[~rows["id"].isin(cut.held)].groupby(ITEM)["quantity"].sum()
    if leaving.empty:
        return stock, open_orders
    stock = stock.sort_values("expires", kind="stable") if "expires" in stock else stock
    usable = stock["on_hand"].mask(expired_before(stock, cut.stock_day), 0)
    kept, leaving = _draw(stock, usable, leaving)
    if open_orders is not None:
        come = open_orders["quantity"].where(open_orders["arrival_date"] <= cut.stock_day, 0)
        left = open_orders["quantity"] - come + _draw(open_orders, come, leaving)[0]
        open_orders = open_orders.assign(quantity=left)
    return stock.assign(on_hand=stock["on_hand"] - usable + kept).sort_index(), open_orders


def _draw(rows: pd.DataFrame, held: pd.Series, wanted: pd.Series) -> tuple[pd.Series, pd.Series]:
    """What is still `held` in each row, and still `wanted` of each item, after drawing in turn."""
    items, usable = [rows[key] for key in ITEM], held.clip(lower=0)
    asked = wanted.reindex(pd.MultiIndex.from_arrays(items), fill_value=0).to_numpy()
    taken = (asked - (usable.groupby(items).cumsum() - usable)).clip(0, usable)
    return held - taken, wanted.sub(taken.groupby(items).sum(), fill_value=0)


def _to_come(book: Book, cut: Cut) -> pd.DataFrame:
    """A row for what is outstanding of each line, and one for each receipt not yet in the stock."""
    columns = """position, balances.id, supplier, supplied_by, location, balances.sku, order_date,
        promised_date, arrival_date, ordered, outstanding, listed"""
    waiting = query(
        book,
        f"SELECT {columns}, outstanding AS quantity FROM balances WHERE {OPEN} AND outstanding > 0",
    )
    receipts = query(
        book,
        f"""SELECT {columns}, receipts.id AS entry, quantity, date, at FROM receipts
        JOIN balances USING (order_id, sku) JOIN events ON events.id = turn WHERE date >= ?""",
        [iso(cut.start)],
    )
    receipts = receipts[~cut.in_stock(receipts)]
    # Goods that have been booked are not late, whatever day was typed for them.
    in_time = receipts["arrival_date"].clip(lower=cut.start).clip(upper=receipts["date"])
    parts = pd.concat([waiting, receipts.assign(arrival_date=in_time)[waiting.columns]])
    parts = parts[parts["order_date"] <= cut.start] if cut.backfill else parts
    return parts.sort_values(LINE, kind="stable", ignore_index=True).astype({"quantity": float})

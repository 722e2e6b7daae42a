"""Which rows of another system's export count, and which product each is of."""

import re

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import counted, did_you_mean, listed, quoted
from stockwright.data_contracts.readers.cells import (
    flag_of,
    folded,
    identifiers,
    is_blank,
    map_cells,
    text_of,
)
from stockwright.data_contracts.readers.header_units import heading_of
from stockwright.data_contracts.readers.labels import is_rounded, label_of, variant_of
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.line_words import CANCELLED, STILL_SOLD, phrases, words_of
from stockwright.data_contracts.settings.reading import Lines
from stockwright.data_contracts.tables.remarks import Remarks

INHERITED = ("name", "supplier", "status", "arrival_date", "location")
NOT_COUNTED = {"not stocked", "not tracked", "untracked", "unlimited", "∞"}
NO_PRICE = {"variable", "varies"}
TO_COME = phrases("""
    open ordered sent issued placed submitted confirmed acknowledged approved authori* accepted
    released pending awaiting waiting expected due overdue late delayed backorder* back_order*
    active shipped dispatched transit on_order to_receive purchase offen bestellt""")
NOT_TO_COME = phrases("""
    closed received complete* done delivered fulfilled finished billed to_bill archived expired rfq
    to_approve geliefert erledigt abgeschlossen""")


def name_rows(cells: pd.DataFrame, table: Table, kind: str, remarks: Remarks) -> pd.DataFrame:
    """Gives each row its sku as the sales would. `uncoded` marks those that are only a name."""
    if kind not in ("products", "stock", "open_orders") or "sku" not in table.roles:
        return cells.assign(uncoded=False)
    cells = _inherit(cells) if "parent" in table.roles else cells
    code, name = (identifiers(cells[role]).astype("str").fillna("") for role in ("sku", "name"))
    parts = [map(text_of, cells[role]) for role in table.roles if role.startswith("variant")]
    variant = np.array(
        [variant_of(*row[1:]) for row in zip(code, *parts, strict=True)], dtype=object
    )
    label = np.array(list(map(label_of, name, variant)), dtype=object)
    code = code.mask(
        map_cells(code, lambda text: is_rounded(text_of(text)), bool) & (name != ""), ""
    )
    shared = pd.Series(variant).groupby(code.to_numpy()).transform("nunique").to_numpy() > 1
    coded = np.array(list(map(label_of, code, np.where(shared, variant, ""))), dtype=object)
    # In the products table, a location with no sku gives the terms of all its items.
    is_export = kind == "stock" or "name" in table.roles or "parent" in table.roles
    uncoded = (coded == "") & is_export
    if kind == "products" and "location" in table.roles:
        uncoded &= is_blank(cells["location"]).to_numpy()
    cells = cells.assign(sku=np.where(uncoded, label, coded), name=label, uncoded=uncoded)
    if "price" in cells:
        cells["price"] = cells["price"].mask(map_cells(cells["price"], _is_no_price, bool))
    remarks.uncoded = set(label[uncoded]) - set(coded)
    key = cells.columns.intersection(["location", "sku", "lot", "expires", "bin"])
    twice = cells.duplicated(key, keep=False).to_numpy() & (kind != "open_orders")
    return skip_uncoded(cells, uncoded & ((label == "") | twice), table, remarks)


def _is_no_price(cell: object) -> bool:
    return folded(cell) in NO_PRICE


def _inherit(cells: pd.DataFrame) -> pd.DataFrame:
    parent = identifiers(cells["parent"]).astype("str").ffill()
    family = parent.ne(parent.shift()).cumsum().to_numpy()
    filled = {
        role: cells[role].mask(is_blank(cells[role])).groupby(family).ffill()
        for role in INHERITED
        if role in cells
    }
    return cells.assign(**filled)


def skip_uncoded(
    cells: pd.DataFrame, skipped: np.ndarray, table: Table, remarks: Remarks
) -> pd.DataFrame:
    if len(lines := cells.index[skipped].unique()):
        remarks.add(
            f"{table.sheet.file}: {counted(len(lines), 'row')} with no product code skipped, on "
            f"line {listed(lines)}."
        )
    return cells[~skipped]


def without_untracked(cells: pd.DataFrame, table: Table, remarks: Remarks) -> pd.DataFrame:
    """A blank means "not counted" in a till's export, and is a fault in a table of one's own."""
    untracked = map_cells(cells["on_hand"], lambda cell: folded(cell) in NOT_COUNTED, bool)
    untracked |= map_cells(cells["product_type"], lambda cell: folded(cell) == "service", bool)
    untracked |= map_cells(cells["tracked"], flag_of) == 0
    headers = table.mapping()
    if "tracker" in folded(headers.get("tracked")):
        untracked |= is_blank(cells["tracked"])
    is_export = "tracked" in headers or _is_for_a_store(table)
    if is_export or {"token", "handle", "coo"} & set(table.sheet.keys):
        untracked |= is_blank(cells["on_hand"])
    rows = cells[untracked]
    if len(rows):
        places = (text_of(place) or None for place in rows["location"])
        remarks.untracked += zip(places, rows["sku"], strict=True)
        remarks.add(
            f"{table.sheet.file}: {counted(len(rows), 'item')} whose stock is not tracked "
            f"skipped: {listed(rows['sku'].unique())}."
        )
    return cells[~untracked]


def _is_for_a_store(table: Table) -> bool:
    """Whether the stock's header is like a till's "In stock [Ulm]"."""
    column = table.spread.columns[0] if table.spread else table.roles["on_hand"]
    return bool(heading_of(table.sheet.names[column]).aside)


def still_open(cells: pd.DataFrame, table: Table, named: Lines, remarks: Remarks) -> pd.DataFrame:
    """Without orders whose status, or whose flag, says that nothing more will come."""
    file, status = table.sheet.file, map_cells(cells["status"], folded, object)
    stated = dict.fromkeys(map(folded, named.still_open), True)
    stated |= dict.fromkeys(map(folded, named.closed), False)
    _refuse_idle_values(stated, set(status), table)
    is_open = {value: stated.get(value, _is_open(words_of(value))) for value in status.unique()}
    if unknown := [value for value, verdict in is_open.items() if verdict is None]:
        remarks.add(
            f"{file} has orders with the status {listed(map(quoted, unknown))}, which count as on "
            "their way. Name each under still_open or closed under [lines].",
            "meaning",
            "warning",
        )
    closed = status.map(is_open).eq(False).to_numpy().copy()
    cells = cells.copy()
    for role in ("received", "cancelled"):
        if role in table.roles and _is_flag(table.sheet.keys[table.roles[role]], cells[role]):
            raised = ~is_blank(cells[role]) & (map_cells(cells[role], flag_of) != 0)
            closed |= raised.to_numpy() & ~status.str.contains("part").to_numpy(dtype=bool)
            cells[role] = None
    if closed.any():
        orders = counted(int(closed.sum()), "order")
        remarks.add(f"{file}: {orders} left out as received, cancelled or not yet placed.")
    return cells[~closed]


def _is_open(words: str) -> bool | None:
    if not words:
        return True
    if CANCELLED.search(words) or words.startswith(("rfq", "not sent", "not approved")):
        return False
    if STILL_SOLD.search(words) or words.startswith("teil"):
        return True
    coming, ended = TO_COME.search(words), NOT_TO_COME.search(words)
    return None if bool(coming) == bool(ended) else bool(coming)


def _is_flag(key: str, cells: pd.Series) -> bool:
    """Yes and no, or a date, as opposed to a number of units."""
    texts = [text for text in map(text_of, cells.unique()) if text]
    is_worded = any(text.isalpha() and flag_of(text) >= 0 for text in texts)
    return is_worded or bool(re.search(r"^(is|date|void|closed|complete|done)|(date|on|at)$", key))


def _refuse_idle_values(stated: dict[str, bool], present: set[str], table: Table) -> None:
    """Statuses come and go, so one that is absent tonight is a fault only if it is a near miss."""
    for value in stated.keys() - present:
        near = did_you_mean(value, present - stated.keys(), 0.8)
        if near or "status" not in table.roles:
            fix = near or " Name the column with status under [table_columns.open_orders]."
            raise InputError(
                f"{quoted(value)} under [lines] matches no status in {table.sheet.file}.{fix}"
            )

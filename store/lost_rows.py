"""Whether an export of the stock or the open orders has lost rows that it cannot have lost."""

import pandas as pd

from stockwright.data_contracts.inputs import Inputs, Tables

ITEM = ["location", "sku"]
FEWEST_EMPTIED = 5  # rows that are still there but say 0, which a count of a few shelves can do


def lost_stock(before: Tables, inputs: Inputs, since: pd.Timestamp) -> int:
    """Items whose stock is gone though the sales `since` were too few, if that is most of them."""
    if before.stock is None or inputs.tables.stock is None:
        return 0
    lots = before.stock
    if "expires" in lots:  # those that have expired since are rightly gone
        lots = lots[~(lots["expires"] <= inputs.as_of)]
    had, has = _by_item(lots, "on_hand"), _by_item(inputs.tables.stock, "on_hand")
    had = had[had > 0]
    left = had.index[had > _sold(inputs, since).reindex(had.index, fill_value=0) + 1e-6]
    now = has.reindex(left)
    absent, emptied = int(now.isna().sum()), int((now <= 0).sum())
    lost = absent + emptied * (emptied >= FEWEST_EMPTIED)
    return lost if 2 * lost > len(had) else 0


def lost_orders(before: Tables, inputs: Inputs, since: pd.Timestamp, rows: tuple[int, int]) -> int:
    """Items whose orders are gone though they have not arrived, if that is most of them.

    The tables also hold the order book's lines, so `rows` counts the export's own, then and now.
    """
    tables = inputs.tables
    if before.open_orders is None or tables.open_orders is None or 2 * rows[1] >= rows[0]:
        return 0
    orders = before.open_orders[before.open_orders["quantity"] > 0]
    had = _by_item(orders, "quantity")
    gone = had.drop(_by_item(tables.open_orders, "quantity").index, errors="ignore")
    if before.stock is None or tables.stock is None:
        ahead = orders["arrival_date"] > inputs.as_of + pd.Timedelta(days=1)
        lost = int(gone.index.isin(_by_item(orders[ahead], "quantity").index).sum())
    else:
        moves = (_position(tables.stock), _sold(inputs, since), -_position(before.stock))
        arrived = sum(move.reindex(gone.index, fill_value=0) for move in moves)
        # One that was overdue may well have been written off.
        awaited = gone.index.isin(
            _by_item(orders[orders["arrival_date"] > since], "quantity").index
        )
        lost = int(((arrived < gone / 2) & awaited).sum())
    return lost if 2 * lost > min(len(had), rows[0]) else 0


def _by_item(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.groupby(ITEM)[column].sum()


def _position(stock: pd.DataFrame) -> pd.Series:
    return _by_item(stock, "on_hand") - _by_item(stock, "backlog")


def _sold(inputs: Inputs, since: pd.Timestamp) -> pd.Series:
    return _by_item(inputs.demand[inputs.demand["date"] > since], "quantity")

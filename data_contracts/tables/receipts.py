"""Joining the rows in which one order line was received, so that none looks like a short one."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.messages import counted
from stockwright.data_contracts.readers.cells import map_cells
from stockwright.data_contracts.readers.headers import whole_key
from stockwright.data_contracts.tables.remarks import Remarks

LINE = ["order_number", "supplier", "sku", "location", "order_date"]
BULK = 0.9  # a line has arrived once this share of it has, so a token on time counts for nothing
OVER_DELIVERY = 1.25  # rows that add up to more than this share of one order are of several


def join_receipts(rows: pd.DataFrame, file: str, remarks: Remarks) -> pd.DataFrame:
    """A line's later rows repeat what was ordered, give what was still due, or leave it blank."""
    is_named = rows["order_number"].notna() | rows["sku"].notna()
    spelt_alike = rows.assign(supplier=map_cells(rows["supplier"], whole_key, object))
    shared = spelt_alike[is_named & spelt_alike.duplicated(LINE, keep=False)]
    shared = shared.sort_values(["arrival_date", "ordered"], ascending=[True, False], kind="stable")
    groups = shared.groupby(LINE, dropna=False).ngroup()
    ordered, received = shared["ordered"].groupby(groups), shared["received"].fillna(0)
    whole, came = ordered.transform("max"), received.groupby(groups).transform("sum")
    so_far = received.groupby(groups).cumsum()
    follows = (
        shared["ordered"].isna()
        | (shared["ordered"] == whole)
        | np.isclose(shared["ordered"], whole - (so_far - received))
    )
    is_one = follows.groupby(groups).transform("all") & (came > 0)
    is_one &= came <= OVER_DELIVERY * whole
    if not is_one.any():
        return rows
    # The row with which the bulk had come stands for them all.
    enough = is_one & (so_far >= BULK * came - 1e-9)
    last = groups[enough].drop_duplicates().index
    is_waiting = (shared["arrival_date"].isna().groupby(groups).transform("any")) & (came < whole)
    rows = rows.drop(shared.index[is_one].difference(last))
    rows.loc[last, "ordered"] = whole[last]
    rows.loc[last, "received"] = came.mask(is_waiting)[last]
    remarks.add(
        f"{file}: {counted(int(is_one.sum()), 'row')} are the receipts of "
        f"{counted(len(last), 'order line')}, and are added up."
    )
    return rows

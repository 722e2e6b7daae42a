"""Each night's stock export, kept so that an empty shelf is not taken for low demand."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.models.shop.study import timeline_of
from stockwright.store.book.frames import ITEM, among, expired_before, iso, stacked
from stockwright.store.files import reading_stored, whole
from stockwright.store.ledger.tables import WHOLE_HISTORY
from stockwright.store.workspace import Workspace

# counted: an export has listed the item, so its absence from a later one means that there is none.
# thrown_out: an empty shelf may be what expiry left. Format 2 lacks it, and kept book stock too.
COLUMNS = pa.schema(
    {
        **{"date": pa.timestamp("us"), "location": pa.string(), "sku": pa.string()},
        **dict.fromkeys(("on_hand", "backlog"), pa.float64()),
        **dict.fromkeys(("counted", "exported", "thrown_out"), pa.bool_()),
    }
)


def shelf_of(
    workspace: Workspace,
    inputs: Inputs,
    start: pd.Timestamp,
    perishable: pd.DataFrame,
    supplied: Tables,
) -> pd.DataFrame:
    """The `COLUMNS`. `supplied` has the stock and the deliveries of the period that has ended."""
    stock = inputs.tables.stock
    assert stock is not None
    # What expired only last night was on sale until then.
    usable = stock["on_hand"].mask(expired_before(stock, inputs.as_of), 0)
    held = stock.assign(on_hand=usable).groupby(ITEM)[["on_hand", "backlog"]].sum()
    absent = pd.MultiIndex.from_frame(inputs.demand[ITEM].drop_duplicates()).difference(held.index)
    rows = held.reindex(held.index.append(absent), fill_value=0).astype(float).reset_index()
    listed = _read(_nights(workspace, start)[-1:], ds.field("counted"))
    return rows.assign(
        counted=among(rows, stock, ITEM) | among(rows, listed, ITEM),
        thrown_out=_thrown_out(rows, inputs, start, perishable, supplied),
        date=start.as_unit("us"),
        exported=True,
    )


def keep_shelf(workspace: Workspace, shelf: pd.DataFrame) -> None:
    with whole(workspace.shelves / f"{iso(shelf['date'].iloc[0])}.parquet") as draft:
        shelf.to_parquet(draft, index=False, compression="zstd")


def last_export(workspace: Workspace, start: pd.Timestamp) -> pd.DataFrame | None:
    for file in reversed(_nights(workspace, start + pd.Timedelta(days=1))):
        if len(rows := _read([file], ds.field("exported"))):
            return rows
    return None


def exported_history(
    workspace: Workspace, inputs: Inputs, start: pd.Timestamp, tonight: pd.DataFrame | None
) -> pd.DataFrame | None:
    """Rows for the stock_history table. A morning's export is the close of the period before."""
    of_use = (ds.field("on_hand") <= 0) | (ds.field("date") > start - WHOLE_HISTORY)
    rows = stacked(_read(_nights(workspace, start), of_use & ds.field("exported")), tonight)
    if rows is None or rows.empty:
        return None
    rows = rows[rows["counted"].eq(True) & ~rows["thrown_out"].eq(True)]
    timeline = timeline_of(inputs)
    closed = timeline.dates(timeline.periods(rows["date"]) - 1).as_unit("us")
    rows = rows.assign(date=closed).drop_duplicates(["date", *ITEM], keep="last")
    return rows[["date", *ITEM, "on_hand"]].reset_index(drop=True)


def _thrown_out(
    rows: pd.DataFrame,
    inputs: Inputs,
    start: pd.Timestamp,
    perishable: pd.DataFrame,
    supplied: Tables,
) -> pd.Series:
    """What could expire has sold out only if all that there was is known to have been sold."""

    def total(table: pd.DataFrame | None, column: str) -> pd.Series:
        sums = None if table is None else table.groupby(ITEM)[column].sum().rename("sum")
        return 0 * rows["on_hand"] if sums is None else rows.join(sums, on=ITEM)["sum"].fillna(0)

    stock, could_expire = supplied.stock, among(rows, perishable, ITEM)
    if stock is not None:
        stock = stock[~expired_before(stock, inputs.as_of)]
        could_expire |= among(rows, stock[expired_before(stock, start)], ITEM)
    had = total(stock, "on_hand") + total(supplied.open_orders, "quantity")
    sold = total(inputs.demand[inputs.demand["date"] == inputs.as_of], "quantity")
    return could_expire & (rows["on_hand"] == 0) & ((had - sold).abs() > 1e-6)


def _nights(workspace: Workspace, before: pd.Timestamp) -> list[Path]:
    files = workspace.shelves.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].parquet")
    return sorted(file for file in files if file.stem < iso(before))


def _read(files: list[Path], condition: ds.Expression) -> pd.DataFrame:
    if not files:
        return COLUMNS.empty_table().to_pandas()
    with reading_stored(files[0].parent):
        return ds.dataset(files, schema=COLUMNS).to_table(filter=condition).to_pandas()

"""Each night's stock, kept so that an empty shelf is not taken for a lack of demand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from stockwright.data_contracts.inputs import Inputs
from stockwright.models.arrays import Flags
from stockwright.models.shop.catalogue import positions
from stockwright.models.shop.sold_out import is_discontinued
from stockwright.models.shop.study import study_shop, timeline_of
from stockwright.store.book.frames import ITEM, expired_before, iso
from stockwright.store.files import reading_stored, whole
from stockwright.store.workspace import Workspace

IMPROBABLE = 0.01


def shelf_of(
    stock: pd.DataFrame, inputs: Inputs, start: pd.Timestamp, exported: bool
) -> pd.DataFrame:
    """date, location, sku, on_hand, backlog, counted (not merely assumed) and exported."""
    # What expired only last night was on sale until then.
    usable = stock["on_hand"].clip(lower=0).mask(expired_before(stock, inputs.as_of), 0)
    held = stock.assign(counted=stock.get("counted", True), on_hand=usable)
    held = held.groupby(ITEM)[["on_hand", "backlog", "counted"]].sum()
    absent = pd.MultiIndex.from_frame(inputs.demand[ITEM].drop_duplicates()).difference(held.index)
    rows = held.reindex(held.index.append(absent), fill_value=0).reset_index()
    kinds = {"on_hand": float, "backlog": float, "counted": bool}
    return rows.astype(kinds).assign(date=start.as_unit("us"), exported=exported)


def keep_shelf(workspace: Workspace, shelf: pd.DataFrame) -> None:
    with whole(workspace.shelves / f"{iso(shelf['date'].iloc[0])}.parquet") as draft:
        shelf.to_parquet(draft, index=False, compression="zstd")


def last_export(workspace: Workspace, start: pd.Timestamp) -> pd.DataFrame | None:
    for file in reversed(_nights(workspace, start + pd.Timedelta(days=1))):
        if (rows := _read([file], ("exported", "=", True))) is not None:
            return rows
    return None


def empty_periods(
    workspace: Workspace, inputs: Inputs, tonight: pd.DataFrame
) -> pd.DataFrame | None:
    """Rows for the availability table: periods with no sale that began and ended with no stock.

    That settles it for a counted item whose unmet demand is lost. Elsewhere customers are said to
    wait, or the shelf may not have been empty, so the silence must also be too long for chance.
    """
    start, timeline = tonight["date"].iloc[0], timeline_of(inputs)
    files = _nights(workspace, start)
    if (earlier := _read(files, ("on_hand", "<=", 0))) is None:
        return None
    rows = pd.concat([earlier, tonight[tonight["on_hand"] <= 0]])
    keys = rows[ITEM].drop_duplicates(ignore_index=True)
    nights = pd.Series(pd.to_datetime([*(file.stem for file in files), iso(start)]))
    at = nights.searchsorted(rows["date"]), positions(keys, rows[ITEM])
    empty, sure = np.zeros((2, len(nights), len(keys)), dtype=bool)
    empty[at], sure[at] = True, rows["counted"]
    study = study_shop(inputs, start)
    sure[:, positions(study.items[study.shop.terms.lost_sales], keys) < 0] = False

    selling = _selling(inputs, keys)
    periods = np.arange(len(selling))
    before = np.searchsorted(timeline.periods(nights), periods, side="right") - 1
    silent = empty[before] & empty[before + 1] & (before >= 0)[:, None] & ~selling
    silent &= np.maximum.accumulate(selling)  # the time before a launch is left out anyway
    silent[:, positions(study.items[is_discontinued(study.history)], keys) >= 0] = False
    period, item = np.nonzero(silent & (sure[before] | _improbable(silent, selling)))
    return keys.take(item).assign(date=timeline.dates(period), in_stock=0.0)


def _improbable(silent: Flags, selling: Flags) -> Flags:
    """Whether the item, had it been in stock, would hardly have gone so long without a sale."""
    on_offer = np.maximum.accumulate(selling) & ~silent
    quiet = 1 - (selling.sum(axis=0) + 1) / (on_offer.sum(axis=0) + 2)
    spell = _so_far(silent) + _so_far(silent[::-1])[::-1] - 1
    return quiet ** spell.clip(0) < IMPROBABLE


def _so_far(flags: Flags) -> np.ndarray:
    """How many periods in a row each flag has been up."""
    total = flags.cumsum(axis=0)
    return total - np.maximum.accumulate(total * ~flags)


def _selling(inputs: Inputs, keys: pd.DataFrame) -> Flags:
    timeline, sold = timeline_of(inputs), inputs.demand[inputs.demand["quantity"] > 0]
    item = positions(keys, sold[ITEM])
    selling = np.zeros((timeline.period(inputs.as_of) + 1, len(keys)), dtype=bool)
    selling[timeline.periods(sold["date"])[item >= 0], item[item >= 0]] = True
    return selling


def _nights(workspace: Workspace, before: pd.Timestamp) -> list[Path]:
    files = workspace.shelves.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].parquet")
    return sorted(file for file in files if file.stem < iso(before))


def _read(files: list[Path], condition: tuple[str, str, object]) -> pd.DataFrame | None:
    if not files:
        return None
    with reading_stored(files[0].parent):
        rows = pq.read_table(files, filters=[condition]).to_pandas()
    return rows if len(rows) else None

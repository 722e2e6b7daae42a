"""The quantities that a planner has set, by period and offer."""

import pandas as pd

from stockwright.models.shop.catalogue import KEY, positions
from stockwright.models.shop.offer_table import offers_named
from stockwright.models.shop.offers import NO_OFFER
from stockwright.models.shop.timeline import Timeline

LINE = ["period", "item", "offer"]


def number_overrides(
    table: pd.DataFrame | None, keys: pd.DataFrame, offers: pd.DataFrame, timeline: Timeline
) -> pd.DataFrame:
    """As `Study.overrides`."""
    if table is None:
        return pd.DataFrame(columns=[*LINE, "quantity", "note"]).astype(int)
    item = positions(keys, table[KEY])
    rows = table.assign(
        period=timeline.periods(table["order_date"]),
        item=item,
        offer=offers_named(offers, table, item),
    )
    rows = rows.fillna({"note": ""}).groupby(LINE, as_index=False)
    return rows.agg({"quantity": "sum", "note": "last"})


def fixed_days(overrides: pd.DataFrame, offers: pd.DataFrame) -> pd.DataFrame:
    """Each `period` and `item`, for the offers' calendar, in which an item is an offer."""
    numbered = offers[["item", "supplier"]].reset_index(names="number")
    rows = overrides.merge(numbered, on="item")
    named = offers["supplier"].to_numpy(object)[rows["offer"]] == rows["supplier"].to_numpy(object)
    rows = rows[named | (rows["offer"] == NO_OFFER)]
    return rows[["period", "number"]].rename(columns={"number": "item"})

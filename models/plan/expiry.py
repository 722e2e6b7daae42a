"""The plan's list of what has expired and what probably will, and where it could still sell."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount
from stockwright.models.arrays import total_within
from stockwright.models.policies.expiry import Expiry
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.study import Study

LIKELY = 0.5  # units
COLUMNS = [
    *KEY,
    "lot",
    "expires",
    "on_hand",
    "expired",
    "quantity",
    "value",
    "move_to",
    "move_quantity",
]


def expiring(study: Study, lots: pd.DataFrame, expiry: Expiry | None) -> pd.DataFrame:
    """`lots` is as in `Opening`."""
    rows = lots.assign(expired=lots["last"] < len(study.history), quantity=lots["on_hand"])
    rows = rows.assign(move_to="", move_quantity=0.0).sort_values(
        ["last", "item"], ignore_index=True
    )
    if expiry is not None:
        lot, item = np.nonzero(expiry.lots.units)
        cells = {"units": expiry.lots.units[lot, item], "unsold": expiry.unsold[lot, item]}
        by_date = (
            pd.DataFrame(cells).groupby([item, expiry.lots.expires[lot, item].astype(int)]).sum()
        )
        share = (by_date["unsold"] / by_date["units"]).reindex(
            pd.MultiIndex.from_frame(rows[["item", "last"]])
        )
        rows["quantity"] *= np.where(rows["expired"], 1, share.fillna(0))
    rows = rows[rows["expired"] | (rows["quantity"] >= LIKELY)].copy()
    if expiry is not None:
        suggest_moves(study, expiry, rows)
    rows = rows.join(study.items[[*KEY, "unit_cost"]], on="item")
    rows = rows.assign(
        quantity=rows["quantity"].round(2), value=rows["quantity"].round(2) * rows["unit_cost"]
    )
    return rows.sort_values("value", ascending=False, kind="stable")[COLUMNS].reset_index(drop=True)


def suggest_moves(study: Study, expiry: Expiry, rows: pd.DataFrame) -> None:
    """Names for each row the linked stock that would sell most of it in time, after its own."""
    network, terms = study.shop.network, study.shop.terms
    worth_it = (network.source != network.sink) & (network.cost < terms.waste[network.source])
    links = pd.Series(network.sink[worth_it]).groupby(network.source[worth_it]).agg(list)
    supply = expiry.stock.on_hand - expiry.stock.backlog
    for row in rows[~rows["expired"] & rows["item"].isin(links.index)].itertuples():
        sinks, periods = np.array(links[row.item]), row.last + 1 - expiry.period
        demand = total_within(
            expiry.outlook.mean[:, sinks], periods + 0 * sinks, later=expiry.rate[sinks]
        )
        room = demand - supply[sinks] - expiry.due[:periods, sinks].sum(axis=0)
        if (units := np.floor(min(room.max(), row.quantity) + LIKELY)) >= 1:
            sink = sinks[room.argmax()]
            supply[sink] += units
            rows.loc[row.Index, ["move_to", "move_quantity"]] = study.items["location"][sink], units


def expiry_findings(table: pd.DataFrame) -> Iterator[Finding]:
    for row in table.itertuples():
        what = f"{amount(round(row.quantity) or row.quantity)} of {row.sku} at {row.location}"
        what += f", lot {row.lot}," if row.lot else ""
        if row.expired:
            message = f"{what} expired on {row.expires:%Y-%m-%d}. Take them off the shelf."
        else:
            message = f"About {what} will not sell by {row.expires:%Y-%m-%d}."
        if row.move_to:
            message += f" Move {amount(row.move_quantity)} to {row.move_to}, to sell in time."
        kind = "expired" if row.expired else "expiring"
        yield Finding(kind, message, location=row.location, sku=row.sku, units=row.quantity)

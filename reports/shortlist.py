"""The items that a page holds, where a catalogue is too wide for it to hold all."""

import numpy as np
import pandas as pd

from stockwright.models.arrays import Ints
from stockwright.reports.plan_view import PlanView

MOST_ITEMS = 5000  # at up to 2 kB each


def is_wide(view: PlanView) -> bool:
    return len(view.items) > MOST_ITEMS


def shortlist(view: PlanView) -> Ints:
    """Today's dearest orders and each kind of matter take turns, so that none crowds out another.

    Any room that is left goes to the week's dearest orders, and then to the best sellers.
    """
    if not is_wide(view):
        return view.items.index.to_numpy()
    sales = view.weekly_sales.sort_values(ascending=False, kind="stable").index.to_series()
    pressing = [
        _dearest(view.firm),
        view.shortages["item"],
        view.counts["item"],
        sales[sales.isin(view.warned)],
        view.overrides["item"],
        view.changes.loc[view.changes["large"], "item"],
        view.with_items(view.plan.expiry)["item"],
    ]
    in_turn = pd.concat(each.drop_duplicates().reset_index(drop=True) for each in pressing)
    week = _dearest(view.orders[view.orders["quantity"] > 0])
    ranked = pd.concat([in_turn.sort_index(kind="stable"), week, sales]).drop_duplicates()
    return np.sort(ranked[ranked >= 0].head(MOST_ITEMS).to_numpy(int))


def _dearest(orders: pd.DataFrame) -> pd.Series:
    """At cost, since a transfer has no value of its own."""
    cost = (orders["quantity"] * orders["unit_cost"]).groupby(orders["item"]).sum()
    return cost.sort_values(ascending=False, kind="stable").index.to_series()

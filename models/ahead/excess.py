"""Stock and open orders beyond what will sell, and what to do about them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.messages import amount
from stockwright.models.arrays import Floats, divide, total_within
from stockwright.models.demand.forecast import Forecast
from stockwright.models.plan.basis import Basis
from stockwright.models.shop.catalogue import KEY, positions
from stockwright.models.shop.study import Study

EXCESS_WEEKS = 13
COLUMNS = [
    *(*KEY, "name", "kind", "on_hand", "on_order", "weeks_of_stock", "quantity", "value"),
    *("cancel", "delay", "move", "advice"),
]
NOTHING_TO_UNDO = {
    "dead": "Return it, mark it down or write it off.",
    "excess": "Let it sell down, or return some.",
}


@dataclass(frozen=True)
class Cover:
    """Per item: the `demand[period, item]` until the stock counts as excess, the `reserve` that it
    should hold besides, and what it has `on_hand` and `on_order`, its stores' included."""

    demand: Floats
    reserve: Floats
    on_hand: Floats
    on_order: Floats

    @property
    def spare(self) -> Floats:
        return self.on_hand + self.on_order - self.demand.sum(axis=0) - self.reserve


def excess_stock(basis: Basis, forecast: Forecast) -> pd.DataFrame:
    """excess = on hand + on order − backlog − safety stock − demand for `EXCESS_WEEKS`

    An item whose orders must last longer is allowed that time. One with no demand is dead.
    """
    study, stock = basis.study, basis.projection.opening
    shop, cover = study.shop, cover_of(basis, forecast)
    on_order, demand = stock.due.sum(axis=0), cover.demand.sum(axis=0)
    quantity = np.minimum(np.rint(cover.spare), stock.on_hand + on_order)
    weeks = shop.timeline.weeks_in((cover.demand > 0).cumsum(axis=0).argmax(axis=0) + 1)
    rows = study.items[[*KEY, "name"]].assign(
        kind=np.where(demand > 0, "excess", "dead"),
        on_hand=stock.on_hand,
        on_order=on_order,
        weeks_of_stock=divide((cover.on_hand + cover.on_order) * weeks, demand, np.nan),
        quantity=quantity,
        value=quantity * shop.terms.unit_cost,
    )
    rows = rows[quantity >= 1].sort_values("value", ascending=False, kind="stable")
    actions = [
        *order_actions(study, cover, rows, basis.inputs.tables.open_orders),
        *move_actions(study, cover, rows),
    ]
    done = pd.DataFrame(actions, columns=["item", "action", "units", "words"])
    units = {
        name: done[done["action"] == name].groupby("item")["units"].sum().astype(float)
        for name in ("cancel", "delay", "move")
    }
    advice = done.groupby("item")["words"].agg(" ".join).reindex(rows.index).astype(object)
    rows = rows.assign(**units).fillna(dict.fromkeys(units, 0.0))
    rows["advice"] = advice.where(advice.notna(), rows["kind"].map(NOTHING_TO_UNDO))
    return rows[COLUMNS].reset_index(drop=True)


def cover_of(basis: Basis, forecast: Forecast) -> Cover:
    """A store's own excess is not its warehouse's, so it counts there only as far as it sells."""
    shop, stock, rule = basis.study.shop, basis.projection.opening, basis.projection.rule
    periods = np.maximum(shop.timeline.periods_in(weeks=EXCESS_WEEKS), shop.longest_reach)
    mean = shop.demand_on(forecast.outlook.mean)[: periods.max()]
    demand = mean * (np.arange(len(mean))[:, None] < periods)
    reserve = np.maximum(rule.protection.max(axis=0).clip(0), shop.terms.min_on_hand)
    reserve += shop.demand_on(stock.backlog)
    on_hand, on_order = stock.on_hand.copy(), stock.due.sum(axis=0)
    for tier in reversed(shop.chain.tiers):
        usable = np.minimum(on_hand + on_order, demand.sum(axis=0) + reserve)
        np.add.at(on_hand, shop.chain.source[tier], usable[tier])
    return Cover(demand, reserve, on_hand, on_order)


Action = tuple[int, str, float, str]  # the item, the kind, the units and the words


def order_actions(
    study: Study, cover: Cover, rows: pd.DataFrame, open_orders: pd.DataFrame | None
) -> list[Action]:
    """In their order of arrival, each is needed once the stock before it falls to the reserve."""
    if open_orders is None:
        return []
    timeline, start = study.shop.timeline, len(study.history)
    orders = open_orders.assign(item=positions(study.items, open_orders[KEY]))
    orders = orders[orders["item"].isin(rows.index) & (orders["quantity"] > 0)]
    before, actions = cover.on_hand - cover.reserve, []
    for order in orders.sort_values("arrival_date", kind="stable").itertuples():
        sold, pack = cover.demand[:, order.item].cumsum(), study.shop.terms.pack_size[order.item]
        lacking = max(np.rint(sold[-1] - before[order.item]), 0)
        kept = min(np.ceil(lacking / (pack or 1) - 1e-6) * (pack or 1), order.quantity)
        needed = start + int((sold > before[order.item] + 0.5).argmax())
        which = f"the order of {amount(order.quantity)} due on {order.arrival_date:%Y-%m-%d}"
        before[order.item] += kept
        if kept < order.quantity:
            words = f"Cut {which} to {amount(kept)}." if kept else f"Cancel {which}."
            actions.append((order.item, "cancel", order.quantity - kept, words))
            which = "the rest"
        if kept and needed - max(timeline.period(order.arrival_date), start) >= timeline.subperiod:
            words = f"Delay {which} until {timeline.date(needed):%Y-%m-%d}."
            actions.append((order.item, "delay", kept, words))
    return actions


def move_actions(study: Study, cover: Cover, rows: pd.DataFrame) -> list[Action]:
    """To the shops that would otherwise have to get that product, the neediest first."""
    shop, places = study.shop, study.items["location"]
    keeps_for = shop.terms.shelf_life.clip(max=len(cover.demand)).astype(int)
    room = total_within(cover.demand, keeps_for) + cover.reserve - cover.on_hand - cover.on_order
    room = np.minimum(room, shop.terms.max_on_hand - cover.on_hand - cover.on_order)
    room = np.rint(room) * (shop.terms.stocked & ~shop.chain.is_warehouse)
    sellers, actions = study.items[room >= 1].groupby("sku").groups, []
    # A warehouse sends to its stores anyway, so that their needs are no use for its excess.
    for row in rows[rows["sku"].isin(sellers) & ~shop.chain.is_warehouse[rows.index]].itertuples():
        spare = min(row.on_hand, np.floor(row.quantity - row.on_order))
        for item in sorted(sellers[row.sku], key=lambda item: -room[item]):
            if (units := min(spare, room[item])) >= 1:
                actions.append(
                    (row.Index, "move", units, f"Move {amount(units)} to {places[item]}.")
                )
                spare, room[item] = spare - units, room[item] - units
    return actions

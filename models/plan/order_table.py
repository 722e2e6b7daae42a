"""The orders of a `Plan`, each with its breakdown, and the offers that they were chosen from."""

from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, Ints
from stockwright.models.plan.projection import Projection
from stockwright.models.plan.reasons import reasons
from stockwright.models.policies.risk import carried_errors
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.offer_table import OF_AN_OFFER
from stockwright.models.shop.offers import NO_OFFER
from stockwright.models.shop.study import Study
from stockwright.models.week.ordering import Orders

FIRST = ["order_date", "arrival_date", *KEY, "name", "supplier", "quantity"]
DESCRIBED = [*KEY, "name", "supplier", "supplied_by"]


def orders(study: Study, projection: Projection) -> pd.DataFrame:
    periods = [period_orders(study, projection, t) for t in range(len(projection.orders))]
    # Moved a column at a time, or a wide shop's table would be held twice.
    columns = {
        name: np.concatenate([each.pop(name) for each in periods]) for name in list(periods[0])
    }
    offers = study.offers[[*DESCRIBED, "supplier_sku"]].take(columns.pop("offer"))
    offers = offers.reset_index(drop=True)
    note, reason = (pd.Series(columns.pop(name), dtype=str) for name in ("note", "reason"))
    rows = pd.DataFrame(
        {
            **{name: offers[name] for name in DESCRIBED},
            **columns,
            "note": note,
            "supplier_sku": offers["supplier_sku"],
            "reason": reason,
            "override": columns["quantity"] - columns["suggested"],
        },
        copy=False,
    )
    return rows[[*FIRST, *rows.columns.drop(FIRST)]]


def period_orders(study: Study, projection: Projection, period: int) -> dict[str, Any]:
    """A row for each item that has an order day or an override, and for each other line."""
    shop, today = study.shop, len(study.history) + period
    placed, outcome = projection.orders[period], projection.outcomes[period]
    item, notes = shop.offers.item, planners_notes(study, today)
    is_usual = placed.bought_on[item] == np.arange(len(item))
    listed = is_usual & (placed.span > 0)[item] | (placed.suggested_lines > 0)
    listed[notes.index] = True
    offer = np.flatnonzero(listed)
    offer = offer[np.lexsort((~is_usual[offer], item[offer]))]
    item, is_usual = item[offer], is_usual[offer]

    def of_usual(values: Floats, otherwise: Floats | float = 0.0) -> Floats:
        return np.where(is_usual, values[item], otherwise)

    arrival, suggested = shop.offers.calendar.arrival(today, offer), placed.suggested_lines[offer]
    gone = projection.gone * (placed.span > 0)
    parts = placed.parts | {name: placed.parts[name] + gone for name in ("stock", "expected_loss")}
    parts = {
        name: of_usual(part, suggested * (name == "other_supplier")) for name, part in parts.items()
    }
    return dict(
        offer=offer,
        order_date=shop.timeline.dates(np.full(len(offer), today)),
        arrival_date=shop.timeline.dates(arrival),
        firm=np.full(len(offer), period == 0),
        quantity=outcome.lines[offer],
        unit_cost=outcome.unit_cost[offer],
        value=outcome.value[offer],
        order_cost=outcome.charges[offer],
        need=of_usual(placed.need),
        suggested=suggested,
        covers_until=shop.timeline.dates(
            np.maximum(today + placed.span[item] * is_usual - 1, arrival)
        ),
        low=of_usual(placed.low, np.nan),
        high=of_usual(placed.high, np.nan),
        response=of_usual(response(placed) * (period > 0)),
        **parts,
        overridden=np.isin(offer, notes.index),
        note=notes.astype(str).reindex(offer, fill_value=""),
        reason=pd.Series(reasons(study, placed, outcome), dtype=str).reindex(offer, fill_value=""),
    )


def response(placed: Orders) -> Floats:
    """Per item, the units added to its order for each unit sold above forecast before it."""
    outlook = placed.needs.outlook
    # The surprise of the period before is the first of a window that is one longer.
    covered = outlook.season * (np.arange(len(outlook.season))[:, None] < placed.span)
    covered = np.pad(covered, ((1, 0), (0, 0)))[: len(outlook.persistence)]
    return (1 + carried_errors(covered, outlook.persistence)[0]) * (placed.span > 0)


def planners_notes(study: Study, period: int) -> pd.Series:
    """By offer, for each that has an override."""
    rows = study.overrides[study.overrides["period"] == period]
    return rows["note"].groupby(overridden_offers(study, rows, period)).last()


def overridden_offers(study: Study, overrides: pd.DataFrame, period: int) -> Ints:
    """The offer of each: its supplier's that is in force in that period, or else the usual one."""
    shop, named = study.shop, overrides["offer"].to_numpy(int)
    offers = np.where(named == NO_OFFER, shop.bought_on[overrides["item"]], named)
    current = shop.offers.current(period, offers)
    return np.where(current == NO_OFFER, offers, current)


def offers(study: Study) -> pd.DataFrame:
    """As `Plan.offers`."""
    shop, today = study.shop, len(study.history)
    in_force = shop.offers.in_force(today) & (shop.choice is not None) & ~shop.offers.is_transfer
    offer = np.flatnonzero(in_force)
    return (
        study.offers.take(offer)[[*KEY, "name", "supplier_sku", *OF_AN_OFFER]]
        .assign(
            usual=shop.bought_on[shop.offers.item[offer]] == offer,
            order_day=shop.offers.calendar.length(today, offer) > 0,
            arrival_date=shop.timeline.dates(shop.offers.calendar.arrival(today, offer)),
        )
        .reset_index(drop=True)
    )

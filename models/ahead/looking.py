"""The look ahead, as tables."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings.what_if import require_weeks
from stockwright.models.ahead.bad_week import BadWeek, bad_week
from stockwright.models.ahead.excess import EXCESS_WEEKS, excess_stock
from stockwright.models.ahead.weeks import Week, coming_weeks
from stockwright.models.arrays import divide
from stockwright.models.demand.draws import DemandModel
from stockwright.models.plan.basis import Basis
from stockwright.models.results import Ahead
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.study import Study
from stockwright.models.shop.timeline import Timeline
from stockwright.models.terms.budget import weekly_budget

WORTH_NAMING = 0.5  # units


def periods_ahead(timeline: Timeline, weeks: int) -> int:
    """Those that the forecast must cover beyond a plan's own horizon."""
    return timeline.periods_in(weeks=max(require_weeks(weeks), EXCESS_WEEKS))


def look_ahead(basis: Basis, weeks: int) -> Ahead:
    study, timeline = basis.study, basis.study.shop.timeline
    forecast = basis.situation.forecast_reaching(periods_ahead(timeline, weeks))
    count = timeline.periods_in(weeks=weeks) // timeline.subperiod
    lines, totals, by_item = [], [], []
    for week in coming_weeks(basis, forecast, count):
        lines.append(lines_bought(study, week))
        totals.append(week_totals(study, week))
        by_item.append(item_totals(week))
    model = DemandModel.of(basis.situation.sales_forecast)
    bad = bad_week(study.shop, model, basis.projection.steps)
    by_week = pd.DataFrame(totals)
    return Ahead(
        weeks=by_week,
        lines=pd.concat(lines, ignore_index=True),
        items=items_at_risk(study, by_week["week"], np.array(by_item)),
        excess=excess_stock(basis, forecast),
        bad_week=bad.shortage,
        usual_week=bad.expected,
        bad_week_items=bad_week_items(study, bad),
    )


def lines_bought(study: Study, week: Week) -> pd.DataFrame:
    quantity = np.sum([step.outcome.lines for step in week.steps], axis=0)
    value = np.sum([step.outcome.value for step in week.steps], axis=0)
    bought = (quantity > 0) & ~study.shop.offers.is_transfer
    offers = study.offers[bought]
    rows = offers[["location", "supplier", "sku", "supplier_sku"]].assign(
        name=study.items["name"].take(offers["item"]).array,
        quantity=quantity[bought],
        value=value[bought],
    )
    # One supplier's old and new price are two offers.
    rows = rows.groupby(list(rows.columns[:-2]), as_index=False, dropna=False).sum()
    rows.insert(0, "week", study.shop.timeline.date(week.steps[0].period))
    return rows


def week_totals(study: Study, week: Week) -> dict[str, object]:
    shop, drawn, outcomes = study.shop, week.drawn, [step.outcome for step in week.steps]
    terms, budget = shop.terms, weekly_budget(shop)
    demand, short, expired = item_totals(week)
    purchases, charges = (
        sum(getattr(x, name).sum() for x in outcomes) for name in ("value", "charges")
    )
    return {
        "week": shop.timeline.date(week.steps[0].period),
        "purchases": purchases,
        "order_cost": charges,
        "cash": purchases + charges,
        "budget": budget if np.isfinite(budget) else np.nan,
        "held_back": any(step.orders.parts["budget"].any() for step in week.steps),
        "stock_value": drawn.stock.mean(axis=0) @ terms.unit_cost,
        "sales": demand @ terms.price,
        "short": short @ terms.price,
        "fill_rate": 1 - float(divide(short.sum(), demand.sum())),
        "expired": expired @ terms.unit_cost,
        "demand_units": demand.sum(),
    }


def item_totals(week: Week) -> np.ndarray:
    """`[measure, item]`: the units expected to be asked for, to go short and to expire.

    The draws sell the oldest first, so the course knows better where customers do not.
    """
    drawn, expired = week.drawn, np.sum([step.outcome.expired for step in week.steps], axis=0)
    demand, short, by_chance = (x.mean(axis=0) for x in (drawn.demand, drawn.short, drawn.expired))
    return np.array([demand, short, np.maximum(expired, by_chance)])


def items_at_risk(study: Study, weeks: pd.Series, by_item: np.ndarray) -> pd.DataFrame:
    """From `[week, measure, item]`."""
    terms, (demand, short, expired) = study.shop.terms, by_item.sum(axis=0)
    _, most_short, most_expired = (weeks.to_numpy()[x] for x in by_item.argmax(axis=0))
    rows = study.items[[*KEY, "name"]].assign(
        demand=demand,
        short=short,
        short_value=short * terms.price,
        short_week=pd.Series(most_short).where(short > 0),
        expired=expired,
        expired_value=expired * terms.unit_cost,
        expired_week=pd.Series(most_expired).where(expired > 0),
    )
    rows = rows[np.maximum(short, expired) >= WORTH_NAMING]
    order = np.argsort(-(rows["short_value"] + rows["expired_value"]).to_numpy(), kind="stable")
    return rows.iloc[order].reset_index(drop=True)


def bad_week_items(study: Study, bad: BadWeek) -> pd.DataFrame:
    value = bad.shares * bad.shortage
    rows = study.items[[*KEY, "name"]].assign(
        quantity=divide(value, study.shop.terms.price), value=value, chance=bad.chance
    )
    return rows[value > 0].sort_values("value", ascending=False, kind="stable", ignore_index=True)

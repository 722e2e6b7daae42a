"""What a planner knows of demand and the sales do not show: launches, corrections and one-offs.

It bears on plans only. In a backtest it would be hindsight.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.messages import amount, quoted
from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.demand.forecast import PARTS, Forecast
from stockwright.models.demand.newcomers import GUESS_ERROR, NEW_WEEKS
from stockwright.models.policies.interface import Situation, sales_forecasts
from stockwright.models.shop.catalogue import KEY, flag, spread_over_items
from stockwright.models.shop.history import CLOSED, History

PROFILE_WEEKS = 8
NOTHING_TO_FOLLOW = (
    "{sku} is to follow {follows}, which has no sales at {location}, so that gives it no "
    "forecast. Check the code, or give its rate."
)
FROM_A_LAUNCH = "{sku} has not sold at {location} yet, so its forecast is the planner's."


def with_launches(inputs: Inputs) -> Inputs:
    """Makes each launched product an item. With no location, it is one wherever there are sales."""
    if (rows := inputs.tables.launches) is None or rows.empty:
        return inputs
    places = inputs.demand[["location"]].drop_duplicates().astype(str)
    everywhere = rows.loc[rows["location"].isna(), ["sku"]].merge(places, how="cross")
    items = pd.concat([rows[KEY].dropna(), everywhere]).assign(date=inputs.as_of, quantity=0.0)
    return replace(inputs, demand=pd.concat([inputs.demand, items], ignore_index=True))


@dataclass(frozen=True)
class Judged(Situation):
    """A situation whose forecast heeds the planner's `tables`. `keys` name its items.

    In a what-if, each item sells `more` times its forecast.
    """

    tables: Tables = field(default_factory=Tables)
    keys: pd.DataFrame = field(default_factory=pd.DataFrame)
    more: Floats | None = None

    @cached_property
    def sales_forecast(self) -> Forecast:
        return self.ready_forecast or self.forecast_reaching(0)

    def forecast_reaching(self, further: int) -> Forecast:
        """For so many periods beyond the shop's horizon."""
        forecast = next(sales_forecasts(self.shop, self.past, [len(self.past)], further))
        if self.tables.launches is not None:
            forecast = _launched(forecast, self.past, _launches(self.tables.launches, self.keys))
        if self.tables.forecasts is not None:
            rows = spread_over_items(self.keys, self.tables.forecasts)
            forecast = _corrected(forecast, self.past, rows)
        return forecast if self.more is None else _scaled(forecast, self.more)


def judged(situation: Situation, tables: Tables, keys: pd.DataFrame) -> Judged:
    past = situation.past
    if tables.one_offs is not None:
        rows, sales = _one_offs(tables.one_offs, keys, past), past.sales.copy()
        sales[rows["period"], rows["item"]] = (rows["sold"] - rows["quantity"]).clip(lower=0)
        past = replace(past, sales=sales, traffic=past.items_sold)
    return Judged(
        situation.shop, past, situation.runner, situation.deliveries, tables=tables, keys=keys
    )


def judgement_findings(past: History, tables: Tables, keys: pd.DataFrame) -> Iterator[Finding]:
    """`past` still has its one-offs."""
    has_sold = past.sales.sum(axis=0) > 0
    if tables.launches is not None:
        rows = _launches(tables.launches, keys)
        rows = rows[~has_sold[rows["item"]]]
        has_rate = rows["rate"].notna() | ((rows["model"] >= 0) & has_sold[rows["model"]])
        unfounded = rows[~has_rate].assign(follows=rows["follows"].map(quoted))
        yield from flag(unfounded, "new-item", NOTHING_TO_FOLLOW)
        for finding in flag(rows[has_rate], "new-item", FROM_A_LAUNCH):
            yield replace(finding, level="note")
    if tables.one_offs is not None:
        for row in _one_offs(tables.one_offs, keys, past).query("quantity > sold").itertuples():
            location, sku = keys.loc[row.item, KEY]
            message = (
                f"{amount(row.quantity)} of {sku} on {past.timeline.date(row.period):%Y-%m-%d} are "
                f"marked as a one-off, but only {amount(row.sold)} were sold. Check the date."
            )
            yield Finding("one-off", message, location=location, sku=sku)


def _one_offs(table: pd.DataFrame, keys: pd.DataFrame, past: History) -> pd.DataFrame:
    """period, item, quantity, and all that was `sold` then."""
    rows = spread_over_items(keys, table.assign(period=past.timeline.periods(table["date"])))
    rows = rows[rows["period"].between(0, len(past) - 1)]
    rows = rows.groupby(["period", "item"], as_index=False)["quantity"].sum()
    return rows.assign(sold=past.sales[rows["period"], rows["item"]])


def _launches(table: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """One row for each `item`. Its `model` is the item that it follows, or -1."""
    rows = spread_over_items(keys, table).drop_duplicates("item", keep="last")
    models = keys[KEY].reset_index(names="model").rename(columns={"sku": "follows"})
    rows = rows.astype({"follows": str}).merge(models, how="left", on=["location", "follows"])
    return rows.assign(model=rows["model"].fillna(-1).astype(int))


def _launched(forecast: Forecast, past: History, rows: pd.DataFrame) -> Forecast:
    """The planner's guess g stands until the first sale, and then gives way to the item's own.

    weight = (1 − age / (NEW_WEEKS + 1)) / (1 + GUESS_ERROR² · g · age), with age in weeks and g
    in units a week. The divisor is that of a gamma prior on a Poisson rate.
    """
    item, model, own = rows["item"].to_numpy(), rows["model"].to_numpy(), forecast.outlook.mean
    stated = rows["rate"].to_numpy(dtype=float)
    followed = own[:, model] * (model >= 0) * rows["share"].fillna(1).to_numpy(dtype=float)
    guess = np.where(np.isnan(stated), followed, stated * _week_shares(past, len(own))[:, item])
    sold, timeline = past.sales[:, item] > 0, past.timeline
    age = timeline.weeks_in((len(past) - sold.argmax(axis=0)) * sold.any(axis=0))
    weekly = guess.mean(axis=0) / timeline.weeks_in(1)
    weight = (1 - age / (NEW_WEEKS + 1)).clip(0) / (1 + GUESS_ERROR**2 * weekly * age)
    weight *= (weekly > 0) | ~np.isnan(stated)
    mean = own.copy()
    mean[:, item] += weight * (guess - own[:, item])
    weights = np.zeros(own.shape)
    weights[:, item] = weight
    variance = mean + (GUESS_ERROR * mean) ** 2
    return _with_planners(forecast, weights, mean, variance)


def _corrected(forecast: Forecast, past: History, rows: pd.DataFrame) -> Forecast:
    """The variance keeps its ratio to the mean. Of rows that overlap, the later to begin holds."""
    outlook, timeline = forecast.outlook, past.timeline
    shares = _week_shares(past, len(outlook.mean))
    mean, weights = outlook.mean.copy(), np.zeros(outlook.mean.shape)
    periods = len(past) + np.arange(len(mean))
    rows = rows.assign(
        first=timeline.periods(rows["date"]), last=timeline.periods_or_nan(rows["until"])
    )
    for row in rows.sort_values("date", kind="stable").itertuples():
        held = (periods >= row.first) & ~(periods > row.last)
        mean[held, row.item] = row.rate * shares[held, row.item]
        weights[held, row.item] = 1
    dispersion = divide((outlook.spread**2).sum(axis=0), outlook.mean.sum(axis=0), np.nan)
    variance = np.where(np.isnan(dispersion), 1 + GUESS_ERROR**2 * mean, dispersion) * mean
    return _with_planners(forecast, weights, mean, variance)


def _scaled(forecast: Forecast, more: Floats) -> Forecast:
    """More customers: the variance keeps its ratio to the mean."""
    outlook, parts = forecast.outlook, forecast.parts.copy()
    parts[PARTS.index("planner")] += (more - 1) * outlook.mean
    outlook = replace(outlook, mean=more * outlook.mean, spread=np.sqrt(more) * outlook.spread)
    return replace(forecast, outlook=outlook, parts=parts)


def _week_shares(past: History, horizon: int) -> Floats:
    """`[period, item]`: the part of a week's sales that falls in each coming period.

    The weekdays are as busy as they have been at the item's location.
    """
    timeline, coming = past.timeline, len(past) + np.arange(horizon)
    shares = np.full((horizon, len(past.location)), timeline.weeks_in(1))
    if timeline.has_weekdays and (weeks := min(len(past) // 7, PROFILE_WEEKS)):
        recent = sum_by(past.sales[-7 * weeks :], past.location)
        by_day = recent.reshape(weeks, 7, -1).sum(axis=0)
        shares = divide(by_day, by_day.sum(axis=0), 1 / 7)[np.arange(horizon) % 7][:, past.location]
    return shares * ~past.event(CLOSED, coming[-1] + 1)[coming]


def _with_planners(forecast: Forecast, weights: Floats, mean: Floats, variance: Floats) -> Forecast:
    """`weights[period, item]` say how far the forecast is the planner's."""
    outlook, weight = forecast.outlook, weights.max(axis=0)
    parts = forecast.parts.copy()
    parts[PARTS.index("planner")] += mean - outlook.mean
    return replace(
        forecast,
        outlook=replace(
            outlook,
            mean=mean,
            spread=np.sqrt(outlook.spread**2 + weights * (variance - outlook.spread**2)),
            season=np.where((weights > 0) & (outlook.mean * mean == 0), mean > 0, outlook.season),
            persistence=outlook.persistence * (1 - weight),
        ),
        lasting=forecast.lasting + weight * (1 - forecast.lasting),
        dead=forecast.dead & ~(weights * mean).any(axis=0),
        parts=parts,
        tail=replace(forecast.tail, weight=forecast.tail.weight * (1 - weight)),
    )

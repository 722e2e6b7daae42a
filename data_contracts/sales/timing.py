"""When in its period each item sold, which tells how early one that sold out did so."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.sales.periods import DAY, WEEK, Calendar

TIMES = ["last_sale", "mean_sale", "sale_spread"]
RECENT = 26 * WEEK  # for which times are kept, and over which the opening hours are measured
ODD_DAYS = 0.05  # the share of days on which it may open earlier or close later
FEWEST_HOURS = 2  # times within less than this say when the sales were posted, not made
ANY_TIME = {"last_sale": 0.5, "mean_sale": 0.5, "sale_spread": 12**-0.5}


def with_sale_times(demand: pd.DataFrame, totals: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Adds `TIMES`, as shares of the period's opening time, if the daily `totals` tell them."""
    if calendar.unit == "day" and totals["mean_sale"].isna().all():
        return demand
    first = max(calendar.first, calendar.end - RECENT)
    used = totals["date"].between(first, calendar.end - DAY) & (totals["quantity"] > 0)
    days = totals.loc[used, [*KEY, "quantity", "first_sale", *TIMES]]
    times = _in_the_day(days.assign(weekday=days["date"].dt.day_of_week))
    if calendar.unit != "day":
        times = _in_the_period(times.fillna(ANY_TIME), calendar)
    if times["last_sale"].isna().all():
        return demand
    recent = demand.loc[demand["date"] >= first, KEY]
    times = recent.join(times.set_index(KEY)[TIMES].astype("float32"), on=KEY)
    return demand.assign(**{name: times[name] for name in TIMES})


def _in_the_day(days: pd.DataFrame) -> pd.DataFrame:
    place = ["location", "weekday"]
    each = days.groupby([*place, "date"]).agg({"first_sale": "min", "last_sale": "max"})
    hours = pd.DataFrame(
        {
            "opens": each["first_sale"].groupby(place).quantile(ODD_DAYS),
            "closes": each["last_sale"].groupby(place).quantile(1 - ODD_DAYS),
        }
    )
    opens, closes = (days[place].join(hours, on=place)[end] for end in hours)
    length = (closes - opens).where(closes - opens >= FEWEST_HOURS * 3600)
    return days.assign(
        last_sale=((days["last_sale"] - opens) / length).clip(0, 1),
        mean_sale=((days["mean_sale"] - opens) / length).clip(0, 1),
        sale_spread=days["sale_spread"] / length,
    )


def _in_the_period(days: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Each day is as long as its share of the location's sales."""
    days = days.assign(period=calendar.period_of(days["date"]))
    days["day"] = (days["date"] - days["period"]).dt.days
    # The totals of weeks or months all fall on the first day.
    days = days[days.groupby(["location", "period"])["day"].transform("max") > 0]
    units = days.groupby(["location", "day"])["quantity"].sum()
    shares = (units / units.groupby("location").transform("sum")).to_frame("length")
    shares["begins"] = shares["length"].groupby("location").cumsum() - shares["length"]
    days = days.join(shares, on=["location", "day"])
    last, mean = (days["begins"] + days["length"] * days[time] for time in TIMES[:2])
    square = mean**2 + (days["length"] * days["sale_spread"]) ** 2
    periods = days.assign(
        date=days["period"],
        last=last,
        mean=mean * days["quantity"],
        square=square * days["quantity"],
    ).groupby(KEY, as_index=False)
    sums = periods.agg({"last": "max", "mean": "sum", "square": "sum", "quantity": "sum"})
    mean = sums["mean"] / sums["quantity"]
    spread = np.sqrt((sums["square"] / sums["quantity"] - mean**2).clip(lower=0))
    return sums.assign(last_sale=sums["last"], mean_sale=mean, sale_spread=spread)

"""The look ahead and the bad week, against what a backtest on real sales then did.

    python benchmarks/quarter_ahead.py DATA [--only m5|bakery|pharmacy] [--earlier WEEKS]

The last 56 weeks are replayed from empty shelves, and the first four do not count. At the start of
each of the four quarters that follow, a plan looks 13 weeks ahead from the replay's own stock.
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from real_sales import read_tidy

import stockwright
from stockwright.data_contracts.loading import load_inputs
from stockwright.models.backtest.bad_weeks import BadWeeks
from stockwright.models.backtest.policy_run import PolicyRun
from stockwright.models.backtest.replay import periods_and_rules
from stockwright.models.batches import run_here
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Study, study_shop, timeline_of

TERMS = {"holding_rate": 0.25, "fill_rate": 0.95, "lead_time": 2, "unmet_demand": "lost"}
SHOPS = {
    "m5": ("tidy.csv.gz", TERMS),
    "bakery": ("tidy.csv", TERMS | {"lead_time": 1, "shelf_life": 2}),
    "pharmacy": ("tidy.csv", TERMS),
}
SETTLING, QUARTER, QUARTERS = 28, 91, 4


def stock_tables(study: Study, stock: Stock, period: int) -> dict[str, pd.DataFrame]:
    keys, timeline = study.items[["location", "sku"]], study.shop.timeline
    wait, item = np.nonzero(stock.due)
    due = keys.take(item).assign(
        quantity=stock.due[wait, item], arrival_date=timeline.dates(period + wait)
    )
    return {"stock": keys.assign(on_hand=stock.on_hand), "open_orders": due}


def measure(sales: pd.DataFrame, settings: stockwright.Settings) -> dict[str, object]:
    inputs = load_inputs(sales, settings, today=date.today())
    timeline = timeline_of(inputs)
    counted = timeline.period(inputs.as_of) + 1 - QUARTER * QUARTERS
    first = counted - SETTLING
    study = study_shop(inputs, timeline.date(first))
    run = PolicyRun(study.shop, first, Stock.empty(len(study.items), study.shop.horizon), run_here)
    together, apart = BadWeeks(study.shop, run_here), BadWeeks(study.shop, run_here)
    expected, bought = [], []
    for now, (period, rules) in enumerate(periods_and_rules(study, ["pa"], first, run_here), first):
        rule = rules["pa"]
        if now >= counted and rule.demand:
            together.foresee(run.rolling, rule)
            apart.foresee(run.rolling, replace(rule, demand=rule.demand.with_items_apart()))
        if now >= counted and (now - counted) % QUARTER == 0:
            tables = stock_tables(study, run.rolling.stock, now)
            products = study.items[["location", "sku", "price", "unit_cost"]]
            known = sales[sales["date"] < timeline.date(now)]
            plan = stockwright.plan(known, settings, weeks=13, products=products, **tables)
            expected.append(plan.ahead.weeks["purchases"].to_numpy())
        _, outcome = run.run(period, rule)
        bought += [outcome.value.sum()] * (now >= counted)
        for each in (together, apart):
            each.record(now, period.demand, outcome)
    expected, bought = np.array(expected), np.reshape(bought, (QUARTERS, 13, 7)).sum(axis=2)
    errors, weeks = expected.sum(axis=1) / bought.sum(axis=1) - 1, together.table()
    return {
        "each quarter's error": " ".join(f"{error:+.1%}" for error in errors),
        "a week's mean error": f"{np.abs(expected - bought).sum() / bought.sum():.1%}",
        "weeks checked": len(weeks),
        "bad week exceeded": weeks["exceeded"].sum(),
        "with items apart": apart.table()["exceeded"].sum(),
        "shortage over expected": round(weeks["short"].sum() / weeks["usual_week"].sum(), 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=SHOPS)
    parser.add_argument("--earlier", type=int, default=0, metavar="WEEKS")
    options = parser.parse_args()
    for name in [options.only] if options.only else SHOPS:
        file, terms = SHOPS[name]
        sales = read_tidy(options.data / name / file, options.earlier)
        settings = stockwright.Settings.model_validate({"defaults": terms})
        print(name, pd.Series(measure(sales, settings)).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main()

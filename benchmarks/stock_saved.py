"""The stock that `pa` saves against `min-max` at the same fill rate, on real sales.

    python benchmarks/stock_saved.py DATA [--only pharmacy|m5|online_retail]

Each rule is asked for the fill rate, and then replayed with less and more protection, to either
side of it. Sales are lost when stock runs out, orders are daily, and the lead time is 2 days.
"""

import argparse
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import stockwright
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.loading import load_inputs
from stockwright.models.backtest.equal_fill import interval_of, settling_weeks, week_counts
from stockwright.models.backtest.ladder import Ladder, read_off
from stockwright.models.backtest.policy_run import PolicyRun
from stockwright.models.backtest.replay import periods_and_rules
from stockwright.models.batches import run_here
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import study_shop, timeline_of

SHOPS = {  # the file, and the weeks replayed
    "pharmacy": ("tidy.csv", 52),
    "m5": ("tidy.csv.gz", 52),
    "online_retail": ("online_retail.csv.gz", 26),
}
TERMS = {"holding_rate": 0.25, "lead_time": 2, "unmet_demand": "lost"}
FILL_RATES = (0.95, 0.98)
STEPS = (-0.6, -0.3, 0.3, 0.6, 1, 2, 4, 8, 16)


def replayed(inputs: Inputs, weeks: int) -> tuple[dict[str, Ladder], int]:
    """Each rule's replays from empty shelves, and the first weeks that do not count."""
    timeline = timeline_of(inputs)
    first = timeline.period(inputs.as_of) + 1 - 7 * weeks
    study = study_shop(inputs, timeline.date(first))
    empty = Stock.empty(len(study.items), study.shop.horizon)
    ladders = {
        name: Ladder(PolicyRun(study.shop, first, empty, run_here), STEPS)
        for name in ("pa", "min-max")
    }
    for period, rules in periods_and_rules(study, list(ladders), first, run_here):
        for name, ladder in ladders.items():
            ladder.own.run(period, rules[name])
            ladder.run(period, rules[name])
    return ladders, settling_weeks(study, first)


def stock_saved(inputs: Inputs, weeks: int, fill_rate: float) -> dict[str, object]:
    ladders, left_out = replayed(inputs, weeks)
    counts, row, stocks, sides = week_counts(weeks, left_out), {}, [], []
    for name, ladder in ladders.items():
        needed, side = read_off(ladder.curve(counts), np.full(len(counts), 1 - fill_rate))
        row[f"{name} fill %"] = 100 * (1 - needed.shortfall[0])
        row[f"{name} stock"] = needed.stock_value[0]
        stocks.append(needed.stock_value)
        sides.append(side)
    if sides[0][0] or sides[1][0]:
        return row | {"note": "not bracketed: the nearest replay is shown"}
    # A ratio of stocks is skewed, and its logarithm is not.
    ratio = np.log(stocks[0] / stocks[1])
    low, high = interval_of(ratio, np.where(sides[0], sides[0], -sides[1]), weeks - left_out)
    saved = 100 * (1 - np.exp([ratio[0], high, low]))
    return row | dict(zip(["saved %", "from", "to"], saved, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=SHOPS)
    options = parser.parse_args()
    rows = {}
    for shop in [options.only] if options.only else SHOPS:
        file, weeks = SHOPS[shop]
        for fill_rate in FILL_RATES:
            settings = stockwright.Settings(defaults=TERMS | {"fill_rate": fill_rate})
            inputs = load_inputs([options.data / shop / file], settings, today=date.today())
            rows[shop, fill_rate] = stock_saved(inputs, weeks, fill_rate)
    print(pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows)).round(1).to_string())
    print("The interval is for 95% confidence. An end beyond the replays is NaN.")


if __name__ == "__main__":
    main()

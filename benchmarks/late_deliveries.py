"""Cost and service with a supplier that takes 2 days, or 6 one time in three.

    python benchmarks/late_deliveries.py

Demand and deliveries are generated. Stockwright learns from one year and is replayed on the next.
The yardstick is each item's best constant level in hindsight, on the same demand and delays.
"""

import numpy as np
import pandas as pd
from known_rules import DATES, SETTLING, YEAR, draw, one_shop

import stockwright
from stockwright.data_contracts.loading import load_inputs
from stockwright.models.backtest.delivery_draws import DeliveryDraws
from stockwright.models.shop.study import study_shop

MEANS, COPIES, HOLDING, PENALTY = (2, 10, 40), 20, 0.1, 1.9


def main() -> None:
    items = one_shop(len(MEANS) * COPIES).assign(supplier=lambda rows: rows["sku"])
    demand = draw(np.tile(MEANS, COPIES), 1, 2 * YEAR, 1)
    sales = (
        pd.DataFrame(demand, DATES, items["sku"])
        .melt(ignore_index=False, value_name="quantity")
        .reset_index()
    )
    past = items[["supplier"]].merge(DATES[:YEAR:2].to_frame(name="order_date"), how="cross")
    days = np.random.default_rng(2).choice([2, 2, 6], len(past))
    tables = {
        "products": items[["sku", "supplier"]],
        "deliveries": past.assign(
            arrival_date=past["order_date"] + pd.to_timedelta(days, unit="D")
        ),
    }
    settings = stockwright.Settings(
        defaults={"holding_cost": HOLDING, "service_level": 0.95, "lead_time": 2}
    )
    ledger = stockwright.backtest(
        sales, settings, start=DATES[YEAR], policies=["pa"], **tables
    ).ledger
    ledger = ledger[ledger["date"] >= DATES[YEAR + SETTLING]]

    study = study_shop(
        load_inputs(sales, settings, today=DATES[-1].date().replace(year=2030), frames=tables),
        DATES[YEAR],
    )
    draws = DeliveryDraws.of(study.deliveries, study.items)
    # A constant level reorders each day what sold the day before.
    arrived = np.zeros((YEAR + 10, len(items)))
    for today in range(1, YEAR):
        arrives = today + 2 + draws.in_period(YEAR + today).delay
        arrived[arrives, items.index] += demand[YEAR + today - 1]
    shortfall = (demand[YEAR:] - arrived[:YEAR]).cumsum(axis=0)[SETTLING:]
    net = np.quantile(shortfall, 0.95, axis=0, method="inverted_cdf") - shortfall
    hindsight = np.maximum(HOLDING * net, -PENALTY * net).sum()
    ours = ledger[["holding_cost", "shortage_cost"]].sum(axis=None)
    print(f"cost over the best level in hindsight: {ours / hindsight:.3f}")
    print(f"days without a shortage, for a target of 95%: {(ledger['backlog'] == 0).mean():.1%}")


if __name__ == "__main__":
    main()

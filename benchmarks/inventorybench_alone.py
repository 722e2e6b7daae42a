"""A seeded sample of InventoryBench, on the terms of its published entries.

    python benchmarks/inventorybench_alone.py DATA [--per-group 5]

Each instance is a shop of its own, which is told only the total that arrives. It takes that total
for the newest of its open orders that add up to it. The score is margin less holding, over the
margin on all demand, and at least 0.
"""

import argparse
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.settings import Settings
from stockwright.models.plan.planning import make_plan

MONDAYS = pd.date_range("2019-01-07", periods=70, freq="7D")
ITEM = {"location": "shop", "sku": "A"}
HISTORY, MOST_AT_ONCE = 5, 4


def orders_in(total: float, waiting: dict[int, float]) -> tuple[int, ...]:
    """The periods of the `waiting` orders that make up a delivery."""
    sizes = range(1, MOST_AT_ONCE + 1)
    choices = (each for size in sizes for each in combinations(reversed(waiting), size))
    return next((each for each in choices if sum(waiting[t] for t in each) == total), ())


def tables(shelf: float, waiting: dict[int, float], came: dict[int, int], lead_time: int) -> Tables:
    stock = pd.DataFrame([ITEM | {"on_hand": shelf, "backlog": 0.0}])
    on_order = [
        ITEM | {"quantity": units, "arrival_date": MONDAYS[placed + lead_time]}
        for placed, units in waiting.items()
    ]
    blank = ITEM | {"supplier": None, "ordered": np.nan, "received": np.nan}
    past = pd.DataFrame(
        blank
        | {"order_date": MONDAYS[t], "arrival_date": MONDAYS[came[t]] if t in came else pd.NaT}
        for t in [*came, *waiting]
    )
    return Tables(
        stock=stock,
        open_orders=pd.DataFrame(on_order) if on_order else None,
        deliveries=past.astype({"arrival_date": "datetime64[us]"}) if len(past) else None,
    )


def score(instance: Any, periods: pd.DataFrame) -> float:
    demand = periods["demand"].to_numpy(float)
    arrives = np.arange(len(demand)) + periods["lead_time"].replace("never", "inf").to_numpy(float)
    terms = {"price": 1 + instance.margin, "unit_cost": 1, "holding_cost": instance.holding}
    terms |= {"penalty_cost": 0, "lead_time": instance.lead_time, "unmet_demand": "lost"}
    settings = Settings.model_validate({"period": "week", "defaults": terms})
    sales = pd.DataFrame(
        ITEM | {"date": MONDAYS[: len(demand)], "quantity": demand, "price": np.nan}
    )
    orders, shelf, reward = np.zeros(len(demand)), 0.0, 0.0
    waiting: dict[int, float] = {}
    came: dict[int, int] = {}
    for now in range(HISTORY, len(demand)):
        known = tables(shelf, waiting, came, instance.lead_time)
        plan = make_plan(Inputs(settings, sales[:now], MONDAYS[now - 1], known))
        orders[now] = plan.orders["quantity"].sum()
        if orders[now]:
            waiting[now] = orders[now]
        total = orders[arrives == now].sum()
        for placed in orders_in(total, waiting):
            came[placed] = now
            del waiting[placed]
        sold = min(shelf + total, demand[now])
        shelf += total - sold
        reward += instance.margin * sold - instance.holding * shelf
    return max(reward / (instance.margin * demand[HISTORY:].sum()), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--per-group", type=int, default=5)
    options = parser.parse_args()
    folder = options.data / "inventorybench"
    periods = pd.read_csv(folder / "periods.csv.gz", dtype={"lead_time": str}).groupby("instance")
    instances = pd.read_csv(folder / "instances.csv").groupby("group")
    sample = instances.sample(options.per_group, random_state=0)
    sample["pa"] = [score(row, periods.get_group(row.instance)) for row in sample.itertuples()]
    columns = ["pa", "best_published", "base_stock"]
    print(
        sample.groupby("group")[columns].mean().round(3), sample[columns].mean().round(3), sep="\n"
    )
    lead = sample["pa"] - sample["best_published"]
    print(f"Over the best published entry: {lead.mean():+.3f}, standard error {lead.sem():.3f}")


if __name__ == "__main__":
    main()

"""What `pa` costs on real sales, against rules and with simulators written apart from it.

    python benchmarks/real_sales.py DATA [--only daily|vn2|rings|fill|poisson] [--earlier WEEKS]

`--earlier` drops the last weeks of every data set. Defaults are chosen there, never on the weeks
that are reported.
"""

import argparse
from collections.abc import Callable
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd
from outside_rules import backlog_cost, lost_sales_cost, textbook_orders, vn2_orders

import stockwright

HOLDING = 0.1
DAILY_CASES = [(0, 1.0), (0, 10.0), (2, 1.0), (2, 5.0)]  # lead time, penalty
DAILY_WEEKS, VN2_WEEKS = 26, 52
POISSON_DAYS, POISSON_LEARNING, POISSON_COPIES = 1100, 364, 20
POISSON_OPTIMA = {4: [4.041, 4.395, 4.599, 4.729], 9: [5.438, 6.094, 6.531, 6.836]}


def wide(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    return rows.pivot_table(value, "date", ["location", "sku"], aggfunc="sum", fill_value=0.0)


def orders_of(result: stockwright.Backtest, policy: str, like: pd.DataFrame) -> np.ndarray:
    ledger = result.ledger[result.ledger["policy"] == policy]
    return wide(ledger, "ordered").reindex_like(like).fillna(0.0).to_numpy()


def read_tidy(path: Path, earlier: int) -> pd.DataFrame:
    rows = pd.read_csv(path, dtype={"location": str, "sku": str}, parse_dates=["date"])
    return rows[rows["date"] <= rows["date"].max() - pd.Timedelta(weeks=earlier)]


def read_vn2(data: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(data / "vn2" / name, dtype={"Store": str, "Product": str})
    table = table.set_index(["Store", "Product"]).rename_axis(["location", "sku"]).T
    return table.set_axis(pd.to_datetime(table.index).rename("date")).astype(float)


def to_long(table: pd.DataFrame, value: str) -> pd.DataFrame:
    return table.melt(ignore_index=False, value_name=value).reset_index()


def settings(period: str = "day", **terms: object) -> stockwright.Settings:
    defaults = {"price": 2, "unit_cost": 1, "holding_cost": HOLDING, "pack_size": 0} | terms
    return stockwright.Settings.model_validate({"period": period, "defaults": defaults})


def daily(data: Path, earlier: int) -> pd.DataFrame:
    """Cost over that of the cheaper textbook rule on a 28-day mean."""
    rows = {}
    for shop in ("pharmacy", "bakery"):
        sales = read_tidy(data / shop / "tidy.csv", earlier)
        table = wide(sales, "quantity").asfreq("D", fill_value=0.0)
        scored = table.iloc[-7 * DAILY_WEEKS :]
        # The paper's policy takes a second an item and week, so it runs on the small shop alone.
        policies = ["pa", "saa", "myopic", "days-of-cover", *(["pa-paper"] * (shop == "pharmacy"))]
        for lead, penalty in DAILY_CASES:
            case = (scored.to_numpy(), lead, HOLDING, penalty)
            rules = textbook_orders(
                table.to_numpy(), len(scored), lead, penalty / (penalty + HOLDING)
            )
            textbook = min(backlog_cost(orders, *case) for orders in rules)
            terms = settings(lead_time=lead, penalty_cost=penalty)
            result = stockwright.backtest(sales, terms, start=scored.index[0], policies=policies)
            rows[shop, f"lead {lead}, penalty {penalty:g}"] = {
                name: backlog_cost(orders_of(result, name, scored), *case) / textbook
                for name in policies
            }
        cases = [row for (name, _), row in rows.items() if name == shop]
        rows[shop, "geometric mean"] = {
            p: geometric_mean(row[p] for row in cases) for p in policies
        }
    return pd.DataFrame(rows).T


def vn2(data: Path, earlier: int) -> pd.DataFrame:
    """Cost over that of VN2's benchmark rule, from the first week that an order can reach."""
    sales = read_vn2(data, "sales_wide.csv")
    sales = sales.iloc[: len(sales) - earlier]
    in_stock, scored = (
        read_vn2(data, "in_stock_wide.csv").reindex_like(sales),
        sales.iloc[-VN2_WEEKS:],
    )
    terms = {"price": 1, "holding_cost": 0.2, "penalty_cost": 1, "lead_time": 2, "pack_size": 1}
    result = stockwright.backtest(
        to_long(sales, "quantity"),
        settings("week", unmet_demand="lost", **terms),
        start=scored.index[0],
        availability=to_long(in_stock, "in_stock"),
    )
    case = (scored.to_numpy(), 2, 0.2, 1.0)
    benchmark = lost_sales_cost(vn2_orders(sales, in_stock > 0, VN2_WEEKS), *case)[2:].sum()
    return pd.DataFrame(
        {
            name: [lost_sales_cost(orders_of(result, name, scored), *case)[2:].sum() / benchmark]
            for name in result.summary["policy"]
        }
    )


def rings(data: Path, earlier: int) -> pd.DataFrame:
    """Cost, links included, over that of the cheaper of `saa` and `myopic` on the same ring."""
    sales = read_tidy(data / "bakery" / "tidy.csv", earlier)
    start = sales["date"].max() - pd.Timedelta(days=7 * DAILY_WEEKS - 1)

    def costs(ring: np.ndarray, policies: list[str]) -> pd.Series:
        sinks = [*np.roll(ring, 1), *np.roll(ring, -1)]
        summary = stockwright.backtest(
            sales[sales["location"].isin(ring)],
            settings(penalty_cost=5),
            start=start,
            policies=policies,
            network=pd.DataFrame({"source": [*ring, *ring], "sink": sinks, "cost": 0.2}),
        ).summary.set_index("policy")
        return summary[["holding_cost", "shortage_cost", "link_cost"]].sum(axis=1)

    rows = {}
    for ring in np.reshape(sorted(sales["location"].unique(), key=int), (-1, 4)):
        cost = costs(ring, ["pa", "pa-single", "saa", "myopic"])
        rows["stores " + ", ".join(ring)] = cost / cost[["saa", "myopic"]].min()
    return pd.DataFrame(rows).T


def fill(data: Path, earlier: int) -> pd.DataFrame:
    """The fill rate reached for each that is asked, in whole units with a lead time of 2."""
    rows = {}
    for path in (data / "pharmacy" / "tidy.csv", data / "m5" / "tidy.csv.gz"):
        sales = read_tidy(path, earlier)
        start = sales["date"].max() - pd.Timedelta(days=7 * DAILY_WEEKS - 1)
        for unmet, target in product(("backlog", "lost"), (0.9, 0.98)):
            terms = settings(fill_rate=target, lead_time=2, pack_size=1, unmet_demand=unmet)
            targets = stockwright.backtest(sales, terms, start=start, policies=["pa"]).targets
            rows.setdefault((path.parent.name, unmet), {})[target] = targets["reached"].item()
    return pd.DataFrame(rows).T


def poisson(data: Path, earlier: int) -> pd.DataFrame:
    """Generated Poisson(5) demand, lost sales: cost over the optimum, and its standard error."""
    cases = [(penalty, lead) for penalty in POISSON_OPTIMA for lead in (1, 2, 3, 4)]
    products = pd.DataFrame(cases * POISSON_COPIES, columns=["penalty_cost", "lead_time"])
    products["sku"] = [f"P{number}" for number in products.index]
    dates = pd.date_range("2010-01-01", periods=POISSON_LEARNING + POISSON_DAYS, name="date")
    demand = np.random.default_rng(earlier).poisson(5, (len(dates), len(products)))
    table = pd.DataFrame(demand, dates, products["sku"])
    ledger = stockwright.backtest(
        table.melt(ignore_index=False, value_name="quantity").reset_index(),
        settings(price=1, holding_cost=1, pack_size=1, unmet_demand="lost"),
        start=dates[POISSON_LEARNING],
        policies=["pa"],
        products=products,
    ).ledger
    orders, rows = ledger.pivot(index="date", columns="sku", values="ordered"), {}
    for (penalty, lead), items in products.groupby(["penalty_cost", "lead_time"])["sku"]:
        sold = table[items].iloc[POISSON_LEARNING:].to_numpy()
        cost = lost_sales_cost(orders[items].to_numpy(), sold, lead, 1, penalty)[100:]
        blocks = cost.reshape(-1, 100, len(items)).mean(axis=1) / POISSON_OPTIMA[penalty][lead - 1]
        rows[penalty, lead] = {"pa": blocks.mean(), "error": blocks.std() / np.sqrt(blocks.size)}
    return pd.DataFrame(rows).T.rename_axis(["penalty", "lead time"])


def main() -> None:
    studies: list[Callable[[Path, int], pd.DataFrame]] = [daily, vn2, rings, fill, poisson]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=[study.__name__ for study in studies])
    parser.add_argument("--earlier", type=int, default=0, metavar="WEEKS")
    options = parser.parse_args()
    for study in studies:
        if options.only in (None, study.__name__):
            table = study(options.data, options.earlier)
            print(study.__doc__, table.round(3).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()

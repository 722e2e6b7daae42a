"""Costs on generated demand, with the model and with each item alone, against the best known rule.

    python benchmarks/known_rules.py [--only WORD]

Stockwright learns from one year and is replayed on the next, from empty shelves. The known rule is
told the distribution: its parameters are the best on a separate long sample. Both are costed on the
same demand, after four weeks.
"""

import argparse
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

import stockwright
from stockwright.demo.sample_shop import sample_shop

YEAR, SETTLING, SAMPLE = 364, 28, 6000
DATES = pd.date_range("2023-01-02", periods=2 * YEAR, name="date")
POLICIES = ["pa", "pa-single", "myopic"]
COSTS = ["holding_cost", "shortage_cost", "lost_margin", "link_cost", "order_cost"]


def draw(means: np.ndarray, dispersion: float, days: int, seed: int) -> np.ndarray:
    """Counts whose variance is `dispersion` times their mean."""
    random = np.random.default_rng(seed)
    if dispersion > 1:
        means = random.gamma(means / (dispersion - 1), dispersion - 1, (days, len(means)))
    return random.poisson(means, (days, means.shape[-1]))


def replay(
    demand: np.ndarray, items: pd.DataFrame, terms: dict, **tables: pd.DataFrame
) -> pd.Series:
    """Each policy's cost."""
    sales = pd.DataFrame(demand, DATES, pd.MultiIndex.from_frame(items[["location", "sku"]]))
    ledger = stockwright.backtest(
        sales.melt(ignore_index=False, value_name="quantity").reset_index(),
        stockwright.Settings(defaults={"price": 2, "unit_cost": 1} | terms),
        start=DATES[YEAR],
        policies=POLICIES,
        **tables,
    ).ledger
    return (
        ledger[ledger["date"] >= DATES[YEAR + SETTLING]].groupby("policy")[COSTS].sum().sum(axis=1)
    )


def one_shop(count: int) -> pd.DataFrame:
    return pd.DataFrame({"location": "shop", "sku": [f"P{n:02}" for n in range(count)]})


@dataclass
class LineCost:
    """Poisson demand and a cost for each line, against the best (s, S) rule."""

    mean: float
    order_cost: float = 64
    penalty: float = 9

    def rule_costs(self, demand: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        net, costs = np.zeros(np.broadcast(demand[0], low).shape), []
        for sold in demand:
            ordering = net <= low
            net = np.where(ordering, high, net) - sold
            costs.append(self.order_cost * ordering + np.maximum(net, -self.penalty * net))
        return np.sum(costs[SETTLING:], axis=0)

    def ratios(self) -> pd.Series:
        low, high = np.mgrid[0:25, 25:90].reshape(2, -1)
        best = self.rule_costs(draw(np.array([self.mean]), 1, SAMPLE, 0), low, high).argmin()
        demand = draw(np.full(60, self.mean), 1, 2 * YEAR, 1)
        terms = {"holding_cost": 1, "penalty_cost": self.penalty, "order_cost": self.order_cost}
        known = self.rule_costs(demand[YEAR:], low[best], high[best]).sum()
        return replay(demand, one_shop(60), terms) / known


@dataclass
class SupplierCost:
    """Six suppliers of ten items and a cost for each order, against the best fixed interval."""

    order_cost: float
    means: tuple = (0.3, 0.5, 1, 2, 3, 5, 8, 12, 18, 25)
    holding: float = 0.05
    lead_time: int = 2

    def exposed(self, demand: np.ndarray, interval: int) -> np.ndarray:
        """On each day, the demand since the order that last arrived was placed."""
        total, days = (
            np.pad(demand.cumsum(axis=0), ((1, 0), (0, 0))),
            np.arange(SETTLING, len(demand)),
        )
        return total[days + 1] - total[(days - self.lead_time) // interval * interval]

    def rule_cost(self, demand: np.ndarray, interval: int, levels: np.ndarray) -> float:
        net = np.resize(levels, demand.shape[1]) - self.exposed(demand, interval)
        orders = (
            (np.arange(SETTLING, len(demand)) % interval == 0).sum()
            * demand.shape[1]
            / len(self.means)
        )
        return np.maximum(self.holding * net, -net).sum() + self.order_cost * orders

    def ratios(self) -> pd.Series:
        sample, share = draw(np.array(self.means), 2, 5 * SAMPLE, 0), 1 / (1 + self.holding)
        rules = [(n, np.quantile(self.exposed(sample, n), share, axis=0)) for n in range(1, 22)]
        best = min(rules, key=lambda rule: self.rule_cost(sample, *rule))
        demand = draw(np.resize(self.means, 60), 2, 2 * YEAR, 1)
        items = one_shop(60).assign(supplier=[f"S{n // len(self.means)}" for n in range(60)])
        suppliers = items[["supplier"]].drop_duplicates().assign(order_cost=self.order_cost)
        terms = {"holding_cost": self.holding, "penalty_cost": 1, "lead_time": self.lead_time}
        ours = replay(demand, items, terms, products=items, suppliers=suppliers)
        return ours / self.rule_cost(demand[YEAR:], *best)


@dataclass
class Depot:
    """Twelve products in a depot and four stores, against the best echelon base-stock level, with
    each unit sent where it saves most."""

    lead_time: int
    transfer_time: int
    means: tuple = (2, 3, 5, 8)
    holding: float = 0.3
    penalty: float = 9

    def rule_costs(self, demand: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """For `demand[day, store, product]`."""
        windows = draw(np.array(self.means) * (self.transfer_time + 1.0), 2, 20 * SAMPLE, 2)
        below = np.array(
            [np.searchsorted(np.sort(d), np.arange(-200, 200)) for d in windows.T]
        ) / len(windows)
        # What the unit that brings a store to each position saves, against staying in the depot.
        saving = self.penalty + self.holding - (self.penalty + 1) * below
        stores, target = (
            np.arange(len(self.means))[:, None],
            (saving > 0).sum(axis=1)[:, None] - 201,
        )
        position, held = np.zeros((len(stores), len(levels)), int), np.zeros(len(levels), int)
        bought, sent, costs = [0 * held] * self.lead_time, [0 * position] * self.transfer_time, []
        for sold in demand:
            bought.append((levels - held - sum(bought) - position.sum(axis=0)).clip(0))
            held, sending = held + bought.pop(0), (target - position).clip(0)
            while (short := np.flatnonzero(sending.sum(axis=0) > held)).size:
                last = np.where(sending > 0, saving[stores, 200 + position + sending], np.inf)
                sending[last[:, short].argmin(axis=0), short] -= 1
            held, position, sent = (
                held - sending.sum(axis=0),
                position + sending - sold,
                [*sent, sending][1:],
            )
            net = position - sum(sent)
            costs.append(self.holding * held + np.maximum(net, -self.penalty * net).sum(axis=0))
        return np.sum(costs[SETTLING:], axis=0)

    def ratios(self) -> pd.Series:
        mean = sum(self.means) * (self.lead_time + self.transfer_time + 1)
        levels, sample = mean + np.arange(10, 60, 2), draw(np.array(self.means), 2, SAMPLE, 0)
        best = levels[self.rule_costs(sample[:, :, None], levels).argmin()]
        demand = draw(np.repeat(self.means, 12), 2, 2 * YEAR, 1)
        stores = pd.DataFrame({"location": [f"store {n}" for n in range(len(self.means))]})
        fed = stores.assign(supplied_by="depot", lead_time=self.transfer_time, holding_cost=1)
        terms = {
            "holding_cost": self.holding,
            "penalty_cost": self.penalty,
            "lead_time": self.lead_time,
        }
        ours = replay(demand, stores.merge(one_shop(12)["sku"], how="cross"), terms, products=fed)
        return ours / self.rule_costs(demand[YEAR:].reshape(YEAR, -1, 12), np.full(12, best)).sum()


@dataclass
class Demo:
    """The demo's last year. It has no known rule, so its costs are over those of `pa`."""

    def ratios(self) -> pd.Series:
        shop = sample_shop(date(2025, 3, 9))
        tables = {
            name: rows for name, rows in shop.tables.items() if name not in ("stock", "open_orders")
        }
        summary = stockwright.backtest(shop.sales, policies=POLICIES, **tables).summary
        costs = summary.set_index("policy")[COSTS].sum(axis=1)
        return costs / costs["pa"]


CASES = [
    LineCost(10),
    LineCost(21),
    SupplierCost(15),
    SupplierCost(150),
    Depot(2, 1),
    Depot(6, 2),
    Demo(),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--only", default="", metavar="WORD", help="the cases with this in their name"
    )
    wanted = parser.parse_args().only
    for case in (case for case in CASES if wanted in repr(case)):
        ratios = case.ratios()
        print(*(f"{name} {ratios[name]:.3f}" for name in POLICIES), case, sep="  ", flush=True)


if __name__ == "__main__":
    main()

"""The books of one policy in a backtest."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.backtest.targets import targets_reached
from stockwright.models.plan.tables import by_period
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.simulator import Outcome
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Study
from stockwright.models.week.ordering import Orders


class Ledger:
    """Records period after period from `first`. `stock` is what the next period starts with."""

    def __init__(self, study: Study, policy: PolicyName, first: int, opening: Stock) -> None:
        self.study, self.policy, self.first, self.stock = study, policy, first, opening
        self.fallbacks: Counter[str] = Counter()
        self.time_limits = 0
        self.columns: dict[str, list[Floats]] = defaultdict(list)

    def record(self, rule: Rule, orders: Orders, outcome: Outcome) -> None:
        network, self.stock = self.study.shop.network, outcome.stock
        self.fallbacks.update(each.fallback for each in orders.certificates if each.fallback)
        self.time_limits += sum(each.timed_out for each in orders.certificates)
        entries = {
            "ordered": outcome.ordered,
            "expired": outcome.expired,
            "paid": outcome.paid,
            "order_cost": outcome.order_cost,
            "received": outcome.received,
            "shipped": outcome.shipped,
            "served": outcome.served,
            "unserved": outcome.unserved,
            "on_hand": self.stock.on_hand,
            "backlog": self.stock.backlog,
            "on_order": self.stock.due.sum(axis=0),
            "link_cost": sum_by(outcome.flow * network.cost, network.sink),
            "forecast": orders.needs.outlook.mean[0][network.home] * rule.home_share,
            "low": orders.low,
            "high": orders.high,
            "span": orders.span.astype(float),
        }
        for name, values in entries.items():
            self.columns[name].append(values)

    def table(self) -> pd.DataFrame:
        terms, network = self.study.shop.terms, self.study.shop.network
        books = {name: np.array(rows) for name, rows in self.columns.items()}
        demand = self.study.history.sales[self.first :]
        unserved, span = books.pop("unserved"), books.pop("span")
        costs = {
            "holding_cost": books["on_hand"] * terms.holding_cost,
            "shortage_cost": unserved * terms.penalty_cost,
            "waste_cost": books["expired"] * terms.waste_cost,
            "order_cost": books.pop("order_cost"),
        }
        cash = books["served"] * terms.price - books.pop("paid")
        margin = terms.price - (terms.unit_cost[network.source] + network.cost)[: len(terms.price)]
        worth = (books["on_hand"] + books["on_order"]) * terms.unit_cost + books["backlog"] * margin
        gain = cash + np.diff(worth, axis=0, prepend=0)
        rows = by_period(
            self.study,
            self.first,
            ordered=books.pop("ordered"),
            demand=demand,
            short=np.minimum(unserved, demand),
            **books,
            **costs,
            expired_value=books["expired"] * terms.unit_cost,
            lost_margin=unserved * terms.lost_sales * margin,
            profit=gain - sum(costs.values()) - books["link_cost"],
            stock_value=books["on_hand"] * terms.unit_cost,
            covered_demand=covered_demand(self.study.shop.demand_on(demand), span),
        )
        rows.insert(0, "policy", self.policy)
        return rows

    def summary(self, table: pd.DataFrame) -> dict[str, object]:
        totals = table[
            ["profit", "holding_cost", "shortage_cost", "link_cost", "lost_margin"]
        ].sum()
        judged = table.dropna(subset=["high", "covered_demand"])
        inside = judged["covered_demand"].between(judged["low"] - 1e-6, judged["high"] + 1e-6)
        return {
            "policy": self.policy,
            **totals.to_dict(),
            "fill_rate": 1 - float(divide(table["short"].sum(), table["demand"].sum())),
            "stock_value": table["stock_value"].sum() / len(self.columns["on_hand"]),
            "in_range": inside.mean(),
            "fallbacks": self.fallbacks.total(),
            **table[["order_cost", "waste_cost", "expired_value", "expired"]].sum().to_dict(),
        }

    def targets(self, table: pd.DataFrame) -> pd.DataFrame:
        return targets_reached(self.study, self.first, table).assign(policy=self.policy)


def covered_demand(demand: Floats, span: Floats) -> Floats:
    """The demand in the `span` periods from each; NaN if there are none, or the data ends first."""
    total = np.pad(demand.cumsum(axis=0), ((1, 0), (0, 0)))
    end = np.arange(len(demand))[:, None] + span.astype(int)
    covered = np.take_along_axis(total, end.clip(max=len(demand)), axis=0) - total[:-1]
    return np.where((span > 0) & (end <= len(demand)), covered, np.nan)

"""The books of one policy in a backtest."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.backtest.comparison import COSTS
from stockwright.models.backtest.ledger_file import LedgerFile
from stockwright.models.backtest.purchases import Purchases
from stockwright.models.backtest.targets import targets_reached
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.study import Study
from stockwright.models.week.ordering import Orders
from stockwright.models.week.simulator import Outcome

ROWS_PER_PART = 25_000
SUMMED = [*COSTS, "profit", "expired", "short", "demand", "stock_value"]


class Ledger:
    """Records period after period from `first`, and hands its rows to `file` in whole weeks."""

    def __init__(
        self, study: Study, policy: PolicyName, first: int, file: LedgerFile, purchases: LedgerFile
    ) -> None:
        self.study, self.policy, self.first, self.file = study, policy, first, file
        self.purchases = Purchases(study, policy, purchases)
        self.fallbacks: Counter[str] = Counter()
        self.time_limits = 0
        self.columns: dict[str, list[Floats]] = defaultdict(list)
        self.written, self.worth = first, np.zeros((1, len(study.items)))
        self.sums = pd.Series(0.0, [*SUMMED, "judged", "in_range"])

    def record(self, rule: Rule, orders: Orders, outcome: Outcome) -> None:
        network, stock = self.study.shop.network, outcome.stock
        self.fallbacks.update(each.fallback for each in orders.certificates if each.fallback)
        self.time_limits += sum(each.timed_out for each in orders.certificates)
        self.purchases.record(orders.needs.period, outcome)
        entries = {
            "ordered": outcome.ordered,
            "expired": outcome.expired,
            "paid": outcome.paid,
            "order_cost": outcome.order_cost,
            "received": outcome.received,
            "shipped": outcome.shipped,
            "served": outcome.served,
            "unserved": outcome.unserved,
            "on_hand": stock.on_hand,
            "backlog": stock.backlog,
            "on_order": stock.due.sum(axis=0),
            "link_cost": sum_by(outcome.flow * network.cost, network.sink),
            "forecast": orders.needs.outlook.mean[0][network.home] * rule.home_share,
            "low": orders.low,
            "high": orders.high,
            "span": orders.span.astype(float),
        }
        for name, values in entries.items():
            self.columns[name].append(values)
        periods, subperiod = len(self.columns["span"]), self.study.shop.timeline.subperiod
        is_full = periods * len(stock.on_hand) >= ROWS_PER_PART and periods % subperiod == 0
        if is_full or self.written + periods == len(self.study.history):
            self.write_part()

    def write_part(self) -> None:
        shop = self.study.shop
        terms, network = shop.terms, shop.network
        books = {name: np.array(self.columns.pop(name)) for name in list(self.columns)}
        periods, ahead = len(books["span"]), self.study.history.sales[self.written :]
        demand = ahead[:periods]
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
        gain = cash + np.diff(worth, axis=0, prepend=self.worth)
        rows = self.table(
            ordered=books.pop("ordered"),
            demand=demand,
            short=np.minimum(unserved, demand),
            **books,
            **costs,
            expired_value=books["expired"] * terms.unit_cost,
            lost_margin=unserved * terms.lost_sales * margin,
            profit=gain - sum(costs.values()) - books["link_cost"],
            stock_value=books["on_hand"] * terms.unit_cost,
            covered_demand=covered_demand(shop.demand_on(ahead[: periods + shop.horizon]), span),
        )
        self.file.add(self.policy, rows)
        self.purchases.write()
        self.written, self.worth = self.written + periods, worth[-1:].copy()
        judged = rows[["low", "high", "covered_demand"]].dropna(subset=["high", "covered_demand"])
        inside = judged["covered_demand"].between(judged["low"] - 1e-6, judged["high"] + 1e-6)
        self.sums += [*(rows[name].sum() for name in SUMMED), len(inside), inside.sum()]

    def table(self, **columns: Floats) -> pd.DataFrame:
        """The rows of the `[period, item]` arrays that follow those written."""
        period, item = np.indices(columns["demand"].shape).reshape(2, -1)
        keys = {
            "policy": pd.Series([self.policy]).array.take(0 * item),
            "date": self.study.shop.timeline.dates(self.written + np.unique(period)).take(period),
            **{name: self.study.items[name].array.take(item) for name in KEY},
        }
        return pd.DataFrame(keys | {name: t.ravel() for name, t in columns.items()}, copy=False)

    def summary(self) -> dict[str, object]:
        sums = self.sums
        return {
            "policy": self.policy,
            **sums[
                ["profit", "holding_cost", "shortage_cost", "link_cost", "lost_margin"]
            ].to_dict(),
            "fill_rate": 1 - float(divide(sums["short"], sums["demand"])),
            "stock_value": sums["stock_value"] / (self.written - self.first),
            "in_range": float(divide(sums["in_range"], sums["judged"], np.nan)),
            "fallbacks": self.fallbacks.total(),
            **sums[["order_cost", "waste_cost", "expired_value", "expired"]].to_dict(),
            "premium": self.purchases.by_supplier()["premium"].sum(),
        }

    def targets(self) -> pd.DataFrame:
        reached = targets_reached(self.study, self.first, self.file.parts(self.policy))
        return reached.assign(policy=self.policy)


def covered_demand(demand: Floats, span: Floats) -> Floats:
    """The demand in the `span` periods from each; NaN if there are none, or the data ends first."""
    total = np.pad(demand.cumsum(axis=0), ((1, 0), (0, 0)))
    end = np.arange(len(span))[:, None] + span.astype(int)
    covered = np.take_along_axis(total, end.clip(max=len(demand)), axis=0) - total[: len(span)]
    return np.where((span > 0) & (end <= len(demand)), covered, np.nan)

"""What it costs to see only one's own sales and books, as a real shop does.

    python benchmarks/blind_shop.py DATA [--only loop|unmet|doubts] [--shop NAME] [--seed 0]

Real sales stand in for demand. The unrecorded losses are generated.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from real_sales import read_tidy, read_vn2, to_long, wide

import stockwright
from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.models.plan.planning import make_plan

LOST = {"price": 2, "unit_cost": 1, "unmet_demand": "lost"}
TWICE_A_WEEK = {"lead_time": 2, "order_days": ("mon", "thu")}
RUNS = {
    "pa, told": ("pa", "all"),
    "pa": ("pa", "records"),
    "pa, no records": ("pa", "sales"),
    "min-max, told": ("min-max", "all"),
    "min-max": ("min-max", "records"),
}


@dataclass(frozen=True)
class Shop:
    """Each unit sold takes another with it with the chance `theft`, and in each period a whole
    stock goes with the chance `vanish`. So many `counts` are made before each order.
    """

    read: Callable[[Path], pd.DataFrame]
    periods: int
    terms: dict[str, Any]
    theft: float = 0.0
    vanish: float = 0.0
    counts: int = 0
    period: str = "day"


def daily(file: str, every: int = 1) -> Callable[[Path], pd.DataFrame]:
    def read(data: Path) -> pd.DataFrame:
        table = wide(read_tidy(data / file, 0), "quantity").asfreq("D", fill_value=0.0)
        return table.tail(420).iloc[:, ::every].round()

    return read


SHOPS = {
    "bakery, a day's life": Shop(
        daily("bakery/tidy.csv", every=2),
        56,
        {"shelf_life": 1, "holding_cost": 0.001, "penalty_cost": 0},
    ),
    "bakery, three days' life, losses": Shop(
        daily("bakery/tidy.csv", every=4),
        42,
        {"shelf_life": 3, "lead_time": 1, "holding_cost": 0.01, "penalty_cost": 0},
        theft=0.05,
        counts=1,
    ),
    "pharmacy, 90% asked": Shop(
        daily("pharmacy/tidy.csv"), 182, TWICE_A_WEEK | {"holding_cost": 0.03, "fill_rate": 0.9}
    ),
    "M5, 97% asked, losses": Shop(
        daily("m5/tidy.csv.gz", every=3),
        182,
        TWICE_A_WEEK | {"holding_cost": 0.02, "fill_rate": 0.97},
        theft=0.02,
        vanish=0.003,
        counts=2,
    ),
    "VN2, weekly, losses": Shop(
        lambda data: read_vn2(data, "sales_wide.csv").iloc[-64:, ::3],
        32,
        {"lead_time": 2, "holding_cost": 0.1, "penalty_cost": 0},
        theft=0.03,
        vanish=0.01,
        counts=8,
        period="week",
    ),
}


@dataclass
class Shelf:
    """`units[age, item]`, the oldest last. Goods that keep have one age."""

    units: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.units.sum(axis=0)

    def take(self, wanted: np.ndarray) -> np.ndarray:
        older = self.units[::-1].cumsum(axis=0)[::-1] - self.units
        taken = (wanted - older).clip(0, self.units)
        self.units -= taken
        return taken.sum(axis=0)

    def age(self) -> float:
        """Gives the units that expire."""
        expired = self.units[-1].sum()
        self.units = np.vstack([0 * self.units[0], self.units[:-1]])
        return expired


@dataclass
class Run:
    """One shop under one policy, which `sees` its "sales", its "records" too, or "all"."""

    shop: Shop
    demand: pd.DataFrame
    policy: str
    sees: str
    counts: list[pd.DataFrame] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.settings = stockwright.Settings(
            period=self.shop.period, defaults=LOST | self.shop.terms
        )
        self.terms, self.first = self.settings.defaults, len(self.demand) - self.shop.periods
        self.items = self.demand.columns.to_frame(index=False)
        self.sales, self.closes = self.demand.copy(), self.demand * np.nan
        self.due = np.zeros((len(self.demand) + self.terms.lead_time, len(self.items)))
        self.dates = pd.date_range(self.demand.index[0], periods=len(self.due) + 9, freq=self.step)
        units = np.zeros((self.terms.shelf_life or 1, len(self.items)))
        if not self.terms.shelf_life:
            units[0] = np.ceil(4 * self.demand.iloc[self.first - 8 : self.first].mean())
        self.shelf, self.counted_in = Shelf(units), np.zeros(len(self.items))
        self.books = self.shelf if self.sees == "all" else Shelf(units.copy())

    @property
    def step(self) -> pd.Timedelta:
        return self.demand.index[1] - self.demand.index[0]

    def result(self, seed: int) -> dict[str, float]:
        """The cost is of lost margin, holding and expiry."""
        random, cost, served = np.random.default_rng(seed), 0.0, 0.0
        for t in range(self.first, len(self.demand)):
            if self.shop.period == "week" or f"{self.dates[t]:%a}".lower() in self.terms.order_days:
                self.order(t)
            wanted = self.demand.iloc[t].to_numpy()
            self.shelf.units[0] += self.due[t]
            sold = self.shelf.take(wanted)
            self.shelf.take(np.minimum(random.binomial(wanted.astype(int), self.shop.theft), sold))
            self.shelf.units *= random.random(len(sold)) >= self.shop.vanish
            if self.books is not self.shelf:
                self.books.units[0] += self.due[t]
                self.books.take(sold)
                self.sales.iloc[t], self.closes.iloc[t] = sold, self.books.total
            cost += (wanted - sold).sum() + self.terms.holding_cost * self.shelf.total.sum()
            served += sold.sum()
            if self.terms.shelf_life:
                cost += self.shelf.age()
                if self.books is not self.shelf:
                    self.books.age()
        return {"cost": cost, "fill rate": served / self.demand.iloc[self.first :].sum(axis=None)}

    def order(self, t: int) -> None:
        plan = self.plan(t)
        if self.shop.counts and self.books is not self.shelf:
            self.count(t, plan.counts if self.sees == "records" else plan.counts[:0])
            plan = self.plan(t)
        firm = self.items.merge(plan.orders[plan.orders["firm"]], how="left")
        self.due[t + self.terms.lead_time] += firm["quantity"].fillna(0).to_numpy()

    def count(self, t: int, asked: pd.DataFrame) -> None:
        """The items asked for, and then those that were counted longest ago."""
        listed = self.demand.columns.get_indexer(pd.MultiIndex.from_frame(asked[list(self.items)]))
        in_turn = np.argsort(self.counted_in, kind="stable")
        chosen = pd.unique(np.r_[listed, in_turn])[: self.shop.counts]
        found = self.items.assign(
            date=self.dates[t], book=self.books.total, counted=self.shelf.total
        )
        self.counts.append(found.iloc[chosen])
        self.books.units[:, chosen], self.counted_in[chosen] = self.shelf.units[:, chosen], t

    def plan(self, t: int) -> stockwright.Plan:
        life, lead = self.terms.shelf_life, self.terms.lead_time
        lots = [
            self.items.assign(
                on_hand=units, expires=self.dates[t + life - 1 - age] if life else pd.NaT
            )
            for age, units in enumerate(self.books.units)
        ]
        coming = pd.DataFrame(self.due[t : t + lead], self.dates[t : t + lead], self.demand.columns)
        tables = {
            "stock": pd.concat(lots).assign(backlog=0.0, lot=None),
            "open_orders": to_long(coming.rename_axis("arrival_date"), "quantity")
            if lead
            else None,
        }
        if self.sees == "records":
            tables["stock_history"] = to_long(self.closes[:t], "on_hand").dropna()
            tables["counts"] = pd.concat(self.counts) if self.counts else None
        return plan_of(self.sales[:t], self.settings, self.policy, **tables)


def plan_of(
    sales: pd.DataFrame, settings: stockwright.Settings, policy: Any = "pa", **tables: Any
) -> stockwright.Plan:
    """The tables are sound, so the contracts are skipped, which would take most of the time."""
    demand = to_long(sales.rename_axis("date"), "quantity").assign(price=np.nan)
    return make_plan(Inputs(settings, demand, sales.index[-1], Tables(**tables)), policy)


def loop(data: Path, options: argparse.Namespace) -> pd.DataFrame:
    """Cost over that of `pa` when it is told the true demand and stock, and the fill rate."""
    rows = {}
    for name, shop in SHOPS.items():
        if options.shop in name:
            demand = shop.read(data)
            runs = {run: Run(shop, demand, *how).result(options.seed) for run, how in RUNS.items()}
            table = pd.DataFrame(runs)
            rows[name, "cost"] = table.loc["cost"] / runs["pa, told"]["cost"]
            rows[name, "fill rate"] = table.loc["fill rate"]
    return pd.DataFrame(rows).T


def unmet(data: Path, options: argparse.Namespace) -> pd.DataFrame:
    """FreshRetailNet's days in stock, cut at a known level: the bias of what is recovered."""
    rows = pd.read_csv(data / "fresh/daily.csv", dtype={"store_id": str, "product_id": str})
    rows = rows.rename(columns={"store_id": "location", "product_id": "sku"})
    rows = rows.assign(date=pd.to_datetime(rows["dt"]))
    demand, stocked = wide(rows, "sale_amount"), wide(rows, "stockout_hours_6_22") == 0
    known, settings = demand.where(stocked), stockwright.Settings(defaults=LOST)
    availability = to_long(stocked * 1.0, "in_stock")
    told = plan_of(demand, settings, availability=availability).outlook["forecast"].sum()
    recent = known.rolling(14, min_periods=1).mean().shift()
    levels = {f"its {q:.0%} quantile": known.quantile(q) + 0 * demand for q in (0.5, 0.7, 0.8, 0.9)}
    levels |= {f"{times:g} times its last 14 days": recent * times for times in (1, 1.3)}
    results = {}
    for name, level in levels.items():
        cut = (known >= level) & (level > 0)
        sales, history = demand.mask(cut, level), to_long((level - demand).clip(lower=0), "on_hand")
        history = history[to_long(stocked & (level > 0), "kept")["kept"]]
        plan = plan_of(sales, settings, availability=availability, stock_history=history)
        added = wide(plan.lost_sales, "quantity").reindex_like(demand).fillna(0)
        results[name] = {
            "days cut": cut.sum(axis=None) / stocked.sum(axis=None),
            "sales": sales[stocked].sum().sum() / known.sum().sum() - 1,
            "recovered": (sales + added)[stocked].sum().sum() / known.sum().sum() - 1,
            "on the cut days": (sales + added)[cut].sum().sum() / known[cut].sum().sum() - 1,
            "next forecast": plan.outlook["forecast"].sum() / told - 1,
        }
    return pd.DataFrame(results).T


def doubts(data: Path, options: argparse.Namespace) -> pd.DataFrame:
    """With true books, a plan every other week: the share of items wrongly called doubtful."""
    rows = {}
    for name, file in {"M5": "m5/tidy.csv.gz", "pharmacy": "pharmacy/tidy.csv"}.items():
        sales = wide(read_tidy(data / file, 0), "quantity").asfreq("D", fill_value=0.0).tail(730)
        books, items = replenished(sales), sales.columns.to_frame(index=False)
        settings = stockwright.Settings(defaults=LOST | TWICE_A_WEEK, planning={"boosting": False})
        for given in ("stock", "stock and its history"):
            raised = []
            for t in range(len(sales) - 364, len(sales), 14):
                stock = items.assign(on_hand=books.iloc[t - 1].to_numpy(), backlog=0.0)
                history = None if given == "stock" else to_long(books[:t], "on_hand")
                plan = plan_of(sales[:t], settings, stock=stock, stock_history=history)
                raised.append((plan.counts["doubtful"].sum(), len(plan.counts)))
            doubtful, listed = np.mean(raised, axis=0)
            rows[name, given] = {
                "items": len(items),
                "doubts a plan": doubtful,
                "% of items": 100 * doubtful / len(items),
                "rows in counts.csv": listed,
            }
    return pd.DataFrame(rows).T


def replenished(sales: pd.DataFrame) -> pd.DataFrame:
    """The closes of a shop that tops up to two weeks' sales every week, and never runs out."""
    level = np.ceil(14 * sales.rolling(28, min_periods=1).mean().to_numpy()) + 1
    closes, held = [], level[0]
    for t, sold in enumerate(sales.to_numpy()):
        held = np.maximum(held, level[t] * (t % 7 == 0))
        held = np.maximum(held - sold, 1)
        closes.append(held)
    return pd.DataFrame(closes, sales.index, sales.columns)


def main() -> None:
    studies = [loop, unmet, doubts]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=[study.__name__ for study in studies])
    parser.add_argument("--shop", default="", metavar="NAME", help="a part of one shop's name")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for study in studies:
        if options.only in (None, study.__name__):
            table = study(options.data, options)
            print(study.__doc__, table.round(3).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()

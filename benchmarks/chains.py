"""Generated chains for the size benchmark: their sales, side tables and settings, as files."""

from pathlib import Path

import numpy as np
import pandas as pd

FIRST_DAY, DAYS = pd.Timestamp("2024-01-01"), 182
SETTINGS = """\
[defaults]
lead_time = 1
unmet_demand = "lost"

[files]
"""


def depot_and_stores(
    folder: Path,
    stores: int = 10,
    products: int = 2000,
    suppliers: int = 20,
    days: int = DAYS,
) -> list[object]:
    """Every supplier has a minimum, an order cost and free delivery, and a tenth of the products
    a price break. The depot is short of many products."""
    random, names = np.random.default_rng(0), [f"store {n}" for n in range(stores)]
    catalogue = _catalogue(products, random)
    catalogue["supplier"] = [f"supplier {n % suppliers}" for n in range(products)]
    daily_spend = (catalogue["rate"] * catalogue["unit_cost"]).groupby(
        catalogue["supplier"]
    ).sum() * stores
    terms = pd.DataFrame(
        {
            "order_cost": 40,
            "min_value": (daily_spend * random.uniform(1, 5, suppliers)).round(),
            "free_above": (6 * daily_spend).round(),
            "lead_time": random.integers(1, 6, suppliers),
        }
    )
    discounted = catalogue.iloc[::10]
    breaks = discounted[["sku"]].assign(
        min_quantity=np.ceil(10 * stores * discounted["rate"]),
        unit_cost=0.97 * discounted["unit_cost"],
    )
    fed = pd.DataFrame({"location": names, "supplied_by": "depot", "lead_time": 1})
    depot = catalogue[["sku"]].assign(
        location="depot",
        on_hand=random.poisson(stores * catalogue["rate"] * random.uniform(0, 8, products)),
    )
    return _write(
        folder,
        _sales(catalogue, names, random, days),
        products=pd.concat([catalogue.drop(columns="rate"), fed]),
        stock=pd.concat([_shelves(catalogue, names, random), depot]),
        suppliers=terms.reset_index(),
        price_breaks=breaks,
    )


def small_chain_replayed(folder: Path) -> list[object]:
    """A depot, three stores, 200 products and five suppliers: the second half of a year's sales."""
    arguments = depot_and_stores(folder, stores=3, products=200, suppliers=5, days=2 * DAYS)
    return [*arguments, "--start", f"{FIRST_DAY + pd.Timedelta(days=DAYS):%Y-%m-%d}"]


def three_offers_each(folder: Path, products: int = 2000, suppliers: int = 20) -> list[object]:
    """One shop. Each product has offers from three suppliers, and the quicker tend to be dearer.
    Every supplier has a minimum, an order cost and free delivery."""
    random, names = np.random.default_rng(0), ["shop"]
    catalogue, lead_time = _catalogue(products, random), np.arange(suppliers) % 5
    supplier = random.permuted(np.tile(np.arange(suppliers), (products, 1)), axis=1)[:, :3].ravel()
    rows = catalogue.loc[catalogue.index.repeat(3)]
    dearer = 0.015 * (4 - lead_time[supplier]) + random.uniform(0, 0.05, len(rows))
    offers = rows[["sku", "pack_size"]].assign(
        supplier=[f"supplier {n}" for n in supplier],
        unit_cost=(rows["unit_cost"] * (1 + dearer)).round(2),
    )
    daily_spend = (catalogue["rate"] * catalogue["unit_cost"]).sum() / suppliers
    terms = {
        "supplier": [f"supplier {n}" for n in range(suppliers)],
        "order_cost": 15,
        "min_value": (daily_spend * random.uniform(0.5, 3, suppliers)).round(),
        "free_above": round(4 * daily_spend),
        "lead_time": lead_time,
    }
    return _write(
        folder,
        _sales(catalogue, names, random),
        products=catalogue.drop(columns=["rate", "unit_cost"]),
        stock=_shelves(catalogue, names, random),
        suppliers=pd.DataFrame(terms),
        offers=offers,
    )


def ring_of_stores(folder: Path, products: int = 200) -> list[object]:
    """Four stores, each of which can serve its two neighbours."""
    random, names = np.random.default_rng(0), [f"store {n}" for n in range(4)]
    catalogue = _catalogue(products, random)
    sinks = [*np.roll(names, 1), *np.roll(names, -1)]
    return _write(
        folder,
        _sales(catalogue, names, random),
        products=catalogue.drop(columns="rate"),
        stock=_shelves(catalogue, names, random),
        network=pd.DataFrame({"source": names * 2, "sink": sinks, "cost": 0.2}),
    )


def _catalogue(products: int, random: np.random.Generator) -> pd.DataFrame:
    unit_cost = random.lognormal(1.2, 0.7, products).round(2)
    return pd.DataFrame(
        {
            "sku": [f"P{n}" for n in range(products)],
            "rate": random.lognormal(0, 1.2, products),
            "price": (1.5 * unit_cost).round(2),
            "unit_cost": unit_cost,
            "holding_cost": 0.002 * unit_cost,
            "penalty_cost": 0.1 * unit_cost,
            "pack_size": random.choice([1, 1, 6, 12], products),
        }
    )


def _sales(
    catalogue: pd.DataFrame, stores: list[str], random: np.random.Generator, days: int = DAYS
) -> pd.DataFrame:
    """Each product has good and bad days that all its stores share."""
    swing = random.gamma(10, 0.1, (days, 1, len(catalogue)))
    sold = random.poisson(swing * catalogue["rate"].to_numpy(), (days, len(stores), len(catalogue)))
    dates = pd.date_range(FIRST_DAY, periods=days)
    keys = pd.MultiIndex.from_product(
        [dates, stores, catalogue["sku"]], names=["date", "location", "sku"]
    )
    return pd.Series(sold.ravel(), keys, name="quantity").loc[lambda units: units > 0].reset_index()


def _shelves(
    catalogue: pd.DataFrame, stores: list[str], random: np.random.Generator
) -> pd.DataFrame:
    rows = pd.DataFrame({"location": stores}).merge(catalogue, how="cross")
    return rows[["location", "sku"]].assign(on_hand=random.poisson(3 * rows["rate"] + 1))


def _write(folder: Path, sales: pd.DataFrame, **tables: pd.DataFrame) -> list[object]:
    """Gives the arguments that plan it."""
    folder.mkdir()
    for name, table in {"sales": sales, **tables}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    settings = folder / "stockwright.toml"
    settings.write_text(SETTINGS + "".join(f'{name} = "{name}.csv"\n' for name in tables))
    return [folder / "sales.csv", "--config", settings]

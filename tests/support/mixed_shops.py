"""Generated shops with several terms at once, and what a policy does in them."""

import numpy as np
import pandas as pd
from support.shops import day, ring, shop

from stockwright.models.backtest.replay import run_backtest

LEARNING, SETTLING, SCORED = 98, 14, 49
DAYS = LEARNING + SETTLING + SCORED
PRODUCTS, LEAD_TIME = 12, 2
TERMS = (
    *("packs", "line cost", "delivery charge", "minimum", "price breaks", "budget"),
    *("shelf life", "order days", "warehouse", "links", "late"),
)


def drawn_terms(seed):
    """Four at a time. Seeds that follow each other go through all the terms."""
    turn, place = divmod(seed, 3)
    order = np.random.default_rng(turn).permutation(TERMS).tolist()
    return set((order * 2)[4 * place : 4 * place + 4])


def mixed_shop(seed, has, budget=1.6, life=9, delays=(0, 0, 1, 2), **defaults):
    """`budget` is in weeks of sales. The sales depend on the seed and the stores alone."""
    random = np.random.default_rng(seed)
    stores = ["x", "y"] if has & {"warehouse", "links"} else ["x"]
    rates = dict(zip("ABCDEFGHIJKL", random.uniform(2, 12, PRODUCTS), strict=True))
    series = {
        (store, sku): random.negative_binomial(rate, 0.5, DAYS)
        for store in stores
        for sku, rate in rates.items()
    }
    weekly = 7 * sum(rates.values())
    products = [{"sku": sku, "supplier": "S"} for sku in rates]
    if "packs" in has:
        products = [row | {"pack_size": np.ceil(2 * rates[row["sku"]])} for row in products]
    if "warehouse" in has:
        products += [{"location": each, "supplied_by": "depot", "lead_time": 1} for each in stores]
    supplier = {
        "lead_time": LEAD_TIME,
        "order_cost": 0.005 * weekly * ("delivery charge" in has),
        "min_value": 0.5 * weekly * ("minimum" in has),
        "order_days": ("mon", "thu") if "order days" in has else None,
    }
    optional = {
        "line cost": {"order_cost": 0.05},
        "shelf life": {"shelf_life": life},
        "links": {"network": ring(stores, 0.02)},
        "price breaks": {
            "price_breaks": [
                {"sku": sku, "min_quantity": np.ceil(6 * rate), "unit_cost": 0.97}
                for sku, rate in rates.items()
            ]
        },
        "late": {
            "deliveries": [
                {"order_date": day(placed), "arrival_date": day(placed + LEAD_TIME + delay)}
                for placed, delay in enumerate(delays * 20)
            ]
        },
    }
    given = {name: value for term in has for name, value in optional.get(term, {}).items()}
    given |= {"price": 1.6, "holding_cost": 0.001, "penalty_cost": None} | defaults
    planning = {"boosting": False, "resolve": "weekly"}
    if "budget" in has:
        planning["weekly_budget"] = budget * weekly * len(stores)
    return shop(series, {"planning": planning}, products=products, suppliers=[supplier], **given)


def replayed(inputs, policy="pa"):
    """The ledger with each item's terms, and the fill rate once the shop has settled."""
    result = run_backtest(inputs, [policy], day(LEARNING))
    assert result.summary["fallbacks"].item() == 0
    scored = result.ledger[result.ledger["date"] >= day(LEARNING + SETTLING)]
    terms = result.items[["location", "sku", "pack_size", "supplied_by", "min_value", "order_days"]]
    return pd.merge(result.ledger, terms), 1 - scored["short"].sum() / scored["demand"].sum()

"""Generated shops with several terms at once, and what a policy does in them."""

import numpy as np
import pandas as pd
from support.shops import day, ring, shop

from stockwright.models.backtest.replay import run_backtest

LEARNING, SETTLING, SCORED = 98, 14, 49
DAYS = LEARNING + SETTLING + SCORED
PRODUCTS, LEAD_TIME = 12, 2
T_PRICES = [("A", 0.99), ("B", 0.98), ("C", 0.99), ("D", 1.01), ("E", 1.01)]
TERMS = (
    *("packs", "line cost", "delivery charge", "minimum", "price breaks", "budget"),
    *("shelf life", "order days", "warehouse", "links", "late"),
    *("offers", "price rise", "max on hand", "min on hand", "space"),
)


def drawn_terms(seed):
    """Four at a time. Seeds that follow each other go through all the terms."""
    turn, place = divmod(seed, 4)
    order = np.random.default_rng(turn).permutation(TERMS).tolist()
    return set((order * 2)[4 * place : 4 * place + 4])


def mixed_shop(seed, has, budget=1.6, life=9, delays=(0, 0, 1, 2), room=1.3, **defaults):
    """`budget` and `room` are in weeks of sales. The sales depend on seed and stores alone."""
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
    suppliers, offers = [supplier], []
    if has & {"offers", "price rise"}:
        offers = [{"sku": sku, "supplier": "S", "unit_cost": 1.0} for sku in rates]
    if "price rise" in has:
        offers += [row | {"unit_cost": 1.02, "valid_from": day(DAYS - 20)} for row in offers]
    if "offers" in has:
        # Q comes at once, and T undercuts S on a few products.
        offers += [{"sku": sku, "supplier": "Q", "unit_cost": 1.06} for sku in rates]
        offers += [{"sku": sku, "supplier": "T", "unit_cost": price} for sku, price in T_PRICES]
        suppliers += [
            supplier | {"supplier": "T", "lead_time": 3, "min_value": supplier["min_value"] / 4},
            {"supplier": "Q", "lead_time": 0, "order_cost": supplier["order_cost"], "min_value": 0},
        ]
    on_shelf = {"max on hand": ("max_on_hand", 11), "min on hand": ("min_on_hand", 1.5)}
    for name, days in (on_shelf[term] for term in has & on_shelf.keys()):
        products += [
            {"location": store, "sku": sku, name: np.ceil(days * rate)}
            for store in stores
            for sku, rate in rates.items()
        ]
    products = pd.DataFrame([{"location": None} | row for row in products])
    products = (
        products.groupby(["location", "sku"], dropna=False, as_index=False)
        .first()
        .to_dict("records")
    )
    optional = {
        **{term: {"offers": offers} for term in ("offers", "price rise")},
        "space": {
            "storage": "rack",
            "spaces": [
                {"location": store, "storage": "rack", "capacity": room * weekly}
                for store in stores
            ],
        },
        "line cost": {"order_cost": 0.05},
        "shelf life": {"shelf_life": life},
        "links": {"network": ring(stores, 0.02)},
        "price breaks": {
            "price_breaks": [
                {"sku": sku, "supplier": "S", "min_quantity": np.ceil(6 * rate), "unit_cost": 0.97}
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
    return shop(series, {"planning": planning}, products=products, suppliers=suppliers, **given)


def replayed(inputs, policy="pa"):
    """The backtest, and its fill rate once the shop has settled."""
    result = run_backtest(inputs, [policy], day(LEARNING))
    assert result.summary["fallbacks"].item() == 0
    scored = result.ledger[result.ledger["date"] >= day(LEARNING + SETTLING)]
    return result, 1 - scored["short"].sum() / scored["demand"].sum()

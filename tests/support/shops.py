"""Small generated shops, given straight to the models."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.settings import Settings, Terms
from stockwright.models.policies.interface import Situation
from stockwright.models.shop.study import study_shop

MONDAY = pd.Timestamp("2021-01-04")
COSTS = {"price": 2, "unit_cost": 1, "holding_cost": 0.1, "penalty_cost": 1}
SUPPLIER_COLUMNS = [
    "location",
    "order_cost",
    "min_value",
    "free_above",
    "lead_time",
    "order_days",
    "delivery_days",
    "email",
]
BLANKS = {
    "products": dict.fromkeys(["location", "sku", "name", "supplier", *Terms.model_fields]),
    "stock": {"location": "shop", "sku": "A", "backlog": 0.0},
    "open_orders": {"location": "shop", "sku": "A"},
    "availability": {"location": None, "sku": None},
    "network": {"cost": 0.0, "sku": None, "sink_sku": None},
    "events": {"location": None, "sku": None, "supplier": None},
    "suppliers": {"supplier": "S"} | dict.fromkeys(SUPPLIER_COLUMNS),
    "price_breaks": {"sku": "A"},
    "offers": {"location": None, "sku": "A"},
    "spaces": {"location": None},
    "purchased": {},
    "stock_history": {"location": "shop", "sku": "A"},
    "counts": {"location": "shop", "sku": "A"},
    "deliveries": {
        "supplier": "S",
        "sku": None,
        "location": None,
        "ordered": np.nan,
        "received": np.nan,
    },
    "overrides": {"location": "shop", "sku": "A", "note": None},
}


def day(number):
    return MONDAY + pd.Timedelta(days=number)


def shop(series, settings=None, **given):
    """`series` maps a sku, or a (location, sku), to its sales from `MONDAY` on, or from February.

    Other keywords are terms, or side tables as lists of rows.
    """
    tables = {
        name: pd.DataFrame([BLANKS[name] | row for row in given.pop(name)])
        for name in list(given)
        if name in BLANKS
    }
    settings = Settings.model_validate({"defaults": COSTS | given, **(settings or {})})
    length = len(next(iter(series.values())))
    step = {"day": "D", "week": "7D", "month": "MS"}[settings.period]
    dates = pd.date_range(MONDAY, periods=length, freq=step)
    parts = []
    for key, sales in series.items():
        location, sku = key if isinstance(key, tuple) else ("shop", key)
        columns = {"date": dates, "location": location, "sku": sku, "price": np.nan}
        parts.append(pd.DataFrame(columns).assign(quantity=np.asarray(sales, dtype=float)))
    return Inputs(settings, pd.concat(parts, ignore_index=True), dates[-1], Tables(**tables))


def situation(inputs):
    study = study_shop(inputs, inputs.as_of + pd.Timedelta(days=1))
    return Situation(study.shop, study.history)


def poisson(rate, days, seed=0):
    return np.random.default_rng(seed).poisson(rate, days).astype(float)


def ring(stores, cost):
    pairs = zip(stores, np.roll(stores, 1), strict=True)
    ends = {(str(a), str(b)) for pair in pairs for a, b in (pair, pair[::-1])}
    return [{"source": source, "sink": sink, "cost": cost} for source, sink in sorted(ends)]

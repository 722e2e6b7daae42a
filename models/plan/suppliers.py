"""The plan's table of how each supplier really delivers."""

import numpy as np
import pandas as pd

from stockwright.models.policies.delivery_risk import assess_deliveries
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.study import Study

MEANS = ["stated_lead_time", "lead_time", "lead_time_spread", "on_time", "in_full"]


def supplier_records(study: Study, rule: Rule) -> pd.DataFrame:
    """Means over each supplier's items, and the value of the safety stock that its risk takes."""
    if rule.reliability is None:
        return pd.DataFrame(columns=["supplier", "orders", *MEANS, "extra_stock"])
    lines = [record_of(study, rule)]
    # No stock is held for the risk of a supplier that is only turned to now and then.
    lines += [record_of(study, each).assign(extra_stock=0.0) for each in rule.others]
    items = pd.concat(lines)
    totals = {"orders": "max", **dict.fromkeys(MEANS, "mean"), "extra_stock": "sum"}
    suppliers = items[items["orders"] > 0].groupby("supplier", as_index=False).agg(totals)
    return suppliers.sort_values("extra_stock", ascending=False, ignore_index=True)


def record_of(study: Study, rule: Rule) -> pd.DataFrame:
    """For each item that has an offer in this rule."""
    study, record = study.buying_on(rule.offers), rule.reliability
    assert record is not None
    order = rule.risk.spread.argmax(axis=0), np.arange(len(rule.rate))
    length = rule.lengths[order].clip(1)
    span = study.shop.terms.lead_time + length
    safety = assess_deliveries(record, rule, order[0], span, length).safety
    kind, delay, stated = record.kind, record.moment(1), study.shop.terms.lead_time
    items = study.items[["supplier"]].assign(
        orders=record.orders[kind].round(),
        stated_lead_time=stated,
        lead_time=stated + delay[kind],
        lead_time_spread=np.sqrt(record.moment(2, delay))[kind],
        on_time=1 - record.later_than(0 * kind),
        in_full=record.in_full[kind],
        extra_stock=safety * study.shop.terms.unit_cost,
    )
    return items[study.shop.has_offer]

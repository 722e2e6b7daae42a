"""What a run keeps of the items that need a decision: location, sku, name, units and money."""

import pandas as pd

from stockwright.models.results import Plan

LIKELY_SHORTAGE = 0.5  # units


def likely_short(plan: Plan) -> pd.DataFrame:
    """Before the `date` on which a new order can arrive. The money is the sales at risk."""
    items = plan.items.rename(
        columns={"shortage_before_delivery": "units", "next_delivery": "date"}
    )
    items = items[items["units"] >= LIKELY_SHORTAGE]
    return items[["location", "sku", "name", "units", "date"]].assign(
        money=items["units"] * items["price"]
    )


def overdue(plan: Plan) -> pd.DataFrame:
    """The money is what the overdue units cost."""
    late = [(x.location, x.sku, x.units) for x in plan.findings if x.kind == "overdue" and x.units]
    rows = pd.DataFrame(late, columns=["location", "sku", "units"])
    rows = rows.astype({"location": str, "sku": str, "units": float})
    rows = rows.merge(plan.items[["location", "sku", "name", "unit_cost"]])
    return rows.assign(money=rows["units"] * rows.pop("unit_cost"))


def assumed_for_all(plan: Plan) -> tuple[str, ...]:
    """The inputs that are assumed for every item, such as "stock"."""
    return tuple(each.kind for each in plan.assumed if each.count == len(plan.items))

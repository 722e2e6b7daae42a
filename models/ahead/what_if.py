"""The weeks ahead under other conditions, beside those as they stand."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.settings.what_if import WhatIf
from stockwright.models.ahead.looking import look_ahead, periods_ahead
from stockwright.models.arrays import Floats
from stockwright.models.batches import Runner, run_here
from stockwright.models.plan.basis import lay_basis
from stockwright.models.results import Ahead, Comparison
from stockwright.models.shop.history import CLOSED
from stockwright.models.shop.study import Study, study_shop, timeline_of
from stockwright.models.shop.terms import ALTERNATIVES


def compare(inputs: Inputs, change: WhatIf, weeks: int, runner: Runner = run_here) -> Comparison:
    """Both sides meet the same draws, so that the difference is the change's alone."""
    timeline = timeline_of(inputs)
    require_known(study_shop(inputs, timeline.later(inputs.as_of, 1)), change)
    jobs = [partial(looking_ahead, inputs, each, weeks) for each in (WhatIf(), change)]
    before, after = runner("Looking ahead both ways", jobs)
    return Comparison(change, inputs.settings, before, after)


def looking_ahead(inputs: Inputs, change: WhatIf, weeks: int) -> Ahead:
    inputs = with_supplier_shut(with_target(with_budget(inputs, change), change), change)
    basis = lay_basis(inputs, None, run_here, periods_ahead(timeline_of(inputs), weeks))
    if change.demand:
        more = demand_factors(basis.study, change)
        basis = replace(basis, situation=replace(basis.situation, more=more))
    return look_ahead(basis, weeks)


def require_known(study: Study, change: WhatIf) -> None:
    products, suppliers = set(study.items["sku"]), set(study.offers["supplier"]) - {""}
    problems = [
        f"There is no product {quoted(sku)}. Give its code as the plan shows it."
        for sku in change.products
        if sku not in products
    ]
    if change.supplier and change.supplier not in suppliers:
        known = (
            f"Choose from {', '.join(sorted(suppliers)[:20])}." if suppliers else "None is named."
        )
        problems.append(f"There is no supplier {quoted(change.supplier)}. {known}")
    if problems:
        raise InputError(*problems)


def demand_factors(study: Study, change: WhatIf) -> Floats:
    chosen = study.items["sku"].isin(change.products).to_numpy() | (not change.products)
    return np.where(chosen, 1 + change.demand, 1.0)


def with_budget(inputs: Inputs, change: WhatIf) -> Inputs:
    if change.budget is None:
        return inputs
    settings = inputs.settings
    key = "monthly_budget" if settings.period == "month" else "weekly_budget"
    budgets = {"weekly_budget": None, "monthly_budget": None, key: change.budget}
    planning = settings.planning.model_copy(update=budgets)
    return replace(inputs, settings=settings.model_copy(update={"planning": planning}))


def with_target(inputs: Inputs, change: WhatIf) -> Inputs:
    """The fill rate replaces every target and penalty, those of single products too."""
    if change.fill_rate is None:
        return inputs
    settings, products, replaced = inputs.settings, inputs.tables.products, ALTERNATIVES[0]
    defaults = settings.defaults.model_copy(
        update=dict.fromkeys(replaced) | {"fill_rate": change.fill_rate}
    )
    if products is not None:
        products = products.assign(**dict.fromkeys(replaced, np.nan))
    return replace(
        inputs,
        settings=settings.model_copy(update={"defaults": defaults}),
        tables=replace(inputs.tables, products=products),
    )


def with_supplier_shut(inputs: Inputs, change: WhatIf) -> Inputs:
    """From the plan's first day. What it was to deliver in that time comes when it opens."""
    if not change.supplier:
        return inputs
    tables, timeline = inputs.tables, timeline_of(inputs)
    start = timeline.later(inputs.as_of, 1)
    opens = timeline.later(start, timeline.periods_in(weeks=change.shut_weeks))
    days = pd.date_range(start, opens, inclusive="left", unit="us")
    closures = pd.DataFrame({"date": days, "event": CLOSED, "supplier": change.supplier})
    events = pd.concat([tables.events, closures], ignore_index=True)
    events = events.reindex(columns=events.columns.union(["location", "sku", "lift"], sort=False))
    if (orders := tables.open_orders) is not None:
        usual = study_shop(inputs, start).items.set_index(["location", "sku"])["supplier"]
        unnamed = usual.reindex(pd.MultiIndex.from_frame(orders[["location", "sku"]])).to_numpy()
        named = orders.reindex(columns=["supplier"])["supplier"]
        held = np.where(named.isna(), unnamed, named) == change.supplier
        held &= orders["arrival_date"].between(start, opens)
        orders = orders.assign(arrival_date=orders["arrival_date"].mask(held, opens))
    return replace(inputs, tables=replace(tables, events=events, open_orders=orders))

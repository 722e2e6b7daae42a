"""Terms drawn together, on generated sales: the target is met, and no limit is broken."""

import numpy as np
import pandas as pd
import pytest
from support.mixed_shops import drawn_terms, mixed_shop, replayed

from stockwright.models.plan.planning import make_plan

CHANCE = 0.025  # in a fill rate, over the few weeks that are scored


def assert_limits_hold(result, inputs):
    ledger = result.ledger.merge(result.items[["location", "sku", "pack_size"]])
    assert np.allclose(ledger["ordered"] % ledger["pack_size"], 0)
    terms = inputs.tables.suppliers.set_index("supplier")
    bought = result.purchases.join(terms[["min_value", "order_days"]], on="supplier")
    days = zip(bought["date"].dt.strftime("%a").str.lower(), bought["order_days"], strict=True)
    assert all(allowed is None or day in allowed for day, allowed in days)
    assert np.allclose(bought["unit_cost"], list_price(bought, inputs.tables))
    bought["value"] = bought["quantity"] * bought["unit_cost"]
    orders = bought.groupby(["date", "location", "supplier"])
    assert (orders["value"].sum() >= orders["min_value"].max() - 1e-5).all()
    spent = orders["value"].sum().groupby("date").sum().rolling("7D").sum()
    assert spent.max() <= (inputs.settings.planning.weekly_budget or np.inf) + 1e-5
    books = ledger.groupby(["location", "sku"])
    left = books["received"].sum() - books["shipped"].sum() - books["expired"].sum()
    assert np.allclose(left, books["on_hand"].last()) and ledger["on_hand"].min() >= 0


def list_price(lines, tables):
    """By the tables alone: the newest offer of the line's day, or else its price break."""
    price = pd.Series(1.0, lines.index)
    for offer in [] if tables.offers is None else tables.offers.to_dict("records"):
        its_own = (lines["sku"] == offer["sku"]) & (lines["supplier"] == offer["supplier"])
        price[its_own & ~(lines["date"] < offer.get("valid_from", pd.NaT))] = offer["unit_cost"]
    if (breaks := tables.price_breaks) is not None:
        least = lines["sku"].map(breaks.set_index("sku")["min_quantity"])
        price[(lines["quantity"] >= least) & (lines["supplier"] == "S")] = 0.97
    return price


@pytest.mark.parametrize("policy", ["pa", "myopic"])
@pytest.mark.parametrize("seed", range(8))
def test_no_order_overfills_a_shelf_or_a_space_at_forecast_demand(seed, policy):
    has = (
        drawn_terms(seed) - {"links"}
        | {"space", "max on hand"}
        | ({"offers"} if seed % 2 else set())
    )
    unmet_demand = "lost" if seed % 3 == 1 else "backlog"
    inputs = mixed_shop(seed, has, room=0.25, fill_rate=0.98, unmet_demand=unmet_demand)
    plan = make_plan(inputs, policy)
    shelves = plan.outlook[plan.outlook["location"] != "depot"].merge(
        plan.items, on=["location", "sku"]
    )
    held = shelves["deliveries"] + shelves.groupby(["location", "sku"])["stock"].shift(fill_value=0)
    assert (held <= shelves["max_on_hand"] + 1e-6).all()
    fullest = held.groupby([shelves["date"], shelves["location"]]).sum().max()
    capacity = inputs.tables.spaces["capacity"].max()
    assert fullest <= capacity + 1e-5
    assert policy != "pa" or "minimum" in has or fullest > 0.8 * capacity


@pytest.mark.parametrize("seed", range(8))
def test_a_fill_rate_is_met_within_every_limit(seed):
    has, target = drawn_terms(seed), (0.93, 0.98)[seed % 2]
    unmet_demand = "lost" if seed % 3 == 1 else "backlog"
    inputs = mixed_shop(seed, has, fill_rate=target, unmet_demand=unmet_demand)
    result, fill_rate = replayed(inputs)
    assert_limits_hold(result, inputs)
    assert fill_rate >= target - CHANCE, has
    # Lost margin and links can make it pay to serve more, and lots in stores do so by themselves.
    if unmet_demand == "backlog" and not has & {
        "links",
        "packs",
        "warehouse",
        "min on hand",
        "price rise",
    }:
        assert fill_rate <= target + 2 * CHANCE, has


@pytest.mark.slow
@pytest.mark.parametrize(
    ("has", "worse", "better"),
    [
        ({"budget", "delivery charge", "packs"}, {"budget": 0.8}, {"budget": 1.3}),
        ({"budget", "minimum", "price breaks"}, {"budget": 1.3}, {"budget": 4}),
        ({"shelf life", "order days", "line cost"}, {"life": 3}, {"life": 5}),
        ({"shelf life", "delivery charge"}, {"life": 5}, {"life": 15}),
        ({"late", "order days", "minimum"}, {"delays": (0, 1, 3, 5)}, {"delays": (0, 0, 0, 1)}),
        ({"space", "offers", "delivery charge"}, {"room": 0.2}, {"room": 0.6}),
    ],
)
def test_a_looser_term_never_serves_worse(has, worse, better):
    tight, loose = (
        replayed(mixed_shop(1, has, fill_rate=0.96, **term))[1] for term in (worse, better)
    )
    assert loose >= min(tight, 0.96) - CHANCE


@pytest.mark.slow
@pytest.mark.parametrize(
    "has", [{"shelf life", "delivery charge", "late"}, {"warehouse", "line cost"}]
)
def test_a_service_level_is_met_too(has):
    ledger = replayed(mixed_shop(2, has, service_level=0.95))[0].ledger
    shelves = ledger[(ledger["location"] != "depot") & (ledger["date"] > ledger["date"].median())]
    assert (shelves["backlog"] == 0).mean() >= 0.95 - CHANCE

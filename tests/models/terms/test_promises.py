"""Terms drawn together, on generated sales: the target is met, and no limit is broken."""

import numpy as np
import pytest
from support.mixed_shops import drawn_terms, mixed_shop, replayed

CHANCE = 0.025  # in a fill rate, over the few weeks that are scored


def assert_limits_hold(ledger, inputs):
    placed = ledger[ledger["ordered"] > 0]
    assert np.allclose(placed["ordered"] % placed["pack_size"], 0)
    days = zip(placed["date"].dt.strftime("%a").str.lower(), placed["order_days"], strict=True)
    assert all(day in allowed for day, allowed in days)
    bought = placed[placed["supplied_by"] == ""]
    value = bought["ordered"]
    if (breaks := inputs.tables.price_breaks) is not None:
        least = bought["sku"].map(breaks.set_index("sku")["min_quantity"])
        value = value * np.where(value >= least, 0.97, 1)
    orders = bought.assign(value=value).groupby(["date", "location"])
    assert (orders["value"].sum() >= orders["min_value"].max() - 1e-5).all()
    spent = orders["value"].sum().groupby("date").sum().rolling("7D").sum()
    assert spent.max() <= (inputs.settings.planning.weekly_budget or np.inf) + 1e-5
    books = ledger.groupby(["location", "sku"])
    left = books["received"].sum() - books["shipped"].sum() - books["expired"].sum()
    assert np.allclose(left, books["on_hand"].last()) and ledger["on_hand"].min() >= 0


@pytest.mark.parametrize("seed", range(9))
def test_a_fill_rate_is_met_within_every_limit(seed):
    has, target = drawn_terms(seed), (0.93, 0.98)[seed % 2]
    unmet_demand = "lost" if seed % 3 == 1 else "backlog"
    inputs = mixed_shop(seed, has, fill_rate=target, unmet_demand=unmet_demand)
    ledger, fill_rate = replayed(inputs)
    assert_limits_hold(ledger, inputs)
    assert fill_rate >= target - CHANCE, has
    # Lost margin and links can make it pay to serve more, and lots in stores do so by themselves.
    if unmet_demand == "backlog" and not has & {"links", "packs", "warehouse"}:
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
    ledger, _ = replayed(mixed_shop(2, has, service_level=0.95))
    shelves = ledger[(ledger["location"] != "depot") & (ledger["date"] > ledger["date"].median())]
    assert (shelves["backlog"] == 0).mean() >= 0.95 - CHANCE

"""What a buyer must hear of a service target: that it is out of reach, or that it is dear."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.models.policies.losses import normal_loss
from stockwright.models.shop.study import Study
from stockwright.models.terms.reporting import LIKELY_SHORTAGE, money
from stockwright.models.terms.term import Term

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection

TOLERANCE = 0.01  # of demand: a target that is missed by less is not reported
DEAR_WASTE = 0.05  # of demand


def missed_targets(study: Study, projection: "Projection", others: list[Term]) -> Iterator[Finding]:
    """For each item that a term keeps below its target, the term that costs it most."""
    terms = study.shop.terms
    promised = terms.has_target & ~study.shop.chain.is_warehouse & (projection.rule.rate > 0)
    if not promised.any():
        return
    found = [each for term in others for each in term.obstacles(study, projection)]
    if not found:
        return
    shortfalls = np.array([each.shortfall for each in found])
    worst, shortfall = shortfalls.argmax(axis=0), shortfalls.max(axis=0)
    units = shortfall * projection.rule.rate * study.shop.timeline.subperiod
    missed = promised & (shortfall > terms.shortfall + TOLERANCE) & (units >= LIKELY_SHORTAGE)
    for item, row in zip(np.flatnonzero(missed), study.items[missed].itertuples(), strict=True):
        yield Finding(
            "target",
            f"{target_of(row)} is out of reach for {row.sku} at {row.location}: about "
            f"{1 - shortfall[item]:.0%} of its demand will be served. {found[worst[item]].cause}",
            location=row.location,
            sku=row.sku,
            units=float(units[item]),
        )


def dear_targets(study: Study, projection: "Projection") -> Iterator[Finding]:
    """An order q that has the demand R left for it wastes E(q − R)⁺ − E(−R)⁺."""
    terms, wasted = study.shop.terms, np.zeros(len(study.items))
    for orders, outcome in zip(projection.orders, projection.outcomes, strict=False):
        sellable, spread = orders.needs.sellable
        dated = np.isfinite(sellable) & terms.has_target
        sellable, spread = sellable[dated], spread[dated].clip(1e-6)
        after, before = (normal_loss((sellable - q) / spread) for q in (outcome.ordered[dated], 0))
        wasted[dated] += spread * (after - before)
    demand = projection.rule.rate * study.shop.timeline.subperiod
    dear = (wasted > DEAR_WASTE * demand) & (wasted >= 1)
    for item, row in zip(np.flatnonzero(dear), study.items[dear].itertuples(), strict=True):
        yield Finding(
            "target-cost",
            f"{target_of(row)} for {row.sku} at {row.location} has a price: about "
            f"{wasted[item]:,.0f} units of this plan's orders will expire unsold, which costs "
            f"{money(study, wasted[item] * terms.waste[item])}. A lower target would waste less.",
            location=row.location,
            sku=row.sku,
            units=float(wasted[item]),
        )


def target_of(row: Any) -> str:
    name, value = ("service level", row.service_level)
    if not np.isnan(row.fill_rate):
        name, value = "fill rate", row.fill_rate
    return f"The {name} of {100 * value:.4g}%"

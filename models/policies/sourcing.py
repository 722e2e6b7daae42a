"""A policy's rule for each item's usual supplier, with those for its other suppliers."""

from dataclasses import replace

import numpy as np

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.arrays import Floats, divide
from stockwright.models.policies.baselines import myopic
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.min_max import MinMax
from stockwright.models.policies.periodic_affine import demand_shapes, each_item_alone
from stockwright.models.policies.registry import POLICIES, PUBLISHED
from stockwright.models.policies.slices import NORMAL_SLICES

RECORD_WEEKS = 52
# A level is out of reach if it should have been passed this often, and never was.
TIMES_EXPECTED = 3
ORDINARY = 1.25  # times the mean: a higher forecast says that these are not ordinary days


def make_rule(name: PolicyName, situation: Situation) -> Rule:
    if situation.shop.choice is None:
        return POLICIES[name](situation)
    usual, *later = situation.by_rank
    others = tuple(replace(second_rule(name, each), offers=each.offers) for each in later)
    return replace(POLICIES[name](usual), offers=usual.offers, others=others)


def second_rule(name: PolicyName, situation: Situation) -> Rule:
    """For a supplier other than the usual, on whom alone links and groups are weighed."""
    if name in ("pa", "pa-single"):
        return with_demand_shapes(each_item_alone(situation), situation)
    rule = (myopic if name in PUBLISHED else POLICIES[name])(situation)
    if isinstance(rule, MinMax):  # a shop's own levels are meant for its usual lead time
        return replace(rule, protection=rule.risk.score * rule.risk.spread)
    return rule


def with_demand_shapes(rule: Rule, situation: Situation) -> Rule:
    """A premium moves the level along the distribution of past errors, which is far from normal.

    None is paid for a level that a year's sales have never come to.
    """
    forecast, risk = situation.forecast, situation.risk
    slices, most = np.tile(NORMAL_SLICES, len(rule.rate)), np.full(rule.lengths.shape, np.inf)
    sales = situation.past.sales[-situation.shop.timeline.periods_in(weeks=RECORD_WEEKS) :]
    sold = np.pad(situation.shop.demand_on(sales).cumsum(axis=0), ((1, 0), (0, 0)))
    for cycles in situation.cycles:
        own = risk.of(cycles)
        selling = (own.mean > 0) & (own.spread > 0)
        item, peers = cycles.item[selling], forecast.record.peers(cycles.item, cycles.span)
        shapes, shape_of = demand_shapes(
            peers, own.mean[selling], own.spread[selling], forecast.counted[item]
        )
        slices[:, item] = shapes[:, shape_of]
        windows = (sold[cycles.span :] - sold[: -cycles.span])[:, cycles.item]
        most[cycles.period, cycles.item] = most_seen(
            windows, own.mean, (1 - own.chance) / cycles.span
        )
    highest = divide(most, risk.spread, -np.inf).max(axis=0)
    slices = np.minimum(slices, np.where(np.isfinite(highest), highest, np.inf))
    return replace(rule, protection=np.minimum(rule.protection, most), slices=slices)


def most_seen(windows: Floats, forecast: Floats, rarity: Floats) -> Floats:
    """The most that past `windows` have sold above the `forecast`, or infinity if they are too few
    to tell a level of this `rarity`."""
    if not len(windows):
        return np.full(len(forecast), np.inf)
    mean = windows.mean(axis=0)
    telling = (len(windows) * rarity >= TIMES_EXPECTED) & (forecast <= ORDINARY * mean)
    return np.where(telling, windows.max(axis=0) - np.minimum(mean, forecast), np.inf)

"""From a rule and the real stock to orders: the one call that the night and the backtest make."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, total_within
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.interface import Certificate, Rule
from stockwright.models.policies.limits import find_limits
from stockwright.models.policies.min_max import MinMax, by_own_levels, up_to_the_maximum
from stockwright.models.policies.needs import Needs, assess_needs
from stockwright.models.policies.plain_rules import by_plain_rules
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.week.deciding import by_the_model


@dataclass(frozen=True)
class Orders:
    """One period's orders, per item. `quantity` is `suggested`, unless a planner has set it.

    `span` is the periods that each covers: 0 if it is no order day. `wait` is the periods until
    the first delivery that can still be ordered. `parts` holds the terms of `results.BREAKDOWN`.
    """

    quantity: Floats
    suggested: Floats
    need: Floats
    parts: dict[str, Floats]
    wait: Ints
    span: Ints
    low: Floats
    high: Floats
    needs: Needs
    certificates: tuple[Certificate, ...]


def place_orders(
    shop: Shop,
    rule: Rule,
    sold: Floats,
    stock: Stock,
    overrides: Floats | None = None,
    runner: Runner = run_here,
) -> Orders:
    """`sold[period, item]` is since the rule was solved.

    `overrides[period, item]` has a planner's quantities from this period on, and NaN elsewhere.
    The others are chosen around them. Beside each of today's stands what would have been suggested.
    """
    overrides = np.full((1, len(rule.rate)), np.nan) if overrides is None else overrides
    fixed, set_today = np.nan_to_num(overrides), ~np.isnan(overrides[0])
    later = np.vstack([0 * fixed[0], fixed[1:]])
    due = promised(shop, stock, later, rule.start + len(sold))
    needs = assess_needs(shop, rule, sold, stock, due)
    if isinstance(rule, MinMax):
        needs = by_own_levels(shop, rule, needs, stock, due)

    def decide(needs: Needs, fixed: Floats) -> tuple[Steps, tuple[Certificate, ...]]:
        limits = find_limits(shop, needs, stock, fixed)
        if rule.by_model:
            return by_the_model(shop, rule, needs, limits, runner)
        if isinstance(rule, MinMax):
            return up_to_the_maximum(shop, rule, needs, limits), rule.certificates
        return by_plain_rules(shop, rule, needs, limits), rule.certificates

    steps, certificates = decide(needs, later)
    if set_today.any():
        around, certificates = decide(needs.without(overrides[0]), fixed)
        steps = around.except_for(set_today, steps)
    parts = {name: part * needs.ordering for name, part in needs.parts.items()}
    parts |= {name: parts.get(name, 0) + part for name, part in steps.parts.items()}
    low, high = protected_range(rule, needs, steps.parts["protection"])
    return Orders(
        quantity=np.where(set_today, fixed[0], steps.quantity),
        suggested=steps.quantity,
        need=needs.need + steps.parts["protection"],
        parts=parts,
        wait=needs.wait,
        span=needs.span * needs.ordering,
        low=low,
        high=high,
        needs=needs,
        certificates=certificates,
    )


def promised(shop: Shop, stock: Stock, fixed: Floats, period: int) -> Floats:
    """What is due, and what the `fixed[period, item]` orders will bring."""
    for ahead in np.flatnonzero(fixed.any(axis=1)).tolist():
        due = stock.due_with(fixed[ahead], shop.calendar.arrival(period + ahead) - period)
        stock = replace(stock, due=due)
    return stock.due


def protected_range(rule: Rule, needs: Needs, change: Floats) -> tuple[Floats, Floats]:
    """Of the demand in each order's window, after the model's `change` to the protection."""
    order, expected = (needs.day, np.arange(len(change))), needs.parts["expected_demand"]
    low = (expected - rule.reach_down[order]).clip(0)
    high = np.maximum(expected + rule.reach_up[order] + change, low)
    # Stock for a closed day protects nothing, so it has no range.
    mean = needs.outlook.mean
    sells: Flags = needs.ordering & (
        total_within(mean, needs.span) > total_within(mean, needs.delay)
    )
    return np.where(sells, low, np.nan), np.where(sells, high, np.nan)

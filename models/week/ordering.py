"""From a rule and the real stock to orders: the one call that the night and the backtest make."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, sum_by, total_within
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.interface import Certificate, Rule
from stockwright.models.policies.min_max import MinMax, by_own_levels
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.terms.registry import BREAKDOWN, TERMS
from stockwright.models.terms.term import Term
from stockwright.models.week.deciding import by_the_model
from stockwright.models.week.plain_rules import by_plain_rules
from stockwright.models.week.review import Review, review_stock


@dataclass(frozen=True)
class Orders:
    """One period's orders, per item. `quantity` is `suggested`, unless a planner has set it.

    Those are for the offer that it is `bought_on` as a rule. `lines` has every offer's quantity,
    and `suggested_lines` the like.

    `span` is the periods that each covers: 0 if it is no order day. `wait` is the periods until
    the first delivery that can still be ordered. `parts` holds the columns of `BREAKDOWN`.
    """

    quantity: Floats
    suggested: Floats
    bought_on: Ints
    lines: Floats
    suggested_lines: Floats
    need: Floats
    parts: dict[str, Floats]
    wait: Ints
    span: Ints
    low: Floats
    high: Floats
    needs: Needs
    terms: list[Term]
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

    `overrides[period, offer]` has a planner's quantities from this period on, and NaN elsewhere.
    The others are chosen around them. Beside each of today's stands what would have been suggested.
    """
    overrides = np.full((1, len(shop.offers)), np.nan) if overrides is None else overrides
    set_today = ~np.isnan(overrides[0])

    def decide(overrides: Floats) -> tuple[Review, Steps, tuple[Certificate, ...]]:
        review = review_stock(shop, rule, sold, stock, overrides, TERMS)
        if isinstance(rule, MinMax):
            review = replace(review, needs=by_own_levels(review.shop, rule, review.needs, stock))
        if rule.by_model:
            return review, *by_the_model(review, runner)
        return review, by_plain_rules(review), rule.certificates

    review, steps, certificates = decide(np.vstack([np.nan * overrides[0], overrides[1:]]))
    needs, usual = review.needs, review.shop.bought_on
    if set_today.any():
        around, others, certificates = decide(overrides)
        needs = needs_of_either(set_today[usual], needs, around.needs)
        elsewhere = np.where(set_today, steps.elsewhere, others.elsewhere)
        steps = replace(
            others.except_for(set_today[usual], steps, shop.offers.item), elsewhere=elsewhere
        )
    parts = {
        name: needs.parts.get(name, 0) * needs.ordering + steps.parts.get(name, 0 * needs.gap)
        for name in BREAKDOWN
        if name != "override"
    }
    low, high = protected_range(rule, needs, steps.parts["protection"])
    suggested = steps.elsewhere + sum_by(steps.quantity, usual, len(shop.offers))
    lines = np.where(set_today, overrides[0], suggested)
    return Orders(
        quantity=lines[usual],
        suggested=steps.quantity,
        bought_on=usual,
        lines=lines,
        suggested_lines=suggested,
        need=needs.need + steps.parts["protection"],
        parts=parts,
        wait=needs.wait,
        span=needs.span * needs.ordering,
        low=low,
        high=high,
        needs=needs,
        terms=review.terms,
        certificates=certificates,
    )


def needs_of_either(is_set: Flags, before: Needs, after: Needs) -> Needs:
    """A planner's line on another offer lowers the need of a usual one that `is_set` by nobody."""
    parts = {
        name: np.where(is_set, before.parts.get(name, 0), after.parts.get(name, 0))
        for name in before.parts | after.parts
    }
    return replace(before, gap=np.where(is_set, before.gap, after.gap), parts=parts)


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

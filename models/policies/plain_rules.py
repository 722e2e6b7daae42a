"""The terms, met by the rules that planners use: economic lots, top-ups and fair shares."""

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.limits import Limits
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.study import Shop
from stockwright.models.shop.suppliers import CENT_DUST

LONGEST_CYCLE_WEEKS, LONGEST_TOP_UP_WEEKS = 52, 104
NEARLY_FREE = 0.8  # of the value from which delivery is free
HALVINGS = 30


def by_plain_rules(shop: Shop, rule: Rule, needs: Needs, limits: Limits) -> Steps:
    return within_limits(shop, rule, needs, limits, in_lots(shop, rule, needs, limits))


def in_lots(shop: Shop, rule: Rule, needs: Needs, limits: Limits) -> Steps:
    """What each line would order for itself."""
    steps, suppliers = Steps.starting_at(needs.need), shop.suppliers
    own_cycle, break_at = economic_lots(shop, rule)
    interval = supplier_intervals(shop, rule, needs)[suppliers.account]
    ordered = orders_due(shop, rule, needs, limits, interval)
    steps.move("waiting", 0 * needs.need, ~ordered)
    # Whatever sells through before the supplier's next order joins this one.
    joins = ordered & ((needs.need > 0) | (own_cycle <= interval))
    longer = (np.maximum(own_cycle, interval) - needs.length).clip(0)
    steps.move("cycle_stock", (needs.gap + longer * rule.rate).clip(0), joins)
    steps.move("waste", worth_the_waste(rule, needs, steps.quantity))
    steps.move("rounding", needs.rounded(shop, steps.quantity))
    worthwhile = (steps.quantity > 0) & (break_at <= needs.sellable[0])
    steps.move("price_break", np.maximum(steps.quantity, break_at), worthwhile)
    return steps


def within_limits(shop: Shop, rule: Rule, needs: Needs, limits: Limits, steps: Steps) -> Steps:
    """Takes `steps` on through the suppliers' thresholds, the budget and the warehouses."""
    suppliers = shop.suppliers
    value = suppliers.order_values(steps.quantity) + limits.committed
    nearly_free = (suppliers.order_cost > 0) & (value >= NEARLY_FREE * suppliers.free_above)
    for reason, threshold in (
        ("supplier_minimum", suppliers.min_value * (value > 0)),
        ("free_delivery", np.where(nearly_free, suppliers.free_above, 0)),
    ):
        steps.move(
            reason, topped_up(shop, rule, needs, steps.quantity, threshold - limits.committed)
        )
    steps.move("waiting", 0 * needs.need, below_minimum(shop, steps.quantity, limits))
    steps.move("budget", most_urgent_first(shop, rule, needs, steps.quantity, limits))
    for tier in shop.chain.tiers:
        steps.move("warehouse", fair_shares(shop, needs, steps.quantity, limits, tier))
        steps.move("warehouse", 0 * needs.need, below_minimum(shop, steps.quantity, limits))
    return steps


def worth_the_waste(rule: Rule, needs: Needs, quantity: Floats) -> Floats:
    """At most `quantity`: its last unit must save more shortage than it risks in holding and waste.

    p · P(it is needed) ≥ h · P(it is not) + w · P(it expires)

    Beyond the need, no more is bought than is expected to sell in time, less one spread.
    """
    if needs.expiry is None:
        return quantity
    (sellable, spread), costs = needs.sellable, rule.costs
    low, high = 0 * quantity, needs.need
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        needed = ndtr((needs.need - middle) / needs.spread.clip(1e-6) - ndtri(needs.chance))
        saved = costs.shortage_cost * (needed - 1 + needs.chance) / needs.chance
        pays = saved >= costs.waste * ndtr((middle - sellable) / spread.clip(1e-6))
        low, high = np.where(pays, middle, low), np.where(pays, high, middle)
    most = np.where(needs.need - low < 1e-3, np.maximum(needs.need, sellable - spread), low)
    return np.minimum(quantity, most)


def economic_lots(shop: Shop, rule: Rule) -> tuple[Floats, Floats]:
    """The periods that a line's cheapest lot lasts, and the price break that it reaches, if any.

    A lot Q costs k · μ / Q + h · Q / 2 + μ · price(Q) a period: try √(2 k μ / h) and each break.
    """
    costs, prices, rate = rule.costs, shop.suppliers.prices, rule.rate
    most = shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS) * rate
    starts = costs.round_up(np.where(prices.start <= most, prices.start, 0))
    lots = np.maximum(costs.economic_lot(rate, most), starts)
    cost = divide(costs.order_cost * rate, lots) + costs.holding_cost * lots / 2
    best = (cost + rate * prices.unit_cost(lots)).argmin(axis=0), np.arange(len(rate))
    return divide(lots[best], rate), starts[best]


def supplier_intervals(shop: Shop, rule: Rule, needs: Needs) -> Floats:
    """Per account: √(2 K / Σ h μ), or the time to the minimum, or to free delivery if cheaper."""
    suppliers, longest = shop.suppliers, shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    holding, spend = (
        suppliers.total(cost * rule.rate * needs.ordering)
        for cost in (rule.costs.holding_cost, shop.terms.unit_cost)
    )
    economic = np.sqrt(
        divide(2 * suppliers.order_cost, holding, longest**2 * (suppliers.order_cost > 0))
    )
    least = divide(suppliers.min_value, spend)
    paid = np.maximum(economic, least).clip(max=longest)
    free = np.maximum(divide(suppliers.free_above, spend, np.inf), least)
    saves = (
        holding * free.clip(max=longest) / 2
        < divide(suppliers.order_cost, paid) + holding * paid / 2
    )
    return np.where(saves & (free <= longest), free, paid)


def orders_due(shop: Shop, rule: Rule, needs: Needs, limits: Limits, interval: Floats) -> Flags:
    """Per item, whether its supplier gets an order: once a line has used half its safety stock, or
    half the spend is below its level."""
    suppliers, spend = shop.suppliers, rule.rate * shop.terms.unit_cost * needs.ordering
    pressing = (needs.rounded(shop, needs.need) > 0) & (needs.need > needs.protection / 2)
    mostly = suppliers.total(spend * (needs.need > 0)) > suppliers.total(spend) / 2
    due = (suppliers.total(pressing) > 0) | mostly | (limits.committed > 0)
    return needs.ordering & (due[suppliers.account] | (interval <= needs.length))


def topped_up(shop: Shop, rule: Rule, needs: Needs, quantity: Floats, threshold: Floats) -> Floats:
    """Each line gets the same further days of cover, until its order reaches the `threshold`."""
    suppliers = shop.suppliers
    short = suppliers.order_values(quantity) < threshold - CENT_DUST
    if not short.any():
        return quantity

    def with_cover(periods: Floats) -> Floats:
        more = shop.terms.round_down(
            np.minimum(needs.gap + periods[suppliers.account] * rule.rate, needs.sellable[0])
        )
        return np.maximum(quantity, more * needs.ordering)

    low = np.zeros(len(short))
    high = low + shop.timeline.periods_in(weeks=LONGEST_TOP_UP_WEEKS)
    reachable = suppliers.order_values(with_cover(high)) >= threshold
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        reached = suppliers.order_values(with_cover(middle)) >= threshold
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.where((short & reachable)[suppliers.account], with_cover(high), quantity)


def below_minimum(shop: Shop, quantity: Floats, limits: Limits) -> Flags:
    """Per item, whether its order is too small. One with a planner's line goes out all the same."""
    suppliers = shop.suppliers
    short = suppliers.order_values(quantity) < suppliers.min_value - CENT_DUST
    return np.asarray((short & (limits.committed == 0))[suppliers.account])


def most_urgent_first(
    shop: Shop, rule: Rule, needs: Needs, quantity: Floats, limits: Limits
) -> Floats:
    """Buys while the budget lasts, the least cover first. Lines under a minimum go together."""
    suppliers, values, left = shop.suppliers, shop.purchases(quantity), limits.budget_now
    if values.sum() <= left + CENT_DUST:
        return quantity
    lines = np.flatnonzero(values > 0)
    lines = lines[
        np.argsort(-divide(needs.gap - needs.protection, rule.rate)[lines], kind="stable")
    ]
    minimum = (suppliers.min_value - limits.committed)[suppliers.account]
    blocks: dict[int, list[int]] = {}
    for line in lines.tolist():
        blocks.setdefault(-1 - suppliers.account[line] if minimum[line] > 0 else line, []).append(
            line
        )
    quantity = quantity.copy()
    for block in map(np.array, blocks.values()):
        if (value := values[block].sum()) > left + CENT_DUST:
            cut = shop.terms.of(block).round_down(quantity[block] * left / value)
            value = suppliers.prices.of(block).value(cut).sum()
            fits = minimum[block[0]] - CENT_DUST <= value <= left + CENT_DUST
            quantity[block], value = cut * fits, value * fits
        left = max(left - value, 0)
    return quantity


def fair_shares(shop: Shop, needs: Needs, quantity: Floats, limits: Limits, stores: Ints) -> Floats:
    """A warehouse that is short cuts all its `stores` alike. Spare packs go to those cut most."""
    source, terms, asked = shop.chain.source[stores], shop.terms.of(stores), quantity[stores]
    held = (limits.shippable + quantity * (needs.wait == 0)).clip(0)
    share = divide(held, sum_by(asked, source, len(held)), 1.0).clip(max=1)[source]
    sent = np.where(share < 1, terms.round_down(asked * share), asked)
    left = held - sum_by(sent, source, len(held))
    step = np.where(sent > 0, terms.pack_size, terms.smallest_order)
    cut = np.flatnonzero(sent < asked)
    for store in cut[np.argsort((sent - asked * share)[cut], kind="stable")]:
        if step[store] <= left[source[store]] + 1e-9:
            sent[store] += step[store]
            left[source[store]] -= step[store]
    quantity = quantity.copy()
    quantity[stores] = sent
    return quantity

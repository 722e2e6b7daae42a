"""Which supplier each item is usually bought from, and which come next.

This is the long view: what a period costs on each offer. Today's order may still go elsewhere.
"""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.history import History
from stockwright.models.shop.offers import NO_OFFER, Offers
from stockwright.models.shop.study import Shop
from stockwright.models.shop.suppliers import Suppliers
from stockwright.models.shop.terms import LONGEST_CYCLE_WEEKS

RECENT_WEEKS, FEWEST_PERIODS = 13, 6
SAFETY_FACTOR = 2.0
SAFE_LIFE = 0.5  # the share of a shelf life that an order can be made to last with little waste
TRIES = 6  # numbers of items to move to one supplier
# So that prices still decide for an item that has not sold, and speed where they are equal.
LEAST_RATE, OWN_SAFETY_SHARE = 1e-3, 1e-3


@dataclass(frozen=True)
class RunningCosts:
    """Per offer and period: the `cost` before its supplier's terms, of which `spend` is paid to
    the supplier, and h · μ, by which that cost grows with the time between orders. No order can
    last longer than `life`."""

    cost: Floats
    spend: Floats
    holding: Floats
    life: Floats


def rank_offers(shop: Shop, past: History, record: Reliability | None) -> Ints:
    """`[rank, item]`: one offer of each of its suppliers, the usual first, and then `NO_OFFER`."""
    now = len(past)
    offers = shop.offers.at(now)
    in_force, running = offers.in_force(now), running_costs(shop, past, record, offers)
    usual = without_dear_suppliers(offers, running, in_force)
    usual = with_thresholds_reached(offers, running, in_force, usual)
    this_week = np.any(
        [offers.in_force(day) for day in range(now, now + shop.timeline.subperiod)], axis=0
    )
    order = np.lexsort((running.cost, ~in_force, ~usual, offers.item))
    order = order[
        (this_week | (np.arange(len(offers)) == offers.item) & ~has_any(offers, this_week))[order]
    ]
    order = order[np.sort(np.unique(offers.source[order], return_index=True)[1])]
    item = offers.item[order]
    rank = np.arange(len(order)) - np.searchsorted(item, item)
    ranked = np.full((rank.max() + 1, item.max() + 1), NO_OFFER)
    ranked[rank, item] = order
    return ranked


def has_any(offers: Offers, flags: Flags) -> Flags:
    """Per offer, whether any of its item's is flagged."""
    return (offers.by_item(flags) > 0)[offers.item]


def running_costs(
    shop: Shop, past: History, record: Reliability | None, offers: Offers
) -> RunningCosts:
    """μ · price(Q) + k · μ / Q + h · Q / 2 + waste + h · safety stock, at the best lot Q."""
    terms, prices = offers.terms, offers.suppliers.prices
    sales = past.sales[-max(shop.timeline.periods_in(weeks=RECENT_WEEKS), FEWEST_PERIODS) :]
    rate = shop.demand_on(sales.mean(axis=0))[offers.item].clip(LEAST_RATE)
    variance = np.maximum(shop.demand_on(sales.var(axis=0))[offers.item], LEAST_RATE)
    review = np.ceil(shop.timeline.subperiod / terms.orders_a_week)
    life = (SAFE_LIFE * terms.shelf_life).clip(
        max=shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    )
    life = np.minimum(
        life, terms.max_on_hand / rate - np.sqrt(variance * terms.lead_time) / rate
    ).clip(1)
    most = rate * life
    least = np.maximum(terms.smallest_order, np.minimum(rate * review, most))
    lots = terms.round_up(np.where(prices.start <= most, prices.start, 0))
    lots = np.maximum(lots, np.maximum(terms.economic_lot(rate, most), least))
    wasted = (lots / terms.shelf_life - rate).clip(0)
    spend = (rate + wasted) * prices.unit_cost(lots)
    cost = spend + wasted * terms.waste_cost + terms.order_cost * rate / lots
    cost += terms.holding_cost * lots / 2
    best = cost.argmin(axis=0), np.arange(len(offers))
    safety = safety_costs(offers, len(past), record, rate, variance, review)
    return RunningCosts(cost[best] + safety, spend[best], terms.holding_cost * rate, life)


def safety_costs(
    offers: Offers,
    now: int,
    record: Reliability | None,
    rate: Floats,
    variance: Floats,
    review: Floats,
) -> Floats:
    """h · z · √(σ² (L + R) + μ² V), where V is the variance of the delay and of the share missing.

    With a quicker supplier to fall back on, at a premium c, it is no more than that supplier's
    plus about 0.8 · σ · √(c · h): what the rest then costs in stock and in premium.
    """
    terms = offers.terms
    window, unsure = terms.lead_time + review, np.zeros(len(offers))
    if record:
        delay = record.moment(1)
        window = (window + delay[record.kind]).clip(1)
        unsure = record.moment(2, delay)[record.kind] + (1 - record.share[record.kind]) * window
    own = terms.holding_cost * SAFETY_FACTOR * np.sqrt(variance * window + rate**2 * unsure)
    at_call = offers.in_force(now) & ~offers.suppliers.has_terms[offers.suppliers.account]
    at_call &= (terms.order_cost == 0) & (terms.smallest_order <= np.sqrt(variance * window) + 1)
    quickest, price = cheapest_of(offers, own, at_call)[offers.item], offers.all_prices.price[0]
    premium = (price[quickest] - price).clip(0)
    backed = own[quickest] + 0.8 * np.sqrt(variance * premium * terms.holding_cost)
    return np.where(quickest == NO_OFFER, own, np.minimum(own, backed)) + OWN_SAFETY_SHARE * own


def cheapest_of(offers: Offers, cost: Floats, among: Flags) -> Ints:
    """Per item, its offer with the least cost, or `NO_OFFER`. Of equals, the first."""
    numbers = np.flatnonzero(among)
    dearest_first = numbers[np.argsort(cost[numbers], kind="stable")[::-1]]
    cheapest = np.full(offers.item.max() + 1, NO_OFFER)
    cheapest[offers.item[dearest_first]] = dearest_first
    return cheapest


def without_dear_suppliers(offers: Offers, running: RunningCosts, in_force: Flags) -> Flags:
    """Each item's cheapest offer, but for suppliers whose terms cost more than their prices save.

    Those are dropped one at a time, for as long as the total falls.
    """
    suppliers = offers.suppliers

    def choose(among: Flags) -> Flags:
        return np.isin(np.arange(len(offers)), cheapest_of(offers, running.cost, among))

    among, usual = in_force, choose(in_force)
    second = cheapest_of(offers, running.cost, among & ~usual)[offers.item]
    dearer = np.where(second == NO_OFFER, 0, running.cost[second] - running.cost) * usual
    most_saved = account_costs(suppliers, running, usual) - suppliers.total(dearer)
    most_saved *= suppliers.total(usual & (second != NO_OFFER)) > 0
    for dropped in np.argsort(-most_saved)[: np.count_nonzero(most_saved > 0)]:
        others = among & (suppliers.account != dropped)
        others |= among & ~has_any(offers, others)
        without = choose(others)
        if total_cost(suppliers, running, without) < total_cost(suppliers, running, usual):
            among, usual = others, without
    return usual


def with_thresholds_reached(
    offers: Offers, running: RunningCosts, in_force: Flags, usual: Flags
) -> Flags:
    """Items move to a supplier whose minimum or free delivery they help to reach, if that pays.

    The cheapest to move, for the value that they bring, go first.
    """
    suppliers = offers.suppliers
    has_threshold = (suppliers.min_value > 0) | np.isfinite(suppliers.free_above)
    for account in np.flatnonzero(has_threshold):
        at_stake = account_costs(suppliers, running, usual)[account]
        dearer = running.cost - offers.by_item(running.cost * usual)[offers.item]
        could = np.flatnonzero(in_force & ~usual & (suppliers.account == account))
        could = could[np.argsort(divide(dearer, running.spend)[could])]
        could = could[dearer[could].cumsum() < at_stake]
        tried = [usual]
        for count in np.unique(np.geomspace(1, len(could), TRIES).round()) if len(could) else ():
            moved = np.isin(np.arange(len(offers)), could[: int(count)])
            tried.append(moved | usual & ~has_any(offers, moved))
        usual = min(tried, key=lambda each: total_cost(suppliers, running, each))
    return usual


def total_cost(suppliers: Suppliers, running: RunningCosts, usual: Flags) -> float:
    return float(running.cost @ usual + account_costs(suppliers, running, usual).sum())


def account_costs(suppliers: Suppliers, running: RunningCosts, usual: Flags) -> Floats:
    """Per account and period: the least K / T + Σ h μ · T / 2 over the times T between orders.

    T must be long enough to reach the minimum, and K falls away once it reaches free delivery.
    What must be bought beyond what sells in the goods' life counts as lost.
    """
    spend, holding, sellable = (
        suppliers.total(values * usual)
        for values in (running.spend, running.holding, running.spend * running.life)
    )
    longest, least = divide(sellable, spend, 1.0), divide(suppliers.min_value, spend).clip(1)
    paid = np.maximum(np.sqrt(divide(2 * suppliers.order_cost, holding)), least).clip(max=longest)
    free = np.maximum(divide(suppliers.free_above, spend, np.inf), least)
    with_charge = suppliers.order_cost / paid + holding * (paid - 1) / 2
    without = np.where(free <= longest, holding * (free.clip(max=longest) - 1) / 2, np.inf)
    unsold = (suppliers.min_value - sellable).clip(0) / longest
    return (np.minimum(with_charge, without) + unsold) * (spend > 0)

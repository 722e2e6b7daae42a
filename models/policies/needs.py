"""A rule meets the real stock: what each item needs, before any term."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, lengthened, total_within
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies import echelon
from stockwright.models.policies.expedited import Expedited
from stockwright.models.policies.expiry import Expiry
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.rounding import round_order
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Window:
    """Per item, the order in hand: that of this `period` if it is `ordering`, or else its next.

    It arrives after `wait` periods, can serve customers after `delay`, and must then last
    `length`. `day` is the row of the rule's tables that applies.
    """

    period: int
    ordering: Flags
    day: Ints
    wait: Ints
    delay: Ints
    length: Ints


@dataclass(frozen=True)
class Needs(Window):
    """`gap` is the level less the inventory position, and is negative with stock to spare.

    `parts` holds the columns of the breakdown that lead to the need. `due[t]` is what will arrive
    in t periods, a planner's later orders included, and `changes[t]` that less what will expire.
    """

    outlook: Outlook
    due: Floats
    changes: Floats
    spread: Floats
    chance: Floats
    gap: Floats
    parts: dict[str, Floats]
    expiry: Expiry | None = None
    overtaken: Floats | float = 0.0  # as in `DeliveryRisk`
    expedited: Expedited | None = None

    @property
    def span(self) -> Ints:
        return self.delay + self.length

    @property
    def protection(self) -> Floats:
        return self.parts["protection"] + self.parts.get("delivery_risk", 0)

    @property
    def ahead(self) -> Floats:
        """What will sell before an item's own stock: that of its stores, less what it owes."""
        return self.parts["in_stores"] - self.parts["backlog"]

    @cached_property
    def sellable(self) -> tuple[Floats, Floats]:
        """The mean and spread of what the order could sell before it expires."""
        if self.expiry is None:
            return np.full(len(self.gap), np.inf), 0 * self.gap
        gone = self.parts.get("lost_before_arrival", 0 * self.gap) + self.parts.get(
            "from_others", 0
        )
        # Units that must be kept, and are too many to be sold in turn, expire whatever is ordered.
        rotating = self.expiry.rate * np.where(self.expiry.dated, self.expiry.life, 0) / 2
        return self.expiry.sellable(gone - (self.parts.get("kept_on_hand", 0) - rotating).clip(0))

    @property
    def need(self) -> Floats:
        return self.gap.clip(0) * self.ordering

    def raised(self, word: str, units: Floats, sign: int = 1) -> "Needs":
        """With `units` more needed, shown in the breakdown under `word`, which has this `sign`."""
        parts = self.parts | {word: self.parts.get(word, 0) + sign * units + 0.0}
        return replace(self, gap=self.gap + units, parts=parts)

    def rounded(self, shop: Shop, quantity: Floats) -> Floats:
        return round_order(quantity, self.protection, self.spread, self.chance, shop.terms)

    def without(self, fixed: Floats) -> "Needs":
        """Once a planner has set the quantities that are not NaN."""
        ordering = self.ordering & np.isnan(fixed)
        return replace(self, ordering=ordering, gap=self.gap - np.nan_to_num(fixed))


def assess_needs(shop: Shop, rule: Rule, sold: Floats, stock: Stock, promised: Floats) -> Needs:
    """`sold[period, item]` is since the rule was solved, and `promised` is `stock.due` plus what
    a planner has set for later days.

    Starting from the real stock is the paper's initial base-stock step. Taking it every period
    is what keeps the rule sound after demand has left the set.
    """
    sold = shop.demand_on(sold)
    outlook = rule.outlook.after(sold)
    window = order_window(shop, rule, len(sold), len(outlook.mean))
    order, end = (window.day, np.arange(len(rule.rate))), window.wait + window.length
    due = lengthened(promised, len(outlook.mean))
    stores = stores_part(
        shop, rule, outlook, stock, echelon.reach_of(shop, window.period, end), end
    )
    expected = total_within(outlook.mean, end) + stores["expected_demand"]
    protection = rule.protection[order] + feedback(rule, sold) + stores["protection"]
    level = {
        "expected_demand": expected,
        "protection": np.maximum(protection, -expected),
        "backlog": shop.demand_on(stock.backlog),
        "expected_loss": shop.loss_rate * expected,
    }
    position = {
        "stock": stock.on_hand,
        "in_stores": stores["in_stores"],
        "open_orders": due_in_time(due, outlook.mean, window.wait, end),
    }
    return Needs(
        **vars(window),
        outlook=outlook,
        due=due,
        changes=due[: len(outlook.mean)],
        spread=rule.risk.spread[order],
        chance=rule.risk.chance[order],
        gap=sum(level.values(), 0 * expected) - sum(position.values()),
        parts=level | position,
    )


def order_window(shop: Shop, rule: Rule, today: int, horizon: int) -> Window:
    calendar, period, ordering = shop.calendar, rule.start + today, rule.lengths[today] > 0
    placed = np.where(ordering, period, calendar.next_order(period))
    day = (today + np.roll(rule.lengths > 0, -today, axis=0).argmax(axis=0)) % len(rule.lengths)
    length = shop.cycle_length(placed).clip(1, horizon)
    wait = np.minimum(calendar.arrival(placed) - period, horizon - length)
    own_rate = (rule.rate - shop.chain.drawn(rule.rate)).clip(0)
    onward = echelon.onward_time(shop, period, wait + length, own_rate)
    return Window(period, ordering, day, wait, np.minimum(wait + onward, horizon - length), length)


def stores_part(
    shop: Shop, rule: Rule, outlook: Outlook, stock: Stock, reach: echelon.Reach, span: Ints
) -> dict[str, Floats]:
    """What a warehouse's stores add to its demand and its protection, and what they already have.

    One store's stock counts only as far as that store can use it, since none is sent back.
    """
    chain, store, items = shop.chain, reach.store, len(span)
    if not chain.tiers:
        return dict.fromkeys(("expected_demand", "protection", "in_stores"), np.zeros(items))
    own_mean = outlook.mean - chain.drawn(outlook.mean)
    demand = total_within(own_mean, reach.span, store)
    beyond = demand - total_within(own_mean, span[reach.warehouse], store)
    safety, lots = rule.protection.max(axis=0).clip(0), echelon.lot_excess(rule.costs, rule.rate)
    lots *= (rule.risk.mean + rule.protection).max(axis=0) >= 0.5
    usable = np.where(
        chain.is_warehouse[store], np.inf, demand + (safety + lots + stock.backlog)[store]
    )
    held = stock.on_hand[store] + total_within(stock.due, reach.span, store)
    return {
        "expected_demand": reach.total(beyond, items),
        # On average a store holds half a lot more than it needs.
        "protection": reach.total(lots[store] / 2, items),
        "in_stores": reach.total(np.minimum(held, usable), items),
    }


def feedback(rule: Rule, sold: Floats) -> Floats | float:
    if rule.feedback is None:
        return 0.0
    surprises = np.zeros(rule.protection.shape)
    surprises[: len(sold)] = sold - rule.outlook.mean[: len(sold)]
    return (rule.feedback @ surprises.ravel()).reshape(surprises.shape)[len(sold)]


def due_in_time(due: Floats, mean: Floats, wait: Ints, span: Ints) -> Floats:
    """Open orders that arrive after this one count only against the demand that follows them."""
    counted, demand_after = np.zeros(len(span)), np.zeros(len(span))
    for period in reversed(range(span.max())):
        demand_after += mean[period] * (period < span)
        counted += due[period] * (period < span)
        counted = np.where(period > wait, np.minimum(counted, demand_after), counted)
    return counted

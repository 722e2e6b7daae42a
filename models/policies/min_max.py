"""The rule that shops use today: at or below the reorder point s, order up to the maximum S.

The levels are the shop's own or, where it has none, the textbook's on a plain average. With monthly
periods, they are so many months of average consumption.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.tables.levels import FAULT
from stockwright.models.arrays import Flags, Floats, Ints, divide, total_within
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies import echelon
from stockwright.models.policies.interface import Certificate, Rule, Situation
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.months_of_stock import average_consumption, spare_stock
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.risk import LARGEST_SCORE, Risk
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.catalogue import flag
from stockwright.models.shop.history import CLOSED, History
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop, Study
from stockwright.models.shop.terms import DUST, LONGEST_CYCLE_WEEKS, ItemTerms

AVERAGE_WEEKS = 4
SPREAD_PERIODS = 28  # four weekly totals would say too little of the spread
LOOK_BACK_WEEKS = 52  # for periods in which an item was in stock
SCORES = np.r_[-100, np.linspace(-6, LARGEST_SCORE, 400)]
CROSSED = (
    "{sku} at {location} takes a reorder_point of {reorder_point:g} and a lower max_stock of "
    "{max_stock:g} from different rows or [defaults]. Give both in its own row."
)


@dataclass(frozen=True, kw_only=True)
class MinMax(Rule):
    """Per item, the shop's own levels, or NaN where the average sets them."""

    reorder_point: Floats
    max_stock: Floats

    @property
    def own(self) -> Flags:
        return ~np.isnan(self.reorder_point)


def min_max(situation: Situation) -> MinMax:
    """s = μ · (L + R) + z · σ · √(L + R) and S = s + the economic lot beyond μ · R.

    μ and σ are the mean and spread of a period's recent sales, L is the lead time and R the review
    period. A warehouse counts its echelon's sales and stock, as it does under every other policy.
    """
    shop, past, lengths = situation.shop, situation.past, situation.lengths
    average, variance = recent_sales(past)
    if monthly := shop.timeline.is_monthly:
        average = average_consumption(past, shop.settings.planning.average_months)
    own_rate = shop.network.at_home(average)
    rate, spread = shop.chain.echelon(own_rate), np.sqrt(shop.demand_on(variance))
    is_open = ~past.event(CLOSED, len(past) + shop.horizon)[len(past) :]
    mean = shop.demand_on(average * is_open)
    costs = echelon.echelon_costs(shop.terms, shop.chain, own_rate)
    keeps_for = costs.shelf_life.clip(max=shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS))
    lot = costs.economic_lot(rate, keeps_for * rate)
    spans = spans_of(situation, own_rate)
    window = spread * np.sqrt(spans)
    apart = echelon.imbalance_variance(shop.chain, window.max(axis=0), spread)
    window = np.hypot(window, np.sqrt(apart)) * (lengths > 0)
    weighed = echelon.safety_stock_costs(costs, shop.terms, shop.chain, own_rate)
    cycle = np.maximum(lengths, divide(lot, rate))
    score = safety_factor(weighed, cycle, divide(rate, window))
    risk = Risk(rate * spans, window, score, np.ones(score.shape))
    least, most = own_levels(shop.terms, lot, rate * lengths.max(axis=0))
    own, no_range = ~np.isnan(least), np.full(lengths.shape, np.nan)
    spare = spare_stock(shop, own_rate, spans) if monthly else risk.score * risk.spread
    protection = np.where(own, least - risk.mean, spare) * (lengths > 0)
    methods = {"shop's own min-max": own, "months of stock" if monthly else "28-day min-max": ~own}
    return MinMax(
        start=len(past),
        outlook=Outlook(mean, spread * (mean > 0), np.ones(mean.shape), np.zeros(mean.shape)),
        home_share=divide(average, rate[shop.network.home]),
        rate=rate,
        # A warehouse must allow for the lots in which such a store draws on it.
        costs=replace(costs, min_order=np.fmax(costs.min_order, most - least)),
        lengths=lengths,
        risk=risk,
        protection=np.maximum(protection, -risk.mean),
        reach_down=no_range,
        reach_up=no_range,
        certificates=tuple(
            Certificate(np.flatnonzero(items), method)
            for method, items in methods.items()
            if items.any()
        ),
        reliability=situation.reliability,
        reorder_point=least,
        max_stock=most,
    )


def recent_sales(past: History) -> tuple[Floats, Floats]:
    """The mean and variance of a period's sales, over its last periods on sale and in stock."""
    timeline, now = past.timeline, len(past)
    unlaunched = np.arange(now)[:, None] < (past.sales > 0).argmax(axis=0)
    shut = past.event(CLOSED, now) | unlaunched

    def moments(rows: slice, items: Flags | slice) -> Floats:
        sales, share = past.sales[rows, items], past.in_stock[rows, items] * ~shut[rows, items]
        ago = (share > 0)[::-1].cumsum(axis=0)[::-1]

        def mean_of(counted: Flags) -> Floats:
            return divide((sales * counted).sum(axis=0), (share * counted).sum(axis=0))

        counted = (share > 0) & (ago <= SPREAD_PERIODS)
        squares = ((sales - mean_of(counted) * share) ** 2 * counted).sum(axis=0)
        mean = mean_of(counted & (ago <= timeline.periods_in(weeks=AVERAGE_WEEKS)))
        return np.array([mean, divide(squares, (share * counted).sum(axis=0) - 1, mean)])

    latest = slice(-SPREAD_PERIODS, None)
    found = moments(latest, slice(None))
    if (gaps := ((past.in_stock[latest] == 0) | shut[latest]).any(axis=0)).any():
        found[:, gaps] = moments(slice(-timeline.periods_in(weeks=LOOK_BACK_WEEKS), None), gaps)
    return found[0], found[1]


def spans_of(situation: Situation, own_rate: Floats) -> Ints:
    """`[period, item]`: L + R. A warehouse's lead time runs on to its stores' shelves."""
    shop, week = situation.shop, situation.week
    spans = shop.calendar.arrival(week) - week + situation.lengths
    if shop.chain.tiers:
        for span, (period,) in zip(spans, week, strict=True):
            span += echelon.onward_time(shop, period, span, own_rate)
    return spans * (situation.lengths > 0)


def safety_factor(costs: ItemTerms, cycle: Floats, rate_in_spreads: Floats) -> Floats:
    """z, for an order that lasts T periods: by the item's targets, or else Φ(z) = p / (p + h · T).

    A fill rate β asks for E(Z − z)⁺ = (1 − β) · μ · T / (σ · √(L + R)).
    """
    shortage = costs.shortage_cost
    score = ndtri(divide(shortage, shortage + costs.holding_cost * cycle, 0.5))
    asked = ndtri(costs.service_level)
    if not np.isnan(costs.fill_rate).all():
        short = (1 - costs.fill_rate) * cycle * rate_in_spreads
        asked = np.fmax(asked, np.interp(-short, -normal_loss(SCORES), SCORES))
    return np.where(np.isnan(asked), score, asked).clip(SCORES[0], LARGEST_SCORE)


def own_levels(terms: ItemTerms, lot: Floats, review_demand: Floats) -> tuple[Floats, Floats]:
    """A maximum alone is topped up to, an economic lot at a time. A reorder point alone orders
    that lot, or a review period's demand if that is more, or else one pack."""
    crossed = terms.max_stock < terms.reorder_point
    least, most = (
        np.where(crossed, np.nan, level) for level in (terms.reorder_point, terms.max_stock)
    )
    usual = np.maximum(np.maximum(lot, review_demand), terms.smallest_order)
    least = np.where(np.isnan(least), (most - lot).clip(0), least)
    return least, np.where(np.isnan(most), least + usual, most)


def crossed_levels(study: Study) -> list[Finding]:
    """Levels that are sound where they are written, and yet not together."""
    items = study.items
    return flag(items[items["max_stock"] < items["reorder_point"]], FAULT, CROSSED)


def by_own_levels(shop: Shop, rule: MinMax, needs: Needs, stock: Stock) -> Needs:
    """`needs`, but a shop's own level meets the item's own stock and all its open orders, with no
    look ahead."""
    expected = total_within(rule.outlook.mean, needs.wait + needs.length)
    backlog, on_order = shop.network.at_home(stock.backlog), needs.due.sum(axis=0)
    gap = rule.reorder_point - (stock.on_hand + on_order - backlog)
    plain = {
        "expected_demand": expected,
        "protection": rule.reorder_point - expected,
        "backlog": backlog,
        "stock": stock.on_hand,
        "open_orders": on_order,
        "surplus": (-gap).clip(0),
    }
    parts = {name: np.where(rule.own, plain.get(name, 0), p) for name, p in needs.parts.items()}
    return replace(needs, gap=np.where(rule.own, gap, needs.gap), parts=parts)


def up_to_the_maximum(shop: Shop, rule: MinMax, needs: Needs, steps: Steps) -> Steps:
    """A shop's own levels set their lot, which goes up to whole packs and the line's minimum."""
    reached = rule.own & needs.ordering & (needs.gap > -DUST)
    steps.move("cycle_stock", needs.need + rule.max_stock - rule.reorder_point, reached)
    allowed = np.maximum(shop.terms.round_up(steps.quantity), shop.terms.smallest_order)
    steps.move("rounding", allowed * (steps.quantity > DUST))
    return steps

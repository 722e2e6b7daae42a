"""A rule meets the real stock: the one call that both the night and the backtest make."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.rounding import round_order
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Orders:
    """One period's orders, per item. `span` is the periods each covers: 0 if it is no order day.

    `parts` holds the terms of `results.BREAKDOWN` that lead to the need.
    """

    quantity: Floats
    need: Floats
    parts: dict[str, Floats]
    span: Ints
    low: Floats
    high: Floats
    outlook: Outlook


def place_orders(shop: Shop, rule: Rule, sold: Floats, stock: Stock) -> Orders:
    """Orders up to the rule's level, given `sold[period, item]` since the rule was solved.

    Starting from the real stock is the paper's initial base-stock step. Taking it every period
    is what keeps the rule sound after demand has left the set.
    """
    today, lead_time = len(sold), shop.terms.lead_time
    sold = shop.network.at_home(sold)
    outlook = rule.outlook.after(sold)
    span = (lead_time + rule.lengths[today]) * (rule.lengths[today] > 0)
    ahead = np.arange(len(outlook.mean))[:, None]
    expected = (outlook.mean * (ahead < span)).sum(axis=0)
    protection = np.maximum(rule.protection[today] + feedback(rule, sold), -expected)
    backlog = shop.network.at_home(stock.backlog)
    parts = {
        "expected_demand": expected,
        "protection": protection,
        "backlog": backlog,
        "stock": stock.on_hand,
        "open_orders": due_in_time(stock.due[: len(ahead)], outlook.mean, lead_time, span),
        "lost_before_arrival": lost_before_arrival(shop, outlook, stock, backlog),
    }
    supply = stock.on_hand + parts["open_orders"] + parts["lost_before_arrival"]
    need = (expected + protection + backlog - supply) * (span > 0)
    parts["from_network"] = borrowed(shop, rule, stock.on_hand - backlog, need.clip(0))
    parts["surplus"] = (-need).clip(0)
    need = need.clip(0) - parts["from_network"]
    risk = rule.risk
    quantity = round_order(need, protection, risk.spread[today], risk.chance[today], shop.terms)
    low, high = (expected - rule.reach_down[today]).clip(0), expected + rule.reach_up[today]
    # Stock for a closed day protects nothing, so it has no range.
    sells = (outlook.mean * (ahead >= lead_time) * (ahead < span)).any(axis=0)
    low, high = np.where(sells, [low, np.maximum(high, low)], np.nan)
    return Orders(quantity, need, parts, span, low, high, outlook)


def feedback(rule: Rule, sold: Floats) -> Floats | float:
    if rule.feedback is None:
        return 0.0
    surprises = np.zeros(rule.protection.shape)
    surprises[: len(sold)] = sold - rule.outlook.mean[: len(sold)]
    # Generated weeks lie side by side as copies of the shop, and share the one matrix.
    periods, items = len(surprises), rule.feedback.shape[0] // len(surprises)
    by_copy = surprises.reshape(periods, -1, items).swapaxes(1, 2).reshape(periods * items, -1)
    return (rule.feedback @ by_copy).reshape(periods, items, -1)[len(sold)].T.ravel()


def due_in_time(due: Floats, mean: Floats, lead_time: Ints, span: Ints) -> Floats:
    """Open orders that arrive after this one count only against the demand that follows them."""
    counted, demand_after = np.zeros(len(span)), np.zeros(len(span))
    for period in reversed(range(span.max())):
        demand_after += mean[period] * (period < span)
        counted += due[period] * (period < span)
        counted = np.where(period > lead_time, np.minimum(counted, demand_after), counted)
    return counted


def lost_before_arrival(shop: Shop, outlook: Outlook, stock: Stock, backlog: Floats) -> Floats:
    """Expected lost sales during the lead time, carrying the stock's mean and variance forward."""
    lead_time = shop.terms.lead_time * shop.terms.lost_sales
    lost, variance = np.zeros(len(backlog)), np.zeros(len(backlog))
    left = (stock.on_hand - backlog).clip(0)
    for period in range(lead_time.max()):
        left = left + stock.due[period]
        at = np.flatnonzero((period < lead_time) & (outlook.mean[period] > 0))
        mean, supply = outlook.mean[period, at], left[at]
        total = (outlook.spread[period, at] ** 2 + variance[at]).clip(1e-9)
        short, short_squared = gamma_excess(mean, total, supply)
        lost[at] += short
        left[at] = (supply - mean + short).clip(0)
        variance[at] = (total + (supply - mean) ** 2 - short_squared - left[at] ** 2).clip(0)
    return lost


def gamma_excess(mean: Floats, variance: Floats, level: Floats) -> tuple[Floats, Floats]:
    """E(D − level)⁺ and the mean of its square, for gamma demand D."""
    shape, scaled = mean**2 / variance, level * mean / variance
    tail = [gammaincc(shape + order, scaled) for order in range(3)]
    squared = (variance + mean**2) * tail[2] - 2 * level * mean * tail[1] + level**2 * tail[0]
    return mean * tail[1] - level * tail[0], squared


def borrowed(shop: Shop, rule: Rule, on_hand: Floats, need: Floats) -> Floats:
    """The need that a linked stock's surplus covers, where holding it costs more than moving it."""
    network = shop.network
    dearest = np.zeros(len(need))
    for links in network.rounds_away:
        np.maximum.at(dearest, network.source[links], network.extra_cost[links])
    periods_kept = divide(dearest, shop.terms.holding_cost, 1e6)
    own_use = (rule.risk.mean + rule.protection).max(axis=0)
    own_use += periods_kept * rule.outlook.mean.mean(axis=0)
    flow = fulfil(network, (on_hand - own_use).clip(0) * (need == 0), need)
    return np.minimum(np.bincount(network.sink, flow, len(need)), need)

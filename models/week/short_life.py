"""The order of a short-lived item, found by trying quantities on simulated demand and delays.

With a life of days, how old the stock is matters as much as how much there is, and no level is
right.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.policies.fill_rate import allowed_share
from stockwright.models.policies.losses import gamma_loss, gamma_tail
from stockwright.models.search import bracket, lowest_point
from stockwright.models.week.simulated_shelves import (
    PATHS,
    LaterOrder,
    Shelves,
    later_deliveries,
    run,
)

TRIED = np.linspace(0, 1, 6)[:, None]
SCORES = np.linspace(-0.5, 2.5, 6)[:, None]
COARSE = 3  # packs between two quantities that are tried


def cheapest_order(shelves: Shelves) -> Floats:
    """Each quantity is followed until it has sold or expired, with base-stock orders after it.

    A coarse search is followed by a fine one. Where that is still coarse, a parabola ends it.
    """
    needs, items, costs = shelves.review.needs, shelves.items, shelves.costs
    later, high = later_orders(shelves, later_score(shelves)), (needs.gap + needs.spread)[items]
    low = (needs.gap - needs.protection - 2.5 * needs.spread)[items].clip(0)
    for _ in range(2):
        tried = costs.round_down(low + TRIED * (high - low) + costs.pack_size / 2)
        tried[-1] = np.maximum(tried[-1], costs.smallest_order)
        cost = mean_costs(shelves, tried, later)
        best = tried[cost.argmin(axis=0), np.arange(len(items))]
        reach = np.maximum((high - low) * TRIED[1] * 0.8, costs.pack_size)
        low, high = (best - reach).clip(0), best + reach
    between = costs.round_down(lowest_point(tried, cost) + costs.pack_size / 2)
    return np.where(np.diff(tried, axis=0).mean(axis=0) > COARSE * costs.pack_size, between, best)


def later_score(shelves: Shelves) -> Floats:
    """The later orders' safety stock, in spreads: the cheapest, were this order to have it too.

    Where the newest sells first, a level counts on old stock that will not sell, and the cheapest
    is too low. There a spare unit is taken to be wasted if each later period leaves one over too.
    """
    needs, items, costs = shelves.review.needs, shelves.items, shelves.costs
    if costs.newest_first[0]:
        overage = costs.holding_cost + costs.waste / shelves.life**2
        chance = divide(costs.shortage_cost, costs.shortage_cost + overage, 0.5)
        return ndtri(chance.clip(0.05, 0.99))
    scores = np.tile(SCORES, len(items))
    unprotected = (needs.gap - needs.protection)[items] + for_delays(shelves)
    alike = (unprotected + scores * needs.spread[items]).clip(0)
    return lowest_point(scores, mean_costs(shelves, alike, later_orders(shelves, scores[:, None])))


def mean_costs(shelves: Shelves, tried: Floats, later: dict[int, LaterOrder]) -> Floats:
    """Of each order `tried[k, shelf]`: waste, shortage and holding, over the paths."""
    totals, costs = np.zeros((3, len(tried), PATHS, len(shelves.items)), np.float32), shelves.costs
    for day in run(shelves, tried, later):
        totals += day.wasted, day.unserved, day.held
    wasted, short, held = totals.mean(axis=2, dtype=float)
    return costs.waste * wasted + costs.shortage_cost * short + costs.holding_cost * held


def order_for_target(shelves: Shelves) -> Floats:
    """The least order that meets the target while it is the newest to have come.

    Those spells, of all orders, make up the whole of time, and no later order bears on them. Where
    goods expire before the next come, the order adds half the allowed shortage to that.
    """
    needs, items, costs = shelves.review.needs, shelves.items, shelves.costs
    newest, mean, variance = while_newest(shelves), shelves.mean, shelves.variance
    cycle = mean[shelves.wait : shelves.wait + shelves.length].sum(axis=0)
    units_allowed = np.nan_to_num(allowed_share(costs) * cycle)
    chance_allowed = np.nan_to_num(1 - costs.service_level) * shelves.length / needs.length[items]

    def missed(quantity: Floats) -> Floats:
        """The shortage, or the chance of one, over what is allowed."""
        spell = spell_after(shelves, newest, quantity)
        share = 0 * quantity
        if units_allowed.any():
            share = divide(spell.shortage(), units_allowed)
        if chance_allowed.any():
            share = np.maximum(share, divide(spell.chance(costs.is_counted), chance_allowed))
        return share

    whole = slice(len(newest))
    ample = mean[whole].sum(axis=0) + 6 * np.sqrt(variance[whole].sum(axis=0))
    ample += shelves.owed
    allowed = np.maximum(missed(ample) + 0.5, 1)
    low, high = bracket(lambda quantity: missed(quantity) > allowed, 0 * ample, ample, halvings=10)
    return (low + high) / 2 * (low > 0)


def shortage_without_order(shelves: Shelves) -> Floats:
    """The units that go short if this order is left out, and that it could have served."""
    newest, nothing = while_newest(shelves), np.zeros(len(shelves.items))
    without, anyway = (spell_after(shelves, newest, nothing + q).shortage() for q in (0, 1e6))
    return without - anyway


@dataclass(frozen=True)
class Spell:
    """`[period, path, item]`: whether the period `counts`, its stock, and its demand."""

    counts: Flags
    available: Floats
    mean: Floats
    variance: Floats

    def shortage(self) -> Floats:
        short = gamma_loss(self.mean, self.variance, self.available) * self.counts
        return short.sum(axis=0).mean(axis=0)

    def chance(self, in_whole_units: Flags) -> Floats:
        """Of any shortage."""
        runs_out = gamma_tail(self.mean, self.variance, self.available + in_whole_units / 2)
        return (runs_out * self.counts).max(axis=0).mean(axis=0)


def spell_after(shelves: Shelves, newest: Flags, quantity: Floats) -> Spell:
    days = islice(run(shelves, quantity[None], {}), len(newest))
    available, kept = (
        np.array([day.available[0] for day in days]),
        np.flatnonzero(newest.any(axis=(1, 2))),
    )
    return Spell(
        newest[kept], available[kept], shelves.mean[kept, None], shelves.variance[kept, None]
    )


def while_newest(shelves: Shelves) -> Flags:
    """`[period, path, item]`: whether this order has come, and no later one."""
    needs, wait = shelves.review.needs, shelves.wait
    later = [each for each in later_deliveries(shelves).values() if each >= wait + shelves.length]
    if shelves.length > needs.length[shelves.items[0]]:
        later = later[:1]
    comes = wait + shelves.delay[wait]
    ends = np.min([comes + shelves.life + 1, *(t + shelves.delay[t] for t in later)], axis=0)
    periods = np.arange(min(ends.max(), len(shelves.demand)))[:, None, None]
    return np.asarray((periods >= comes) & (periods < ends))


def later_orders(shelves: Shelves, score: Floats) -> dict[int, LaterOrder]:
    """Each up to its window's demand, and `score` spreads more."""
    review, mean, orders = shelves.review, shelves.mean, {}
    for t, arrives in later_deliveries(shelves).items():
        length = review.shop.calendar.length(review.needs.period + t, shelves.items[:1])
        window = slice(t, arrives + min(int(length[0]), shelves.life))
        level = mean[window].sum(axis=0) + for_delays(shelves)
        level = level + score * np.sqrt(shelves.variance[window].sum(axis=0))
        meanwhile = mean[t:arrives].sum(axis=0, dtype=np.float32)
        orders[t] = LaterOrder(arrives, level.astype(np.float32), meanwhile)
    return orders


def for_delays(shelves: Shelves) -> Floats:
    return shelves.delay[0].mean(axis=0) * shelves.review.rule.rate[shelves.items]

"""The shelves of short-lived items, run on simulated demand and delays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Flags, Floats, Ints, divide, lengthened, sum_by
from stockwright.models.demand.quantiles import gamma_score
from stockwright.models.policies.expiry import Expiry
from stockwright.models.policies.fill_rate import Demand, safety_stock
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.risk import LARGEST_SCORE
from stockwright.models.shop.lots import left_after_sale
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.week.review import Review

LONGEST_LIFE, LONGEST_WAIT = 10, 14  # periods
PATHS, SHELVES_AT_ONCE = 160, 64


class Shelf(NamedTuple):
    """The `items` whose stock and demand are taken together, on the terms of the first.

    Its order is to last `length` periods.
    """

    items: Sequence[int]
    length: int
    correlation: float = 0.0


class LaterOrder(NamedTuple):
    """Up to a `level`. It is due when it `arrives`, after the demand `meanwhile`."""

    arrives: int
    level: Floats
    meanwhile: Floats


class Day(NamedTuple):
    """One simulated period: the stock that its customers could have, and what came of it."""

    available: Floats
    unserved: Floats
    wasted: Floats
    held: Floats


@dataclass(frozen=True)
class Shelves:
    """Shelves of one life, calendar and order of sale, each named by its first item.

    opening: `[k, shelf]`, the units that expire within k periods.
    due, mean, variance: `[period, shelf]`, the deliveries to come and the demand.
    demand, delay: `[period, path, shelf]`. The delay is of the order that is due in that period.
    share: of an order, what comes.
    """

    review: Review
    items: Ints
    costs: ItemTerms
    life: int
    wait: int
    length: int
    opening: Floats
    owed: Floats
    due: Floats
    mean: Floats
    variance: Floats
    demand: Floats
    delay: Ints
    share: Floats | float


def is_short_lived(review: Review) -> Flags:
    needs = review.needs
    if needs.expiry is None:
        return np.zeros(len(needs.gap), dtype=bool)
    short = (needs.expiry.life <= LONGEST_LIFE) & (needs.wait <= LONGEST_WAIT)
    return short & needs.ordering & ~review.shop.chain.is_warehouse


def on_their_own(items: Ints, lengths: Ints) -> list[Shelf]:
    return [Shelf([item], n) for item, n in zip(items.tolist(), lengths.tolist(), strict=True)]


def simulated(review: Review, shelves: list[Shelf], measure: Callable[[Shelves], Floats]) -> Floats:
    """What `measure` gives for each of these shelves."""
    expiry, found = review.needs.expiry, np.zeros(len(shelves))
    assert expiry is not None
    items, lengths = np.array([(each.items[0], each.length) for each in shelves]).T
    traits = expiry.life, review.shop.calendar.kind, review.rule.costs.newest_first
    traits_of = np.column_stack([*(each[items] for each in traits), lengths])
    kinds = np.unique(traits_of, axis=0, return_inverse=True)[1].ravel()
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        for some in np.array_split(alike, len(alike) // SHELVES_AT_ONCE + 1):
            found[some] = measure(set_up(review, expiry, [shelves[number] for number in some]))
    return found


def set_up(review: Review, expiry: Expiry, shelves: list[Shelf]) -> Shelves:
    items, length = np.array([each.items[0] for each in shelves]), shelves[0].length
    members = np.concatenate([each.items for each in shelves])
    shelf_of = np.repeat(np.arange(len(shelves)), [len(each.items) for each in shelves])
    life, wait = int(expiry.life[items[0]]), int(review.needs.wait[items[0]])
    record, periods = review.rule.reliability, wait + length + life + 2
    delay = np.zeros((periods, 1, 1), dtype=int)
    if record:
        periods += int(record.longest_delay[items].max().clip(0, LONGEST_WAIT))
        passed = record.chance.cumsum(axis=0)[:-1, record.kind[items]]
        drawn = (passed[:, None, None] < even_draws(periods, seed=1)).sum(axis=0)
        delay = record.delays[drawn].clip(-wait, LONGEST_WAIT)
    totals = expiry.demand_until(expiry.period + np.arange(-1.0, periods + life)[:, None], members)
    mean, variance = (np.diff(total, axis=0) for total in totals)
    variance = variance * calibration(review, members) ** 2
    mean, apart = sum_by(mean, shelf_of), sum_by(variance, shelf_of)
    together = sum_by(np.sqrt(variance.clip(0)), shelf_of) ** 2
    variance = apart + np.array([each.correlation for each in shelves]) * (together - apart)
    lots, days = expiry.on_shelf, expiry.period + np.arange(life)[:, None, None]
    opening = (lots.units[:, members] * (lots.expires[:, members] <= days)).sum(axis=1)
    opening[-1] = expiry.stock.on_hand[members]
    return Shelves(
        review=review,
        items=items,
        costs=review.rule.costs.of(items),
        life=life,
        wait=wait,
        length=length,
        opening=sum_by(opening, shelf_of),
        owed=sum_by(expiry.stock.backlog[members], shelf_of),
        due=lengthened(sum_by(expiry.due[:periods, members], shelf_of), periods),
        mean=mean,
        variance=variance,
        demand=gamma_paths(mean[:periods], variance[:periods]),
        delay=delay,
        share=record.share[record.kind[items]] if record else 1.0,
    )


def calibration(review: Review, items: Ints) -> Floats:
    """A factor on the spread, by which gamma demand would need the rule's own level for a target.

    That level allows for the tails of past errors, and for demand that comes in whole units.
    """
    rule, order = review.rule, (review.needs.day[items], items)
    if not (promised := rule.costs.has_target[items]).any():
        return np.ones(len(items))
    spread, score = rule.risk.spread[order].clip(1e-9), rule.risk.score[order]
    demand = Demand((rule.risk.mean[order] * rule.risk.at_risk[order]).clip(1e-9), spread**2)
    nothing = Demand(0 * spread, 0 * spread)
    textbook = np.where(
        np.isnan(rule.costs.fill_rate[items]),
        gamma_score(spread / demand.mean, ndtr(score.clip(-LARGEST_SCORE))),
        safety_stock(demand, nothing, demand.mean, spread * normal_loss(score)) / spread,
    )
    factor = 1 + (rule.protection[order] / spread - textbook) / (score.clip(0) + 1)
    return np.where(promised, factor.clip(0.5, 2), 1)


def gamma_paths(mean: Floats, variance: Floats) -> Floats:
    """By Wilson and Hilferty's cube of a normal."""
    ninth = divide(variance, 9 * mean**2).clip(max=1)[:, None]
    shape = (1 - ninth + ndtri(even_draws(len(mean), seed=0)) * np.sqrt(ninth)).clip(0) ** 3
    return (mean[:, None] * divide(shape, shape.mean(axis=1, keepdims=True))).astype(np.float32)


@cache
def even_draws(periods: int, seed: int) -> Floats:
    """`[period, path, 1]`: evenly spread chances, shuffled in each period (a Latin hypercube)."""
    chances = np.tile((np.arange(PATHS) + 0.5) / PATHS, (periods, 1))
    return np.random.default_rng(seed).permuted(chances, axis=1)[:, :, None]


def later_deliveries(shelves: Shelves) -> dict[int, int]:
    """For each later order day, the period in which its order is due."""
    calendar, now = shelves.review.shop.calendar, shelves.review.needs.period
    days, item = now + np.arange(1, len(shelves.demand)), shelves.items[:1]
    arrivals = calendar.arrival(days, item) - now
    placed = (calendar.next_order(days, item) == days) & (arrivals < len(shelves.demand))
    return dict(zip((days - now)[placed].tolist(), arrivals[placed].tolist(), strict=True))


def run(shelves: Shelves, tried: Floats, later: dict[int, LaterOrder]) -> Iterator[Day]:
    """Period by period, after each order `tried[k, shelf]`. Arrays are `[k, path, shelf]`."""
    shape, longest = (len(tried), PATHS, len(shelves.items)), max(int(shelves.delay.max()), 0)
    due = np.zeros((len(shelves.demand) + longest, *shape), np.float32)

    def send(quantity: Any, placed: int, arrives: int) -> None:
        delays = shelves.delay[arrives]
        for delay in np.unique(delays).tolist():
            due[max(arrives + delay, placed)] += quantity * (shelves.share * (delays == delay))

    for t in np.flatnonzero(shelves.due.any(axis=1)).tolist():
        send(shelves.due[t], 0, t)
    send(tried[:, None], 0, shelves.wait)
    # Row k has the units that expire within k periods, so that selling needs no search.
    shelf: Any = np.zeros((shelves.life, *shape), np.float32)
    shelf += shelves.opening[:, None, None]
    owed = np.zeros(shape, np.float32) + shelves.owed.astype(np.float32)
    for t, sold in enumerate(shelves.demand):
        if order := later.get(t):
            expiring = shelf[min(order.arrives - t, shelves.life) - 1] * (order.arrives > t)
            position = shelf[-1] + due[t : order.arrives + longest + 1].sum(axis=0) - owed
            stale = (expiring - order.meanwhile).clip(0)
            send((order.level - position + stale).clip(0), t, order.arrives)
        shelf[-1] += due[t]
        available = shelf[-1] - owed
        shelf = left_after_sale(shelf, owed + sold, shelf[-1], shelves.costs.newest_first[0])
        unserved, wasted = (sold - available).clip(0), shelf[0]
        owed = unserved * ~shelves.costs.lost_sales
        shelf = np.concatenate([shelf[1:], shelf[-1:]]) - wasted
        yield Day(available.clip(0), unserved, wasted, shelf[-1])

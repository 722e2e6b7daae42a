"""What it costs to put an order off.

It costs what the stock in hand will cost meanwhile, less the average cost g of each period gained.
"""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.week.ideal import Ideal
from stockwright.models.week.intervals import account_mean, affordable, charge_every, on_order_days
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review

PARTS_OF_THE_CYCLE = np.array([[0.25], [0.5], [0.75], [1.0]])


@dataclass(frozen=True)
class WaitingCosts:
    """Of leaving each `line` for a later order, and of placing no `order` with each account.

    `share` is each line's part of the latter, which is saved if it is bought elsewhere.
    """

    line: Floats
    order: Floats
    share: Floats

    def dearer(self, lines: Lines, line: Floats, in_order: Floats) -> "WaitingCosts":
        """With more for each `line` that waits, and for each that is `in_order` if that does."""
        share = in_order * lines.shared_cycle
        return WaitingCosts(
            self.line + line, self.order + lines.by_account(share), self.share + share
        )


def waiting_costs(review: Review, ideal: Ideal) -> WaitingCosts:
    """A line with no choice of when to order has none."""
    weighed = np.flatnonzero(ideal.lines.in_cycles)
    found, (line, share) = (
        of_lines_in_cycles(review, ideal.take(weighed)),
        np.zeros((2, len(ideal.lines))),
    )
    line[weighed], share[weighed] = found.line, found.share
    return WaitingCosts(line, found.order, share)


def of_lines_in_cycles(review: Review, ideal: Ideal) -> WaitingCosts:
    lines, intervals = ideal.lines, ideal.intervals
    line, line_waits = np.zeros(len(lines)), intervals.periods
    if lines.own_cycle.any():
        waits = waits_to_try(review, lines, intervals.periods, intervals.review_period)
        cost = cost_of_waiting(review, ideal, waits)
        best = cost.argmin(axis=0), np.arange(len(lines))
        line, line_waits = cost[best], waits[best]
    if not lines.shared_cycle.any():
        return WaitingCosts(line, np.zeros(lines.accounts), 0 * line)
    return WaitingCosts(line, *order_waiting(review, ideal, line, line_waits))


def cost_of_waiting(review: Review, ideal: Ideal, waits: Ints) -> Floats:
    """What ordering after `waits[option, line]` costs above ordering now, its line cost paid:

    C_m(0) − g · m − (C_n(q) − g · n), for the best q ≥ 0
    """
    lines, intervals = ideal.lines, ideal.intervals
    costs, line_cost, periods = lines.costs, lines.terms.order_cost, intervals.periods
    spend, holding = costs.rate * intervals.usual_price, costs.rate * costs.holding
    saved = saved_by_waiting(review, line_cost, periods, spend, holding)
    of_stock = costs.cost_per_cycle(intervals.cycle, periods, ideal.quantity)
    now = ideal.cost_over(intervals.cycle, periods, ideal.quantity.clip(0))
    meanwhile = lines.costs.cycle(
        waits, intervals.review_period, intervals.drift, intervals.periods
    )
    later = ideal.cost_over(meanwhile, waits, 0 * ideal.quantity)
    return later - now + line_cost + of_stock - (saved + of_stock) * waits / periods


def order_waiting(
    review: Review, ideal: Ideal, line_cost: Floats, line_waits: Ints
) -> tuple[Floats, Floats]:
    """Per account, the least cost of no order now, and one later that meets its terms.

    Also each line's part: its own cost, and of the rest its share of the value that is wanted.
    """
    lines, intervals, suppliers = ideal.lines, ideal.intervals, review.shop.suppliers
    interval = account_mean(lines, intervals.review_period)
    charge = charge_every(review, interval, intervals.spend)
    threshold = np.where(charge < suppliers.order_cost, suppliers.free_above, 0)
    values = lines.prices.value(ideal.quantity.clip(0)) * lines.shared_cycle
    needed = lines.by_account(values)
    soonest = divide(np.maximum(threshold, suppliers.min_value) - needed, intervals.spend)
    waits = waits_to_try(review, lines, interval[lines.account], soonest[lines.account])
    cost = cost_of_waiting(review, ideal, waits)
    cost = np.where(lines.own_cycle & (line_waits > waits), np.minimum(cost, line_cost), cost)
    gained = divide(account_mean(lines, waits), interval)
    holding = lines.by_account(lines.costs.holding * lines.costs.rate)
    saved = saved_by_waiting(review, charge, interval, intervals.spend, holding)
    of_order = charge - saved * gained
    total = lines.by_account(cost) + of_order
    best = total.argmin(axis=0)[lines.account]
    share = cost[best, np.arange(len(lines))] * lines.shared_cycle
    share += of_order[best, lines.account] * divide(values, needed[lines.account])
    return total.min(axis=0) * (lines.by_account(lines.shared_cycle) > 0), share


def saved_by_waiting(
    review: Review, charge: Floats, interval: Floats | Ints, spend: Floats, holding: Floats
) -> Floats:
    """Of the `charge` for each order, what waiting for a whole `interval` saves.

    Where the lot cannot grow, a later order is followed by as many more, and no charge is saved.
    Waiting then saves only on holding the lot: h μ n² / 2, for a `holding` of h μ.
    """
    is_capped = interval + 1 > affordable(review, spend)
    return np.where(is_capped, np.minimum(charge, holding * interval**2 / 2), charge)


def waits_to_try(
    review: Review, lines: Lines, cycle: Floats | Ints, soonest: Floats | Ints
) -> Ints:
    """`[option, line]`: the next two order days, and some more within the cycle."""
    first = on_order_days(review, lines, np.maximum(soonest, 1))
    tried = np.vstack([first, first + 1, PARTS_OF_THE_CYCLE * cycle])
    return np.maximum(on_order_days(review, lines, tried), first)

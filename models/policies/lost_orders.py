"""Orders that never come: those on their way now, and those that will follow this one.

If the order in hand is lost, its size does not matter. So it is not scaled up. It allows for the
open orders that may be lost, and lasts longer, in case the next ones are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.pipeline import wait_for_delivery
from stockwright.models.search import falls_to_zero
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.stock import Stock

MOST_LOST = 0.6  # beyond this share, more stock is no answer to a supplier
IN_A_ROW = np.arange(8)[:, None]


@dataclass(frozen=True)
class OpenOrders:
    """Per item, what its open orders will fail to bring in time, on average.

    overdue, not_due: of the orders that are overdue, and of the others.
    lost_sales: the further sales that this loses before the next delivery.
    variance: what it adds to that of the stock then.
    """

    overdue: Floats
    not_due: Floats
    lost_sales: Floats
    variance: Floats


def doubt_open_orders(
    needs: Needs, stock: Stock, record: Reliability, lost_sales: Flags
) -> OpenOrders:
    """An order of q that fails with chance f takes off f · q, with variance f(1 − f)q²."""
    late, items, end = stock.overdue, len(needs.gap), needs.wait + needs.length
    missed, lost = chance_of_missing(stock, record, end), record.lost[record.kind]
    due = needs.due[: len(needs.changes)] * (np.arange(len(needs.changes))[:, None] < end)
    due[0] = (due[0] - sum_by(late.quantity, late.item, items)).clip(0)
    missing, doubt = lost * due, lost * (1 - lost) * due**2
    not_due, overdue = missing.sum(axis=0), sum_by(late.quantity * missed, late.item, items)
    missing[0] += overdue
    doubt[0] += sum_by(late.quantity**2 * missed * (1 - missed), late.item, items) * (lost > 0)
    shelf, periods = stock.on_hand + needs.ahead, needs.delay * (lost_sales & missing.any(axis=0))
    promised = wait_for_delivery(needs.outlook, shelf, needs.changes, periods)
    likely = wait_for_delivery(needs.outlook, shelf, needs.changes - missing, periods, doubt)
    later = (doubt * (np.arange(len(doubt))[:, None] >= periods)).sum(axis=0)
    variance = (likely.variance - promised.variance).clip(0) + later
    further = (likely.lost - promised.lost).clip(0, overdue + not_due)
    return OpenOrders(overdue, not_due, further, variance)


def chance_of_missing(stock: Stock, record: Reliability, span: Ints) -> Floats:
    """For each overdue order, that it misses its item's window, which the mean delay lengthens.

    The longer it is out, the likelier it is one of those that never come. With none such on record
    and past the longest delay, the chance grows with the time already lost.
    """
    item, periods = stock.overdue.item, stock.overdue.periods
    kind = record.kind[item]
    window = (span[item] + np.ceil(record.moment(1)[kind] - 1e-9).astype(int)).clip(1)
    still, too_late = (
        record.lost[kind] + (1 - record.lost[kind]) * record.later_than(periods - 1 + more, item)
        for more in (0, window)
    )
    return divide(too_late, still, periods / (periods + window)) * (record.orders[kind] > 0)


def outlasting_losses(
    lost: Floats,
    safety: Floats,
    spread: Floats,
    cycle: Floats,
    cycle_variance: Floats,
    fills: Flags,
) -> Floats:
    """What to add to `safety`, so that an order is as seldom short as if none were `lost`.

    With chance f of a loss, the share (1 − f)fᵏ of cycles comes after k losses in a row, and finds
    k cycles' demand gone from the stock. Short means running out, or where the item `fills` a rate,
    the units short.
    """
    more = np.zeros(len(lost))
    if not (at := (lost > 0) & (cycle > 0)).any():
        return more
    safety, cycle, lost, fills = safety[at], cycle[at], lost[at].clip(max=MOST_LOST), fills[at]
    spreads = np.sqrt(spread[at] ** 2 + IN_A_ROW * cycle_variance[at]).clip(1e-9)
    shares = lost**IN_A_ROW / (lost**IN_A_ROW).sum(axis=0)

    def short(level: Floats) -> Floats:
        score = (level - IN_A_ROW * cycle) / spreads
        units = spreads * (normal_loss(score) - normal_loss(score + cycle / spreads))
        return np.where(fills, units, ndtr(-score))

    allowed, most = short(safety)[0], safety + len(IN_A_ROW) * cycle + spreads[-1]
    level = falls_to_zero(lambda x: (shares * short(x)).sum(axis=0) - allowed, safety, most)
    more[at] = level - safety
    return more

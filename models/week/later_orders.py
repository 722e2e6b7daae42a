"""The rest of the week, for a line whose later orders draw on the same budget or warehouse."""

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.week.lines import Lines
from stockwright.models.week.problem import Curve
from stockwright.models.week.review import Review

RUNGS = np.linspace(0, 1, 6)[:, None]


def periods_covered(review: Review, lines: Lines, until: Ints | int) -> Ints:
    """By the orders of the next `until` periods: from their first delivery to the one after."""
    needs = review.needs
    after = review.shop.calendar.next_delivery(needs.period + until + 0 * lines.item, lines.item)
    return (after - needs.period - needs.wait[lines.item]).clip(0, until + len(needs.outlook.mean))


def need_until(review: Review, lines: Lines, until: Ints | int) -> Floats:
    """The total of those orders, to close at the rule's level; 0 if there is none after today's."""
    costs, periods = lines.costs, periods_covered(review, lines, until)
    total = review.needs.gap[lines.item] + costs.sold_in(periods) - costs.sold_in(costs.length)
    return total.clip(0) * (periods > costs.length * lines.ordering) * (lines.rank == 0)


def shortage_curves(review: Review, lines: Lines, until: Ints, which: Flags) -> dict[int, Curve]:
    """By line: for each total, the shortage in those cycles, less what today's curve counts."""
    numbers = np.flatnonzero(which & (need_until(review, lines, until) > 1e-6))
    if not len(numbers):
        return {}
    lines, until = lines.only(np.isin(np.arange(len(lines)), numbers)), until[numbers]
    costs, need = lines.costs, need_until(review, lines, until)
    first = np.maximum(costs.spread / 2, need / 100)
    below = first * divide(need, first, 1.0).clip(1) ** RUNGS
    points = np.vstack([0 * need, (need - below[-2::-1]).clip(0), need])
    # With every corner at a whole pack, a warehouse's allocation comes out whole by itself.
    points = np.where(review.shop.chain.supplied[lines.item], lines.terms.round_up(points), points)
    periods = periods_covered(review, lines, until).clip(1)
    week, today = (costs.cycle(n).shortage_only() for n in (periods, costs.length))
    counted = lines.ordering & ~costs.lost_sales
    short = np.array([week.cost(total) - counted * today.cost(total) for total in points])
    return {
        number: Curve.through(points[:, j], short[:, j])
        for j, number in enumerate(numbers.tolist())
    }

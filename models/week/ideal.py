"""Each line's best order, were any quantity allowed, and what any other would cost."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints
from stockwright.models.week.intervals import Intervals
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review
from stockwright.models.week.stock_costs import Cycle


@dataclass(frozen=True)
class Ideal:
    """`quantity` is per line, and negative where there is stock to spare."""

    lines: Lines
    intervals: Intervals
    quantity: Floats

    def take(self, lines: Ints) -> "Ideal":
        return Ideal(self.lines.take(lines), self.intervals.take(lines), self.quantity[lines])

    def cost_of(self, quantities: Floats) -> Floats:
        """Of ordering `quantities[point, line]` now."""
        cycle, periods = self.intervals.cycle, self.intervals.periods
        return np.array([self.cost_over(cycle, periods, row) for row in quantities])

    def cost_over(self, cycle: Cycle, periods: Ints, quantity: Floats) -> Floats:
        return cycle.cost(quantity) + self.carry_over(quantity, periods)

    def carry_over(self, quantity: Floats, periods: Ints) -> Floats:
        """The cost of what is left after `periods`, above the next cycle's level and one lot."""
        costs, lot = self.lines.costs, self.lines.terms.smallest_order
        excess = quantity - costs.sold_in(periods) - self.quantity - lot
        return costs.carry_over(excess, self.intervals.periods)


def ideal_orders(review: Review, lines: Lines, intervals: Intervals) -> Ideal:
    """The need, for the calendar's own cycle, and the cheapest quantity for a longer one."""
    plain = intervals.periods == lines.costs.length
    quantity = np.where(plain, review.needs.gap[lines.item], intervals.cycle.cheapest())
    ideal = Ideal(lines, intervals, quantity)
    for term in review.terms:
        ideal = term.adjust_ideal(review, ideal)
    return ideal

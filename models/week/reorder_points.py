"""A service target over a cycle of any length: the level to order up to, and when to order."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.policies.fill_rate import Demand, allowed_share, safety_stock
from stockwright.models.policies.losses import normal_loss
from stockwright.models.shop.terms import TARGET_WEEKS
from stockwright.models.week.ideal import Ideal
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review
from stockwright.models.week.short_life import shortage_without_order
from stockwright.models.week.simulated_shelves import is_short_lived, on_their_own, simulated
from stockwright.models.week.stock_costs import Cycle


@dataclass(frozen=True)
class CalendarCycle:
    """Per line: the calendar's own order, whose `safety` stock meets the target under gamma demand.

    What the rule's level has beyond that is its calibration, which every other cycle keeps.
    """

    demand: Demand
    lead_time: Demand
    cycle: Floats
    cycle_variance: Floats
    safety: Floats
    allowed_a_period: Floats
    longest: Ints

    def allowed(self, periods: Ints) -> Floats:
        """The units that may go short in a cycle. They are not saved up for months."""
        return self.allowed_a_period * np.minimum(periods, self.longest)


def is_promised(review: Review, lines: Lines) -> Flags:
    """The lines that must each meet a target by themselves."""
    promised = review.rule.costs.has_target & ~shares_a_shelf(review)
    return promised[lines.item] & (lines.costs.rate > 0)


def shares_a_shelf(review: Review) -> Flags:
    """Per item: short-lived and linked, so that it meets its target together with its sources."""
    return review.rule.costs.has_target & review.rule.is_pooled & is_short_lived(review)


def calendar_cycle(review: Review, lines: Lines) -> CalendarCycle:
    """A service level stands for the fill rate that it gives in the calendar's own cycle."""
    costs, needs, targets = lines.costs, review.needs, review.rule.costs.of(lines.item)
    cycle, span = costs.rate * costs.length, costs.delay + costs.length
    demand = Demand(costs.rate * span, costs.spread**2)
    cycle_variance = np.minimum(costs.variance_rate * costs.length, demand.variance)
    lead_time = Demand(demand.mean - cycle, demand.variance - cycle_variance)
    short = costs.spread * normal_loss(ndtri(needs.chance[lines.item]))
    share = np.minimum(divide(short, cycle), 1 - targets.service_level)
    share = np.nan_to_num(np.fmin(share, allowed_share(targets)))
    safety = safety_stock(
        demand, lead_time, cycle, share * cycle, lines.in_cycles & targets.has_target
    )
    longest = np.maximum(review.shop.timeline.periods_in(weeks=TARGET_WEEKS), costs.length)
    return CalendarCycle(
        demand, lead_time, cycle, cycle_variance, safety, share * costs.rate, longest
    )


def order_up_to_target(review: Review, lines: Lines, periods: Ints, cycle: Cycle) -> Floats:
    """The least order that meets the target over `periods`, cycle stock included."""
    usual, costs = calendar_cycle(review, lines), lines.costs
    longer, variance = costs.sold_in(periods) - costs.sold_in(costs.length), cycle.spread[0] ** 2
    whole = Demand(usual.demand.mean * variance / usual.demand.variance.clip(1e-12), variance)
    is_long = (periods > costs.length) & is_promised(review, lines)
    allowed = usual.allowed(periods)
    safety = safety_stock(whole, usual.lead_time, usual.cycle + longer, allowed, is_long)
    beyond_need = (longer + safety - usual.safety) * is_long
    return review.needs.gap[lines.item] + beyond_need


def cannot_wait(review: Review, ideal: Ideal) -> tuple[Flags, Flags]:
    """The lines that must be on an order if there is one, and the accounts that must have one.

    An order is due when waiting would take its cycle's shortage past what is allowed. A line that
    can be left out must last until its supplier's next order.
    """
    lines, intervals, needs = ideal.lines, ideal.intervals, review.needs
    promised, costs = is_promised(review, lines), lines.costs
    short, allowed = shortage_at_reorder_point(review, ideal)
    needed = needs.rounded(review.shop, needs.need)[lines.item] > 0
    fresh = promised & (ideal.quantity > 0) & is_short_lived(review)[lines.item]
    if fresh.any():
        shelves = on_their_own(lines.item[fresh], costs.length[fresh])
        short[fresh] = simulated(review, shelves, shortage_without_order)
    # With no cycle stock, there is no allowance saved up to wait on.
    at_every_review = intervals.periods == costs.length
    is_due = np.where(at_every_review & ~fresh, needed, short > allowed) & promised
    short = np.where(at_every_review & is_due, np.maximum(short, 2 * allowed), short)
    order_due = lines.by_account((short - allowed) * promised) > 0
    beyond_next = costs.sold_in(intervals.periods) - costs.sold_in(intervals.review_period)
    lasts = ideal.quantity <= beyond_next + 0.5
    left_out = np.where(intervals.review_period > costs.length, ~lasts, is_due)
    with_the_order = lines.shared_cycle & order_due[lines.account] & (needed | is_due)
    pressing = promised & (ideal.quantity > 0) & (lines.own_cycle & left_out | with_the_order)
    return pressing, order_due


def shortage_at_reorder_point(review: Review, ideal: Ideal) -> Floats:
    """Per line: the units short in a cycle if its reorder point were its inventory position x, and
    the units allowed.

    That is E(D + U − x)⁺ for the lead-time demand D and the undershoot U (Tijms and Groenevelt,
    1984). With μ and σ² those of a review period, and j = σ² / μ the size of a jump in the stock,

        E U = (μ + j) / 2,   Var U = μ² / 12 + σ² / 2 + 5 j² / 12

    One line's jump does not time an order of many, so j counts as far as the line has a say.
    """
    lines, intervals, needs = ideal.lines, ideal.intervals, review.needs
    usual, costs = calendar_cycle(review, lines), lines.costs
    jump = divide(usual.cycle_variance, usual.cycle) * (1 - intervals.drift)
    undershoot = usual.cycle**2 / 12 + usual.cycle_variance / 2 + 5 * jump**2 / 12
    apart = costs.lone_spread**2 - costs.spread**2
    demand = Demand(
        usual.lead_time.mean + (usual.cycle + jump) / 2,
        usual.lead_time.variance + apart + undershoot,
    )
    gone = needs.parts.get("lost_before_arrival", 0) + expiring_in_a_delay(review)
    gone += needs.parts.get("from_others", 0)
    position = usual.demand.mean + usual.safety - (needs.gap + gone)[lines.item]
    # A lost sale leaves no trace in the position, so an empty shelf must be past the point.
    most = np.where(costs.lost_sales, demand.mean / 2, np.inf)
    allowed = np.minimum(usual.allowed(intervals.periods), most)
    # Steady sales undershoot by the same each time, so what is sure to go short counts in full.
    surely_short = usual.demand.mean - position - 0.5
    return np.array([np.maximum(demand.beyond(position - demand.mean), surely_short), allowed])


def expiring_in_a_delay(review: Review) -> Floats:
    """Per item, the stock that is no help against a late delivery, as it expires by then."""
    needs = review.needs
    if needs.expiry is None or review.rule.reliability is None:
        return 0 * needs.gap
    with_delay = needs.expiry.unsold_before(needs.span + delay_to_outlast(review))
    return with_delay - needs.expiry.unsold_before(needs.span)


def delay_to_outlast(review: Review) -> Ints | int:
    """Per item, the delay that goods must keep through, for longer ones to take no more than half
    of the shortage that is allowed in a life."""
    expiry, record = review.needs.expiry, review.rule.reliability
    if expiry is None or record is None:
        return 0
    return record.delay_to_cover(review.rule.costs.shortfall * expiry.life / 2)

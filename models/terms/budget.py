"""The most that the purchases of any seven days may come to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted
from stockwright.models.arrays import Flags, Floats, divide, grouped
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.study import Shop, Study
from stockwright.models.shop.suppliers import CENT_DUST
from stockwright.models.terms.reporting import held_back, money, week_shortfall
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.grouping import in_wanted_order
from stockwright.models.week.later_orders import need_until, shortage_curves
from stockwright.models.week.model import Week
from stockwright.models.week.problem import Curve, Tie
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection


@dataclass(frozen=True)
class Spending(Tie):
    """Purchases from now to t periods on may come to `left[t]`.

    By then, each line has placed `shares[line][t]` of the later orders whose shortage `curves` has.
    """

    left: list[float]
    shares: dict[int, list[float]]
    curves: dict[int, Curve]

    def add_to(self, week: Week) -> None:
        """Σ v + Σ share_t · usual price · r ≤ what is left of the week that ends t periods on"""
        week.later_orders(self.curves)
        now = week.amount()
        week.require(now == week.value_of(self.lines))
        later = [week.later[line] for line in self.curves]
        for t, left in enumerate(self.left):
            prices = [self.shares[line][t] * week.given[line].usual_price for line in self.curves]
            week.require(now + week.dot(prices, later) <= left)


class Budget(Term):
    words: ClassVar = {"budget": Word("Held back by the budget")}
    ties_lines = True

    def plain_rule(self, review: Review, steps: Steps) -> None:
        steps.move("budget", most_urgent_first(review, steps.quantity))

    def room_for(self, review: Review, more: Floats, periods_left: Floats) -> Floats:
        """What is left beside a week's needs, after later weeks have taken their part."""
        shop, needs, week = review.shop, review.needs, review.shop.timeline.subperiod
        if (budget := weekly_budget(shop)) == np.inf:
            return more * (periods_left == 0)
        prices = shop.suppliers.prices.price[0] * ~shop.chain.supplied
        running = review.rule.rate * week @ prices
        ahead = (needs.gap + review.rule.rate * (week - needs.length).clip(0)).clip(0) @ prices
        left = min(money_left(review)[0] - needs.need @ prices, money_left(review)[-1] - ahead)
        later = max(budget - running, 0) * (periods_left[more > 0].max(initial=0) // week)
        # Within the last week, to buy sooner leaves no more money for later.
        more = more * ((periods_left == 0) | (periods_left >= week))
        early = more * (periods_left > 0)
        more = more - early * min(float(divide(later, early @ prices, 1.0)), 1)
        return more * min(float(divide(max(left, 0), more @ prices, 1.0)), 1)

    def weighs(self, review: Review) -> Flags:
        return review.in_demand & (weekly_budget(review.shop) < np.inf)

    def largest_order(self, review: Review) -> float:
        return weekly_budget(review.shop)

    def limits(self, review: Review, candidates: Candidates, quantity: Floats) -> Iterator[Tie]:
        if weekly_budget(review.shop) == np.inf:
            return
        lines, week = candidates.lines, review.shop.timeline.subperiod
        bought = ~review.shop.chain.supplied[lines.item]
        needs = np.array([need_until(review, lines, end + 1) for end in range(week)])
        later = (needs - candidates.alone).clip(0)
        shares, left = divide(later, later[-1], np.arange(week)[:, None] > 0), money_left(review)
        later_values = (needs[-1] - quantity).clip(0) * candidates.ideal.intervals.usual_price
        spent = lines.prices.value(quantity) @ bought + shares @ (later_values * bought)
        if (spent > left + CENT_DUST).any():
            wanted = (candidates.alone + needs[-1] > 0) | in_wanted_order(review, candidates)
            buying = bought & (wanted | candidates.pooled | (lines.rank > 0))
            curves = shortage_curves(review, lines, np.full(len(lines), week), buying)
            by_line = {line: shares[:, line].tolist() for line in curves}
            yield Spending(np.flatnonzero(buying).tolist(), left.tolist(), by_line, curves)

    def obstacles(self, study: Study, projection: "Projection") -> Iterator[Obstacle]:
        if (held := held_back(projection, "budget")).any():
            week, limit = study.shop.timeline.subperiod_name, weekly_budget(study.shop)
            cause = f"The {week}ly budget of {money(study, limit)} is too small."
            yield Obstacle(cause, week_shortfall(projection) * held)

    def findings(self, study: Study, projection: "Projection") -> Iterator[Finding]:
        shop, limit, spent = study.shop, weekly_budget(study.shop), projection.opening.spent
        week = sum(each.value.sum() for each in projection.outcomes) + spent[0]
        name = shop.timeline.subperiod_name
        if len(study.overrides) and week > limit + CENT_DUST:
            yield Finding(
                "terms",
                f"The budget gave way: with the planner's own quantities, the {name}'s purchases "
                f"come to {money(study, week)}, against a {name}ly_budget of "
                f"{money(study, limit)}.",
            )
        held = -np.array([orders.parts["budget"] for orders in projection.orders]).clip(max=0)
        if held.any():
            message = f"Service gave way to the {name}ly budget of {money(study, limit)}"
            if used := sum(spent):
                lately = "this month's" if shop.timeline.is_monthly else "the last seven days'"
                message += f", of which {lately} orders have used {money(study, used)}"
            message += f". It holds back {counted(int(held.any(axis=0).sum()), 'item')} this {name}"
            if now := held[0] @ shop.terms.unit_cost:
                message += f", and {money(study, now)} of the firm order"
            yield Finding("budget", f"{message}.")


def weekly_budget(shop: Shop) -> float:
    """For the time that one plan covers, which with monthly periods is a month."""
    planning, timeline = shop.settings.planning, shop.timeline
    if planning.weekly_budget is not None:
        return planning.weekly_budget * timeline.weeks_in(timeline.subperiod)
    return np.inf if planning.monthly_budget is None else planning.monthly_budget


def money_left(review: Review) -> Floats:
    """For each t, what purchases from now to t periods on may come to, after the past's and the
    planner's, so that the week that ends then stays within the budget."""
    week, spent = review.shop.timeline.subperiod, review.stock.spent
    fixed = review.shop.offers.purchases(review.fixed[:week]).sum(axis=1)
    used = np.array([sum(spent[: week - t]) + fixed[: t + 1].sum() for t in range(week)])
    return (weekly_budget(review.shop) - used).clip(0)


def most_urgent_first(review: Review, quantity: Floats) -> Floats:
    """Buys while the budget lasts, the least cover first. Lines under a minimum go together."""
    shop, needs, suppliers = review.shop, review.needs, review.shop.suppliers
    values, left = shop.purchases(quantity), float(money_left(review).min())
    if values.sum() <= left + CENT_DUST:
        return quantity
    lines, lack = np.flatnonzero(values > 0), divide(needs.gap - needs.protection, review.rule.rate)
    minimum = (suppliers.min_value - review.committed)[suppliers.account]
    together = np.where(minimum > 0, -1 - suppliers.account, np.arange(len(values)))
    quantity = quantity.copy()
    for _, members in grouped(lines[np.argsort(-lack[lines], kind="stable")], together):
        block = np.array(members)
        if (value := values[block].sum()) > left + CENT_DUST:
            cut = shop.terms.of(block).round_down(quantity[block] * left / value)
            value = suppliers.prices.of(block).value(cut).sum()
            fits = minimum[block[0]] - CENT_DUST <= value <= left + CENT_DUST
            quantity[block], value = cut * fits, value * fits
        left = max(left - value, 0)
    return quantity

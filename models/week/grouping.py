"""Which lines depend on each other this period, and the problem of each group."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stockwright.models.arrays import Flags, Ints, grouped
from stockwright.models.week.candidates import Candidates, tier_starts
from stockwright.models.week.emergencies import list_emergencies
from stockwright.models.week.moving import list_moves
from stockwright.models.week.problem import (
    Curve,
    OfOneOrder,
    OrderLine,
    SupplierOrder,
    Tie,
    WeekProblem,
)
from stockwright.models.week.pruning import pruned
from stockwright.models.week.review import Review
from stockwright.models.week.settling import without_settled_orders

# Small groups share a model, which saves starting the solver. A line weighs 1, and a tie its
# `search`, since a search slows down with each choice that it holds.
MODEL_WEIGHT = 600


def in_wanted_order(review: Review, candidates: Candidates) -> Flags:
    """The lines of each supplier with terms from whom anything is wanted."""
    lines = candidates.lines
    wanted = (
        lines.by_account(candidates.alone + candidates.pooled + candidates.opens_order)
        + review.committed
    )
    return lines.shared_cycle & (wanted > 0)[lines.account]


def wanted_orders(review: Review, candidates: Candidates) -> list[tuple[int, list[int]]]:
    """Each such account, with its lines."""
    return grouped(np.flatnonzero(in_wanted_order(review, candidates)), candidates.lines.account)


def week_problems(
    review: Review, candidates: Candidates, limits: Sequence[Tie] = ()
) -> list[WeekProblem]:
    """A line that is in none of them orders what it would alone.

    With `limits`, they are just the problems that those bear on.
    """
    # A limit may cut an order below its thresholds.
    candidates = candidates if limits else without_settled_orders(candidates)
    lines, committed = candidates.lines, review.committed
    orders = [
        SupplierOrder(members, account, candidates.waiting.order[account], committed[account])
        for account, members in wanted_orders(review, candidates)
    ]
    # A move comes first, since other ties speak of the supply that it adds up.
    ties = [*list_moves(candidates), *orders, *limits]
    for term in review.terms:
        ties += term.ties(review, candidates, tied_by(ties, len(lines)))
    # An expedited line is decided in closed form only if it is planned, at no fixed cost.
    undecided = (candidates.alone == 0) | (lines.terms.order_cost > 0)
    ties += list_emergencies(review, candidates, tied_by(ties, len(lines)) | undecided)
    label = connected(ties, len(lines))
    if limits:
        label[~np.isin(label, label[tied_by(limits, len(lines))])] = -1
    can_order = lines.ordering & (in_wanted_order(review, candidates) | ~lines.shared_cycle)
    every_line = order_lines(candidates, np.flatnonzero(label >= 0), can_order)
    if lines.rank.any():
        every_line |= pruned_lines(review, every_line, orders, ties)
    models = list(share_models(label, ties))
    model_of = {number: model for model, numbers in enumerate(models) for number in numbers}
    return [
        WeekProblem(
            {number: every_line[number] for number in numbers},
            [tie for tie in ties if model_of.get(tie.lines[0]) == model],
            in_two_steps=len(numbers) > MODEL_WEIGHT / 2 and bool(lines.rank[numbers].any()),
        )
        for model, numbers in enumerate(models)
    ]


def pruned_lines(
    review: Review, lines: dict[int, OrderLine], orders: list[SupplierOrder], ties: list[Tie]
) -> dict[int, OrderLine]:
    """Those that nothing ties but their supplier's order. Other offers make models large enough
    for this to matter."""
    thresholds, found = review.shop.offers.suppliers.threshold, dict[int, OrderLine]()
    otherwise_tied = {line for tie in ties if not isinstance(tie, OfOneOrder) for line in tie.lines}
    for order in orders:
        own = {n: lines[n] for n in order.lines if n in lines and n not in otherwise_tied}
        found |= pruned(own, thresholds[order.account] - order.committed)
    return found


def tied_by(ties: Sequence[Tie], count: int) -> Flags:
    tied = np.zeros(count, dtype=bool)
    tied[[number for tie in ties for number in tie.lines]] = True
    return tied


def connected(ties: Sequence[Tie], count: int) -> Ints:
    """Each line's group, or −1."""
    member = np.array([number for tie in ties for number in tie.lines], dtype=int)
    first = np.array([tie.lines[0] for tie in ties for _ in tie.lines], dtype=int)
    graph = coo_array((np.ones(len(member)), (member, first)), shape=(count, count))
    return np.where(tied_by(ties, count), connected_components(graph, directed=False)[1], -1)


def share_models(label: Ints, ties: Sequence[Tie]) -> Iterator[list[int]]:
    """The lines of each model: whole groups, up to `MODEL_WEIGHT` together.

    Groups that take a search stay apart from the others, which would slow its every step.
    """
    search = dict.fromkeys(label.tolist(), 0.0)
    for tie in ties:
        search[label[tie.lines[0]]] += tie.search
    groups = grouped(np.flatnonzero(label >= 0), label)
    for hard in (True, False):
        load, model = 0.0, list[int]()
        for group, members in (each for each in groups if (search[each[0]] > 0) == hard):
            weight = len(members) + search[group]
            if model and load + weight > MODEL_WEIGHT:
                yield model
                load, model = 0.0, []
            load += weight
            model += members
        if model:
            yield model


def order_lines(candidates: Candidates, numbers: Ints, can_order: Flags) -> dict[int, OrderLine]:
    """The candidates as plain numbers, which a worker can be sent."""
    lines, starts = candidates.lines, tier_starts(candidates.lines)
    smallest, has_own_cost = (
        lines.terms.smallest_order,
        lines.own_cycle | (lines.terms.order_cost > 0),
    )

    def order_line(j: int) -> OrderLine:
        curve = Curve.through(candidates.points[:, j], candidates.costs[:, j])
        tiers = dict(zip(starts[:, j].tolist(), lines.prices.price[:, j].tolist(), strict=True))
        return OrderLine(
            item=int(lines.item[j]),
            curve=curve,
            least=float(smallest[j]),
            most=curve.points[-1] * bool(can_order[j]),
            pack=float(lines.terms.pack_size[j]),
            prices=[(start, price) for start, price in tiers.items() if start <= curve.points[-1]],
            usual_price=float(candidates.ideal.intervals.usual_price[j]),
            order_cost=float(lines.terms.order_cost[j]),
            wait_cost=float(candidates.waiting.line[j]) if has_own_cost[j] else None,
            pooled=bool(candidates.pooled[j]),
        )

    return {number: order_line(number) for number in numbers.tolist()}

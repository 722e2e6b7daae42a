"""Linked stocks, as the week's model sees them.

With N a stock's net at the end of its cycle, a pool costs Σ n · h · N, plus what it takes to fill
each N⁻. Most shortfalls are filled over the stock's cheapest link, so that part is an exact curve
for each stock. Scenarios are needed only for the rest: dearer links, and units that none brings.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Floats, Ints, divide, total_within
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.pools import Pool
from stockwright.models.policies.risk import LARGEST_SCORE
from stockwright.models.week.candidates import Candidates, points_around
from stockwright.models.week.review import Review

POOLED_SHARE = 0.6  # of its safety stock alone: a first guess at a linked stock's, to set points by
LEAN_SHARE = 0.3  # and the least that one which lends is thought to keep
SMALLEST_MOVE_COST = 1e-3  # of the holding cost, so that nothing moves without need


@dataclass(frozen=True)
class Exposure:
    """Per line, from now to the end of its cycle.

    expected: the order that would just meet the expected `demand`.
    overage, underage: the cost of a unit left over, and of a unit short.
    cheapest_fill: of a unit that it lacks, over a link or else by going short.
    shared_risk: the share of its variance that pooling does nothing for.
    """

    demand: Floats
    spread: Floats
    expected: Floats
    overage: Floats
    underage: Floats
    cheapest_fill: Floats
    shared_risk: Floats


@dataclass(frozen=True)
class Scenarios:
    """In scenario s, of chance `weight[s]`, stock j lacks `lack[s, j]` before its order.

    Link k may move up to `capacity[s, k]` units from `source[k]` to `sink[k]`. Each takes
    `draw[k]` from the source and costs `move_cost[k]`. A unit that no link brings costs
    `short_cost[s, j]`. Both costs are on top of what the lines' curves charge.
    """

    source: Ints
    sink: Ints
    draw: Floats
    move_cost: Floats
    short_cost: Floats
    weight: Floats
    lack: Floats
    capacity: Floats


def exposure_of(review: Review, candidates: Candidates, pools: list[Pool]) -> Exposure:
    """The underage is what the ideal order's last unit costs in holding and waste, over the chance
    of running out alone. So links that go unused change no level. A link's cost is paid whatever
    the target, so a unit short costs no less."""
    needs, lines, intervals = review.needs, candidates.lines, candidates.ideal.intervals
    costs, cycle, periods = lines.costs, intervals.cycle, intervals.periods
    window = needs.parts["expected_demand"]
    demand = window[lines.item] + costs.sold_in(periods) - costs.sold_in(costs.length)
    position = (window + needs.protection - needs.gap)[lines.item]
    ideal, expected = candidates.ideal.quantity, demand - position
    is_plain = (periods == costs.length) & (ideal == needs.gap[lines.item])
    score = (ideal - np.where(periods > costs.length, cycle.mean[0], expected)) / cycle.spread[0]
    chance = ndtr(score.clip(-LARGEST_SCORE, LARGEST_SCORE))
    overage = costs.holding * periods
    wasted = costs.waste * ndtr((ideal - costs.sellable) / costs.sellable_spread)
    underage = (overage + wasted) / (1 - np.where(is_plain, needs.chance[lines.item], chance))
    cheapest = np.full(len(lines), np.inf)
    for pool in pools:
        members = lines.of_items(pool.items)
        np.minimum.at(cheapest, members[pool.sink], fill_costs(pool, overage[members]))
    promised = review.rule.costs.has_target[lines.item] & np.isfinite(cheapest)
    underage = np.where(promised, np.maximum(underage, cheapest), underage)
    cheapest = np.minimum(cheapest, underage)
    return Exposure(
        demand=demand,
        spread=cycle.spread[0],
        expected=expected,
        overage=overage,
        underage=underage,
        cheapest_fill=cheapest.clip(SMALLEST_MOVE_COST * overage),
        shared_risk=shared_risk(needs.outlook, lines.item, costs.delay + periods),
    )


def shared_risk(outlook: Outlook, items: Ints, span: Ints) -> Floats:
    """The share of a window's variance that is beyond an ordinary day's for its demand.

    A holiday is in doubt at all stores at once.
    """
    mean, variance = outlook.mean[:, items], outlook.spread[:, items] ** 2
    dispersion = np.ma.masked_invalid(divide(variance, mean, np.nan))
    beyond = (variance - np.ma.median(dispersion, axis=0).filled(0) * mean).clip(0)
    return divide(total_within(beyond, span), total_within(variance, span))


def fill_costs(pool: Pool, overage: Floats) -> Floats:
    """Per link: its cost, with the holding that it moves from the source to the sink."""
    return pool.cost + overage[pool.sink] * (1 + SMALLEST_MOVE_COST) - overage[pool.source]


def pooled_curves(
    candidates: Candidates, exposure: Exposure, pools: list[Pool]
) -> tuple[Floats, Floats]:
    """Points, and for each: n · h · (q − expected) + cheapest fill · E(D − q)⁺ + carry-over.

    A stock plans to meet its own expected demand, so below that it pays for a shortage.
    """
    ideal, costs = candidates.ideal, candidates.lines.costs
    points = pooled_points(candidates, exposure, pools)
    safety = points - exposure.expected
    short = exposure.spread * normal_loss(safety / exposure.spread)
    bare = (np.minimum(exposure.expected, ideal.quantity) - points).clip(0)
    # A stock with no customers of its own sells through its links.
    carried = ideal.carry_over(points, ideal.intervals.periods) * (costs.rate > 0)
    wasted = np.array([costs.expiry.cost(row) for row in points])
    shortage = exposure.cheapest_fill * short + exposure.underage * bare
    return points, wasted + exposure.overage * safety + shortage + carried


def pooled_points(candidates: Candidates, exposure: Exposure, pools: list[Pool]) -> Floats:
    lines, ideal, alone = candidates.lines, candidates.ideal.quantity, candidates.points[-1]
    guess = exposure.expected + POOLED_SHARE * (ideal - exposure.expected)
    most = np.maximum(alone, ideal)
    for pool in pools:
        members = lines.of_items(pool.items)
        # Any one stock may keep the safety stock of all.
        for_all = ideal[members] + LARGEST_SCORE * exposure.spread[members].sum()
        most[members] = np.maximum(most[members], for_all)
    most = np.maximum(lines.terms.round_up(most), lines.terms.smallest_order)
    most = np.where(lines.costs.waste > 0, alone, most)
    return points_around(lines, lines.terms.round_down(guess.clip(0, most)), most)


def scenarios_of(candidates: Candidates, exposure: Exposure, pool: Pool) -> Scenarios:
    lines = candidates.lines
    members = lines.of_items(pool.items)
    own = Exposure(*(each[members] for each in vars(exposure).values()))
    ideal = candidates.ideal.quantity[members]
    scores = (1 - own.shared_risk) * pool.scores + own.shared_risk * pool.together[:, None]
    lack = own.expected + np.maximum(scores * own.spread, -own.demand)
    # A source that waits longer for its deliveries than its sink is drawn on for longer.
    span = (lines.costs.delay + candidates.ideal.intervals.periods)[members]
    draw = np.sqrt(divide(span[pool.source], span[pool.sink]).clip(1))
    # A stock that would run out even on its own level has nothing to pass on.
    has_spare = (lack < ideal.clip(0)) | (lines.costs.rate[members] == 0)
    # Nor does it pass on what it is sent, so it takes no more than it could lack when lean.
    lends, safety = np.isin(np.arange(len(members)), pool.source), ideal - own.expected
    lean = own.expected + np.minimum(safety, LEAN_SHARE * safety * lends)
    could_lack = (lack - lean.clip(0) * lines.ordering[members]).clip(0)
    capacity = has_spare[:, pool.source] * could_lack[:, pool.sink]
    # A source must not find it cheaper to run short in its sink's place.
    short_cost = np.tile(own.underage - own.cheapest_fill, (len(lack), 1))
    np.maximum.at(short_cost.T, pool.source, (short_cost[:, pool.sink] * (capacity > 0)).T)
    dearer = (fill_costs(pool, own.overage) - own.cheapest_fill[pool.sink]).clip(0)
    return Scenarios(
        source=pool.source,
        sink=pool.sink,
        draw=draw,
        move_cost=dearer + SMALLEST_MOVE_COST * own.overage[pool.sink],
        short_cost=short_cost,
        weight=pool.weight,
        lack=lack,
        capacity=capacity,
    )

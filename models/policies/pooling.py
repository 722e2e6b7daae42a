"""Protection for stocks that can serve each other, calibrated on their joint errors."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.covariance import fit_factors
from stockwright.models.policies.interface import Situation
from stockwright.models.shop.network import Network

FEWEST_SCENARIOS = 400
STEPS = 30


@dataclass(frozen=True)
class Pool:
    """Linked stocks facing `surprise[stock, scenario]`. A round is (sources, sinks, unit costs)."""

    surprise: Floats
    overage: Floats
    underage: Floats
    rounds: list[tuple[Ints, Ints, Floats]]

    def fill(self, protection: Floats) -> list[tuple[Floats, Floats]]:
        """For each round, what its sources had to spare and what its sinks still lacked."""
        net = protection[:, None] - self.surprise
        spare, short, offers = net.clip(0), (-net).clip(0), []
        for sources, sinks, _ in self.rounds:
            offers.append((spare[sources], short[sinks]))
            flow = np.minimum(*offers[-1])
            spare[sources] -= flow
            short[sinks] -= flow
        return offers

    def slope(self, protection: Floats) -> Floats:
        """The gradient of the mean cost, by tracing one more unit back through the rounds."""
        scenarios = np.ones(self.surprise.shape)
        spare_cost, short_cost = (
            self.overage[:, None] * scenarios,
            self.underage[:, None] * scenarios,
        )
        offers = self.fill(protection)
        for (sources, sinks, cost), (spare, short) in zip(
            self.rounds[::-1], offers[::-1], strict=True
        ):
            moving = cost[:, None] - spare_cost[sources] - short_cost[sinks]
            spare_cost[sources] += moving * (spare < short)
            short_cost[sinks] += moving * (short < spare)
        return np.where(protection[:, None] >= self.surprise, spare_cost, -short_cost).mean(axis=1)

    def cheapest(self, start: Floats, least: Floats, step: Floats) -> Floats:
        """Descends by the sign of the slope alone (Rprop), which suits a cost full of kinks."""
        protection, heading = start, np.zeros(len(start))
        for _ in range(STEPS):
            downhill = -np.sign(self.slope(protection))
            downhill[(protection <= least) & (downhill < 0)] = 0
            turn = downhill * heading
            step = step * np.select([turn > 0, turn < 0], [1.2, 0.6], 1.0)
            protection, heading = np.maximum(protection + downhill * step, least), downhill
        return protection


def pool_protection(situation: Situation, alone: Floats) -> Floats:
    """Replaces each linked stock's stand-alone protection, `[period, item]`, with the joint one.

    The network is solved for each stock's first order, and the later ones are scaled from that.
    """
    risk, terms, network = situation.risk, situation.shop.terms, situation.shop.network
    ordering = situation.lengths > 0
    # An order that arrives on a closed day says little about the others.
    first = (risk.spread >= risk.spread.max(axis=0) / 4).argmax(axis=0)
    leading = first, np.arange(len(first))
    spread, chance = risk.spread[leading], risk.chance[leading] * (risk.spread[leading] > 0)
    cycle = divide(situation.lengths.sum(axis=0), ordering.sum(axis=0))
    rounds = [links[spread[network.sink[links]] > 0] for links in network.rounds_away]
    # A stock whose own sales have stopped is run down, not kept on as a warehouse.
    rounds = [links[~situation.forecast.dead[network.source[links]]] for links in rounds]
    if not (rounds := [links for links in rounds if len(links)]):
        return alone
    links = np.concatenate(rounds)
    linked = np.union1d(network.source[links], network.sink[links])
    overage = divide(terms.shortage_cost * (1 - chance), chance, terms.holding_cost * cycle)
    pool = Pool(
        surprise=joint_surprises(situation, linked, spread, risk.mean[leading]),
        overage=overage[linked],
        underage=terms.shortage_cost[linked],
        rounds=[numbered(network, links, linked) for links in rounds],
    )
    start = alone[leading][linked]
    served = sum_by(spread[network.sink[links]], network.source[links], len(spread))
    step = 0.2 * np.where(spread > 0, spread, served / 2)[linked]
    joint = pool.cheapest(start, np.minimum(start, 0), step)
    # A source that waits longer for its deliveries than its sinks do is drawn on for longer too.
    span = terms.lead_time + cycle
    for links, offer in zip(rounds, pool.fill(joint), strict=True):
        longer = (span[network.source[links]] / span[network.sink[links]] - 1).clip(0)
        drawn = np.minimum(*offer).mean(axis=1)
        joint[np.searchsorted(linked, network.source[links])] += longer * drawn
    protection = alone.copy()
    protection[:, linked] = joint * divide(risk.spread, spread, ordering)[:, linked]
    return np.maximum(protection, -risk.mean)


def numbered(network: Network, links: Ints, linked: Ints) -> tuple[Ints, Ints, Floats]:
    ends = np.searchsorted(linked, [network.source[links], network.sink[links]])
    return ends[0], ends[1], network.extra_cost[links]


def joint_surprises(situation: Situation, linked: Ints, spread: Floats, mean: Floats) -> Floats:
    """Past errors side by side, and as many draws from each group's factor model.

    The past alone would let a few extreme days decide which store holds the stock.
    """
    scores = np.full(
        (max(2 * len(situation.forecast.errors), FEWEST_SCENARIOS), len(spread)), np.nan
    )
    for cycles, errors in zip(situation.cycles, situation.errors, strict=True):
        scores[: len(errors), np.unique(cycles.item)] = errors
    group = situation.shop.network.group
    for number in np.unique(group[linked]):
        items = linked[(group[linked] == number) & (spread[linked] > 0)]
        unknown = np.isnan(scores[:, items]).any(axis=1)
        loadings = fit_factors(scores[:, items]).loadings()
        draws = np.random.default_rng(0).standard_normal((unknown.sum(), loadings.shape[1]))
        scores[np.ix_(unknown, items)] = draws @ loadings.T
    return np.ascontiguousarray(np.maximum(np.nan_to_num(scores) * spread, -mean).T[linked])

"""Stocks that can serve each other's customers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide, sum_by
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.pools import Pool
from stockwright.models.shop.network import fulfil
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.model import Week
from stockwright.models.week.pooling import Scenarios, exposure_of, pooled_curves, scenarios_of
from stockwright.models.week.problem import Tie
from stockwright.models.week.review import Review

LINKED_SEARCH = 50


@dataclass(frozen=True)
class Sharing(Tie):
    """Stock j of the `scenarios` is supplied by the line `lines[j]`."""

    scenarios: Scenarios

    @property
    def search(self) -> float:
        return LINKED_SEARCH * len(self.lines)

    def add_to(self, week: Week) -> None:
        """In each scenario, q + d + moved in − draw · moved out + short ≥ lack.

        The cost is Σ weight · (move cost · moved + short cost · short).
        """
        pool, supply = self.scenarios, [week.amount() for _ in self.lines]
        for line, total in zip(self.lines, supply, strict=True):
            week.require(total == week.supply[line] + week.deferred.get(line, 0))
        ends = list(zip(pool.source.tolist(), pool.sink.tolist(), pool.draw.tolist(), strict=True))
        for scenario, lacks in enumerate(pool.lack.tolist()):
            links = np.flatnonzero(pool.capacity[scenario])
            moved = [week.amount(most) for most in pool.capacity[scenario, links].tolist()]
            short = [week.amount() for _ in supply]
            rates = pool.weight[scenario] * np.r_[pool.move_cost[links], pool.short_cost[scenario]]
            week.costs.append(week.dot(rates.tolist(), moved + short))
            balances = [[(1.0, each) for each in pair] for pair in zip(supply, short, strict=True)]
            for link, units in zip(links, moved, strict=True):
                source, sink, draw = ends[link]
                balances[source].append((-draw, units))
                balances[sink].append((1.0, units))
            for balance, lack in zip(balances, lacks, strict=True):
                signs, units = zip(*balance, strict=True)
                week.require((lack, week.dot(signs, units), None))


class Links(Term):
    words: ClassVar = {"from_network": Word("Supplied from other stock", "stock", -1)}
    ties_lines = True

    def adjust_need(self, review: Review) -> Needs:
        needs, network = review.needs, review.shop.network
        if not network.has_links:
            return needs
        flow, items = borrowed(review), len(needs.gap)
        lent = np.minimum(sum_by(flow, network.source, items), (-needs.gap).clip(0))
        needs = needs.raised("from_network", -sum_by(flow, network.sink, items), sign=-1)
        return needs.raised("surplus", lent)

    def weighs(self, review: Review) -> Flags:
        linked = np.zeros(len(review.needs.gap), dtype=bool)
        for pool in pools_in_review(review):
            linked[pool.items] = True
        return linked

    def adjust_candidates(self, review: Review, candidates: Candidates) -> Candidates:
        if not (pools := pools_in_review(review)):
            return candidates
        pooled = self.weighs(review)[candidates.lines.item]
        points, costs = pooled_curves(candidates, exposure_of(review, candidates, pools), pools)
        return replace(
            candidates,
            points=np.where(pooled, points, candidates.points),
            costs=np.where(pooled, costs, candidates.costs),
            pooled=pooled,
        )

    def ties(self, review: Review, candidates: Candidates, tied: Flags) -> Iterator[Tie]:
        if pools := pools_in_review(review):
            exposure = exposure_of(review, candidates, pools)
            for pool in pools:
                members = candidates.lines.of_items(pool.items).tolist()
                yield Sharing(members, scenarios_of(candidates, exposure, pool))


def pools_in_review(review: Review) -> list[Pool]:
    return [pool for pool in review.rule.pools if review.needs.ordering[pool.items].any()]


def borrowed(review: Review) -> Floats:
    """Per link, the need that a surplus covers, where holding it costs more than moving it."""
    shop, rule, needs, network = review.shop, review.rule, review.needs, review.shop.network
    dearest = np.zeros(len(needs.gap))
    for links in network.rounds_away:
        np.maximum.at(dearest, network.source[links], network.extra_cost[links])
    periods_kept = divide(dearest, shop.terms.holding_cost, 1e6)
    own_use = (rule.risk.mean + rule.protection).max(axis=0) + periods_kept * rule.rate
    for pool in rule.pools:
        # A source's stock may be its sinks' safety stock, and no surplus.
        safety = rule.protection[:, pool.items[pool.sink]].max(axis=0).clip(0)
        np.add.at(own_use, pool.items[pool.source], safety)
    on_hand = review.stock.on_hand - needs.parts["backlog"] - needs.parts.get("expiring", 0)
    spare = (on_hand - own_use).clip(0) * (needs.need == 0)
    return fulfil(network, spare, needs.need * ~shop.chain.is_warehouse)

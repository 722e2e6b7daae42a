"""Who may serve whom, and the one rule by which demand is filled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stockwright.models.arrays import Floats, Ints, sum_by
from stockwright.models.shop.terms import ItemTerms


@dataclass(frozen=True)
class Network:
    """Links from a stock (`source`) to a demand (`sink`), both numbered as items.

    Each sink has one home link: its own stock or, if it holds none, its cheapest source. These
    come first, in the order of the sinks, and form the paper's basic matrix R_B. `extra_cost` is
    what a unit along a link costs above one from home. `rounds` lists the links worth using, in
    the order of use; those in one round share no source and no sink.
    """

    source: Ints
    sink: Ints
    cost: Floats
    extra_cost: Floats
    rounds: tuple[Ints, ...]
    group: Ints

    @property
    def home(self) -> Ints:
        return self.source[: len(self.group)]

    @cached_property
    def rounds_away(self) -> list[Ints]:
        """`rounds` without the home links."""
        return [links[links >= len(self.group)] for links in self.rounds]

    @property
    def has_links(self) -> bool:
        """Whether any stock can serve another item's customers."""
        return any(map(len, self.rounds_away))

    @cached_property
    def groups(self) -> list[Ints]:
        """The items of each `group`: those that are linked, and so are solved together."""
        ends = np.bincount(self.group).cumsum()[:-1]
        return np.split(np.argsort(self.group, kind="stable"), ends)

    def at_home(self, demand: Floats) -> Floats:
        """R_S · R_B · d: the demand that each source orders for."""
        return sum_by(demand, self.home, len(self.group))


def connect(source: Ints, sink: Ints, cost: Floats, terms: ItemTerms) -> Network:
    """Adds the link to itself of each item that is stocked or that nothing else serves."""
    items = len(terms.stocked)
    own = np.flatnonzero(terms.stocked | ~np.isin(np.arange(items), sink))
    source, sink, cost = np.r_[own, source], np.r_[own, sink], np.r_[np.zeros(len(own)), cost]
    landed = cost + terms.unit_cost[source]
    by_sink = np.lexsort((landed, source != sink, sink))
    home = by_sink[np.unique(sink[by_sink], return_index=True)[1]]
    order = np.r_[home, np.setdiff1d(np.arange(len(sink)), home)]
    source, sink, cost, landed = source[order], sink[order], cost[order], landed[order]
    extra = (landed - landed[:items][sink]).clip(0)
    gain = terms.shortage_cost[sink] + terms.holding_cost[source] - extra
    at_home = np.arange(len(sink)) < items
    priority = np.lexsort((-gain, ~at_home, source != sink))
    used = priority[(at_home | (gain > 0))[priority]]
    graph = coo_array((np.ones(len(used)), (source[used], sink[used])), shape=(items, items))
    group = connected_components(graph, directed=False)[1].astype(int)
    return Network(source, sink, cost, extra, schedule(source, sink, used), group)


def schedule(source: Ints, sink: Ints, priority: Ints) -> tuple[Ints, ...]:
    """Packs links into rounds that can be filled at once without changing who comes first."""
    source_free: dict[int, int] = {}
    sink_free: dict[int, int] = {}
    rounds: dict[int, list[int]] = {}
    for link in priority:
        turn = max(source_free.get(source[link], 0), sink_free.get(sink[link], 0))
        source_free[source[link]] = sink_free[sink[link]] = turn + 1
        rounds.setdefault(turn, []).append(link)
    return tuple(np.array(links) for links in rounds.values())


def fulfil(network: Network, stock: Floats, demand: Floats) -> Floats:
    """`[..., link]`: home stock first, then the other links from the most gainful down."""
    stock, demand = stock.copy(), demand.copy()
    flow = np.zeros((*stock.shape[:-1], len(network.source)))
    for links in network.rounds:
        sources, sinks = network.source[links], network.sink[links]
        flow[..., links] = units = np.minimum(stock[..., sources], demand[..., sinks])
        stock[..., sources] -= units
        demand[..., sinks] -= units
    return flow

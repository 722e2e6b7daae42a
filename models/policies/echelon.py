"""A warehouse buys for its echelon: itself, and all downstream (Clark and Scarf, 1960)."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.forecast import Forecast
from stockwright.models.shop.chain import Chain
from stockwright.models.shop.study import Shop
from stockwright.models.shop.terms import ItemTerms

# Were holding no dearer in the store, the warehouse would keep nothing back for a store that
# turns out to need it. So at most this share of a store's holding cost counts as saved upstream.
MOST_SAVED = 0.9
STORES_PART = (0.25, 0.75)  # the least and the most of a target's shortfall


@dataclass(frozen=True)
class Reach:
    """Pair k: the order of `warehouse[k]` must keep `store[k]` supplied for `span[k]` periods.

    That is until a transfer from the warehouse's next delivery can be in the store.
    """

    warehouse: Ints
    store: Ints
    span: Ints

    def total(self, values: Floats, items: int) -> Floats:
        return sum_by(values, self.warehouse, items)


def reach_of(shop: Shop, period: int, spans: Ints) -> Reach:
    """`spans[item]` is the periods from `period` to the delivery after the order in hand."""
    chain, none = shop.chain, np.zeros(0, dtype=int)
    pairs = [(none, none, none)]
    for top in range(len(chain.tiers)):
        ends, warehouse = period + spans, np.arange(len(spans))
        for tier in chain.tiers[top:]:
            ends[tier] = shop.calendar.next_delivery(ends[chain.source[tier]], tier)
            warehouse[tier] = warehouse[chain.source[tier]]
            pairs.append((warehouse[tier], tier, ends[tier] - period))
    warehouse, store, span = map(np.concatenate, zip(*pairs, strict=True))
    return Reach(warehouse, store, span.clip(max=shop.horizon - shop.timeline.subperiod + 1))


def onward_time(shop: Shop, period: int, spans: Ints, rate: Floats) -> Ints:
    """The periods that a unit takes from a warehouse to its customer, on average by own `rate`."""
    reach = reach_of(shop, period, spans)
    onward = (reach.span - spans[reach.warehouse]).clip(0) * rate[reach.store]
    return np.rint(divide(reach.total(onward, len(spans)), shop.chain.echelon(rate))).astype(int)


def echelon_forecast(forecast: Forecast, chain: Chain) -> Forecast:
    for tier in reversed(chain.tiers):
        home = np.arange(len(chain.source))
        home[tier] = chain.source[tier]
        above, total = np.isin(np.arange(len(home)), home[tier]), forecast.gathered(home)
        record = forecast.record.with_totals(home, above)
        forecast = replace(forecast.with_items(above, total), record=record)
    return forecast


def echelon_costs(terms: ItemTerms, chain: Chain, rate: Floats) -> ItemTerms:
    """The costs that an order weighs, where `rate` is each item's own demand.

    A unit sent to a store is no longer held at the warehouse, so the store weighs
    h − h₀ against p + h₀. A warehouse weighs its stores' mean shortage cost.
    """
    shortage = terms.shortage_cost
    # The penalty that a service level stands for, whatever the accounts are told to use.
    asked = terms.holding_cost * terms.service_level / (1 - terms.service_level)
    shortage = np.where(np.isnan(asked), shortage, asked)
    saved = chain.supplied * np.minimum(
        terms.holding_cost[chain.source], MOST_SAVED * terms.holding_cost
    )
    lost = downstream_mean(terms.lost_sales.astype(float), chain, rate) > 0.5
    return replace(
        terms,
        holding_cost=terms.holding_cost - saved,
        penalty_cost=downstream_mean(shortage, chain, rate) + saved - lost * terms.margin.clip(0),
        lost_sales=lost,
        fill_rate=split_target(terms.fill_rate, terms, chain, rate),
        service_level=split_target(terms.service_level, terms, chain, rate),
    )


def split_target(target: Floats, terms: ItemTerms, chain: Chain, rate: Floats) -> Floats:
    """A store runs short by its own level, and when its warehouse does. So the two divide the
    shortfall that the target allows. The store's part is (h − h₀) / h, as its best level has it.
    """
    if not chain.tiers:
        return target
    dearer = divide(terms.holding_cost - terms.holding_cost[chain.source], terms.holding_cost)
    own_part = np.where(chain.supplied, dearer.clip(*STORES_PART), 1.0)
    promised = rate * ~np.isnan(target)
    allowed = divide(chain.echelon(np.nan_to_num(1 - target) * promised), chain.echelon(promised))
    left_by_stores = 1 - divide(chain.drawn(own_part * rate), chain.drawn(rate), STORES_PART[0])
    of_warehouse = np.where(allowed > 0, allowed * left_by_stores, np.nan)
    return 1 - np.where(chain.is_warehouse, of_warehouse, 1 - target) * own_part


def safety_stock_costs(costs: ItemTerms, terms: ItemTerms, chain: Chain, rate: Floats) -> ItemTerms:
    """`costs`, with the holding cost of a warehouse's safety stock: √(h₀ · h).

    Part of that stock lies in the stores. The best level is between the newsvendor's at either
    holding cost, and close to their middle (Shang and Song, 2003).
    """
    dearer = (downstream_mean(terms.holding_cost, chain, rate) - terms.holding_cost).clip(0)
    between = np.sqrt(costs.holding_cost * (costs.holding_cost + dearer))
    return replace(costs, holding_cost=np.where(chain.is_warehouse, between, costs.holding_cost))


def downstream_mean(values: Floats, chain: Chain, rate: Floats) -> Floats:
    """For a warehouse, the mean over its echelon by demand; for any other item, its own value."""
    mean = divide(chain.echelon(values * rate), chain.echelon(rate), values)
    return np.where(chain.is_warehouse, mean, values)


def imbalance_variance(chain: Chain, window_spread: Floats, period_spread: Floats) -> Floats:
    """What pooling cannot remove, as stock in one store does not help another.

    Over the stores' own windows their spreads add, and not their variances (Eppen and Schrage,
    1981). With s the spreads of one period, that adds (Σ σ)² · (1 − (s of the total / Σ s)²).
    """
    stores = ~chain.is_warehouse
    pooling = divide(period_spread, chain.echelon(period_spread * stores), 1.0).clip(max=1)
    return chain.echelon(window_spread * stores) ** 2 * (1 - pooling**2) * chain.is_warehouse


def lot_excess(costs: ItemTerms, rate: Floats) -> Floats:
    """How far above its need a transfer may be, for a pack, a minimum or an economic lot."""
    economic = np.sqrt(divide(2 * costs.order_cost * rate, costs.holding_cost)).clip(max=52 * rate)
    return (np.maximum(costs.smallest_order, economic) - np.maximum(rate, 1)).clip(0) * (rate > 0)

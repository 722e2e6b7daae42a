"""The one interface of all policies: a situation goes in, and the week's rule comes out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.batches import Runner, run_here
from stockwright.models.demand.draws import DemandModel
from stockwright.models.demand.forecast import Forecast
from stockwright.models.demand.forecasting import forecast_nights
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies import echelon
from stockwright.models.policies.cycles import Cycles, order_cycles
from stockwright.models.policies.pools import Pool
from stockwright.models.policies.ranking import rank_offers
from stockwright.models.policies.risk import Risk, aim_of, assess_risk, widened
from stockwright.models.shop.deliveries import Deliveries, Reliability
from stockwright.models.shop.history import History
from stockwright.models.shop.offers import NO_OFFER
from stockwright.models.shop.study import Shop
from stockwright.models.shop.terms import ItemTerms

ORDERS_AT_ONCE = 10_000  # the search for each one's cheapest cover takes kilobytes


@dataclass(frozen=True)
class Certificate:
    """What a policy says of one group: the value of its `objective`, and a bound on the best."""

    items: Ints
    method: str
    objective: str = ""
    value: float = np.nan
    bound: float = np.nan
    gap: float = np.nan
    fallback: str = ""
    timed_out: bool = False


@dataclass(frozen=True)
class Rule:
    """In period t of its week, an item needs the demand expected in its window, plus protection.

    That level is affine in the sales since `start`: through `outlook.after`, and through
    `feedback`, which maps sales above forecast to levels, both flattened from `[period, item]`.
    `lengths`, `protection` and the reaches are `[period, item]`. Demand in the window is protected
    from `reach_down` below the expected to `reach_up` above; a baseline has no such range.

    If `by_model`, the week's model turns the needs into orders. Else the plain rules do.

    Each item is bought on its one of `offers`, or on its first if that is None. The `others` are
    the rules for its next suppliers, each as if it had no other. Their `slices` are the
    distribution of an order's demand, or None for a normal one. A backtest keeps the model of the
    `demand` with the rules whose bad week it checks.
    """

    start: int
    outlook: Outlook
    home_share: Floats  # each item's part of the demand that its home stock orders for
    rate: Floats  # the demand in an average coming period
    costs: ItemTerms  # as an order weighs them
    lengths: Ints
    risk: Risk
    protection: Floats
    reach_down: Floats
    reach_up: Floats
    certificates: tuple[Certificate, ...]
    reliability: Reliability | None = None
    feedback: csr_array | None = None
    by_model: bool = False
    pools: tuple[Pool, ...] = ()
    offers: Ints | None = None
    others: tuple["Rule", ...] = ()
    slices: Floats | None = None
    demand: DemandModel | None = None

    @property
    def is_pooled(self) -> Flags:
        pooled = np.zeros(len(self.rate), dtype=bool)
        for pool in self.pools:
            pooled[pool.items] = True
        return pooled


@dataclass(frozen=True)
class Situation:
    """All that a policy is given: the shop's terms and the past. Policies share what it derives."""

    shop: Shop
    past: History
    runner: Runner = run_here
    deliveries: Deliveries | None = None  # of which it reads only those before `past` ends
    ready_forecast: Forecast | None = None  # as `sales_forecast`, where that is made already

    @cached_property
    def sales_forecast(self) -> Forecast:
        return self.ready_forecast or next(sales_forecasts(self.shop, self.past, [len(self.past)]))

    @cached_property
    def forecast(self) -> Forecast:
        """Of the demand that each stock orders for."""
        at_home = self.sales_forecast.gathered(self.shop.network.home)
        return echelon.echelon_forecast(at_home, self.shop.chain)

    @cached_property
    def record(self) -> Reliability | None:
        """For every offer."""
        return self.deliveries.known_before(len(self.past)) if self.deliveries else None

    @cached_property
    def reliability(self) -> Reliability | None:
        return self.record and replace(self.record, kind=self.record.kind[self.shop.bought_on])

    @cached_property
    def by_rank(self) -> list["OnOffers"]:
        """With each item on its usual offer, then on its next, and so on."""
        return [self.buying_on(each) for each in rank_offers(self.shop, self.past, self.record)]

    def buying_on(self, offers: Ints) -> "OnOffers":
        """An item with no offer there is not ordered, and nor is what it would send on."""
        shop, offered = self.shop.at(len(self.past), offers), offers != NO_OFFER
        for tier in shop.chain.tiers:
            offered[tier] = offered[shop.chain.source[tier]]
        shop = replace(shop, terms=replace(shop.terms, stocked=shop.terms.stocked & offered))
        return OnOffers(shop, self.past, self.runner, self.deliveries, whole=self, offers=offers)

    @cached_property
    def week(self) -> Ints:
        return len(self.past) + np.arange(self.shop.timeline.subperiod)[:, None]

    @cached_property
    def lengths(self) -> Ints:
        return self.shop.cycle_length(self.week) * self.shop.terms.stocked

    @cached_property
    def own_rate(self) -> Floats:
        """Each stock's own demand in a period, until two weeks after its next delivery."""
        mean, now = self.shop.network.at_home(self.sales_forecast.outlook.mean), len(self.past)
        subperiod = self.shop.timeline.subperiod
        weeks = (self.shop.calendar.next_delivery(now) - now) // subperiod + 2
        counted = np.arange(len(mean))[:, None] < weeks * subperiod
        return (mean * counted).sum(axis=0) / counted.sum(axis=0)

    @cached_property
    def costs(self) -> ItemTerms:
        return echelon.echelon_costs(self.shop.terms, self.shop.chain, self.own_rate)

    @cached_property
    def cycles(self) -> list[Cycles]:
        """A warehouse's lead time runs on to its stores' shelves."""
        waits = self.shop.calendar.arrival(self.week) - self.week
        for wait, length, (period,) in zip(waits, self.lengths, self.week, strict=True):
            wait += echelon.onward_time(self.shop, period, wait + length, self.own_rate)
        return order_cycles(waits, self.lengths)

    @cached_property
    def risk(self) -> Risk:
        chain, outlook = self.shop.chain, self.forecast.outlook
        costs = echelon.safety_stock_costs(self.costs, self.shop.terms, chain, self.own_rate)
        tables = np.zeros((len(fields(Risk)), *self.lengths.shape))
        for cycles in (part for each in self.cycles for part in each.in_parts(ORDERS_AT_ONCE)):
            own = assess_risk(outlook, costs, cycles)
            tables[:, cycles.period, cycles.item] = list(vars(own).values())
        risk = Risk(*tables)
        typical = divide(risk.spread.sum(axis=0), (self.lengths > 0).sum(axis=0))
        apart = echelon.imbalance_variance(chain, typical, outlook.spread.mean(axis=0))
        return widened(risk, apart * (self.lengths > 0), costs.fill_rate)

    def tabulate(self, values: Iterable[Floats]) -> Floats:
        """From one array for each of `cycles` to `[period, item]`."""
        table = np.zeros(self.lengths.shape)
        for cycles, value in zip(self.cycles, values, strict=True):
            table[cycles.period, cycles.item] = value
        return table

    def base_stock(self, protection: Floats, method: str) -> Rule:
        """The rule that holds `protection` and claims nothing for it."""
        no_range = np.full(protection.shape, np.nan)
        own, ordered_for = (
            each.outlook.mean.sum(axis=0) for each in (self.sales_forecast, self.forecast)
        )
        return Rule(
            start=len(self.past),
            outlook=self.forecast.outlook,
            home_share=divide(own, ordered_for[self.shop.network.home]),
            rate=self.shop.chain.echelon(self.own_rate),
            costs=self.costs,
            lengths=self.lengths,
            risk=self.risk,
            protection=np.maximum(protection, -self.risk.mean),
            reach_down=no_range,
            reach_up=no_range,
            certificates=(Certificate(np.arange(protection.shape[1]), method),),
            reliability=self.reliability,
        )

    def carrying_on(self, rule: Rule) -> Rule:
        """An earlier `rule`'s protection for each weekday, on this situation's forecast."""
        if rule.offers is None:
            return self._carrying_on(rule)
        usual, *others = (
            replace(self.buying_on(each.offers)._carrying_on(each), offers=each.offers)
            for each in (rule, *rule.others)
            if each.offers is not None
        )
        return replace(usual, others=tuple(others))

    def _carrying_on(self, rule: Rule) -> Rule:
        lengths, protection, down, up = (
            np.roll(table, rule.start - len(self.past), axis=0)
            for table in (rule.lengths, rule.protection, rule.reach_down, rule.reach_up)
        )
        alike = lengths == self.lengths
        fresh = self.base_stock(np.where(alike, protection, self.risk.score * self.risk.spread), "")
        return replace(
            fresh,
            reach_down=np.where(alike, down, np.nan),
            reach_up=np.where(alike, up, np.nan),
            certificates=rule.certificates,
            by_model=rule.by_model,
            pools=rule.pools,
            slices=rule.slices,
        )


@dataclass(frozen=True, kw_only=True)
class OnOffers(Situation):
    """The `whole` situation, with each item bought on its one of `offers`."""

    whole: Situation
    offers: Ints

    @cached_property
    def sales_forecast(self) -> Forecast:
        return self.whole.sales_forecast

    @cached_property
    def forecast(self) -> Forecast:
        return self.whole.forecast

    @cached_property
    def record(self) -> Reliability | None:
        return self.whole.record


def sales_forecasts(
    shop: Shop, history: History, nights: Sequence[int], further: int = 0
) -> Iterator[Forecast]:
    """Each for the shop's horizon, and `further` periods."""
    aim = aim_of(shop.terms, shop.timeline) if shop.settings.planning.boosting else None
    return forecast_nights(history, nights, shop.horizon + further, aim)


Policy = Callable[[Situation], Rule]

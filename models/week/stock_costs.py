"""The expected holding and shortage cost of an order, over a cycle of any length."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Flags, Floats, Ints, divide, total_within
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.needs import Needs
from stockwright.models.search import falls_to_zero

# A long cycle is sampled at these periods before its end, where the shortages fall.
BEFORE_THE_END = np.array([0, 1, 2, 3, 4, 5, 6, 8, 11, 15, 21, 30, 45, 70, 110, 180, 400])
# A cost of zero would put the best level at infinity.
SMALLEST_SHARE = 1e-5


@dataclass(frozen=True)
class Cycle:
    """Some periods k of a cycle, as `[k, ..., item]`, each standing for `weight` of them.

    By the end of period k, demand has gone beyond the inventory position by a normal D_k of the
    given `mean` and `spread`. An order q then costs

        C(q) = Σ_k weight_k · h · (q − mean_k) + rate_k · E(D_k − q)⁺

    where the rate is h + p in each period under backlog. A lost sale costs p once, at the end.
    Waste, w · E(q − D)⁺ for the demand D until expiry, is one more such term. A cycle that is
    shorter than others is padded with terms whose rate is 0, and these are not worked out.
    """

    mean: Floats
    spread: Floats
    holding: Floats  # weight · h
    rate: Floats

    def cost(self, quantity: Floats) -> Floats:
        left, counts = quantity - self.mean, self.rate != 0
        short, spread = np.zeros(left.shape), self.spread[counts]
        short[counts] = spread * normal_loss(left[counts] / spread)
        return (self.holding * left + self.rate * short).sum(axis=0)

    def cheapest(self) -> Floats:
        """The q at which the slope, Σ_k weight_k · h − rate_k · P(D_k > q), is zero."""
        holding = self.holding.sum(axis=0)
        levels = self.mean + self.spread * ndtri(1 - holding / self.rate.sum(axis=0))
        # A term that weighs nothing must not widen the search.
        levels = np.where(self.rate > 0, levels, levels[0])
        if len(self.mean) == 1:
            return levels[0]
        counts = np.flatnonzero(self.rate)
        mean, spread, rate = (each.ravel()[counts] for each in (self.mean, self.spread, self.rate))
        order = counts % holding.size

        def slope_down(quantity: Floats) -> Floats:
            saved = rate * ndtr((mean - quantity.ravel()[order]) / spread)
            return np.bincount(order, saved, holding.size).reshape(holding.shape) - holding

        return falls_to_zero(slope_down, levels.min(axis=0), levels.max(axis=0))

    def and_also(self, other: "Cycle") -> "Cycle":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        last = (1, *self.mean.shape[1:])
        return Cycle(*(np.concatenate([own, np.broadcast_to(more, last)]) for own, more in pairs))

    def take(self, numbers: Ints) -> "Cycle":
        parts = np.broadcast_arrays(*vars(self).values())
        return Cycle(*(values[..., numbers] for values in parts))

    def shortage_only(self) -> "Cycle":
        return replace(self, holding=0 * self.holding, rate=self.rate - self.holding)


@dataclass(frozen=True)
class StockCosts:
    """For some items, the cycles that the order in hand could begin.

    `demand[t]` and `variance[t]` are totals over the first t periods, less later deliveries
    and plus what expires. Past
    their last row they grow by `rate` and `variance_rate`. `offset` moves the means so that the
    calendar's own cycle is cheapest, or meets its target, at the rule's level: that brings in the
    calibrated errors.
    """

    holding: Floats
    shortage: Floats
    lost_sales: Flags
    delay: Ints
    length: Ints
    spread: Floats
    lone_spread: Floats  # where orders are too far apart for one to make up for another
    demand: Floats
    variance: Floats
    rate: Floats
    variance_rate: Floats
    offset: Floats
    waste: Floats  # of a unit that expires; 0 for an item that keeps
    sellable: Floats
    sellable_spread: Floats

    @classmethod
    def of(cls, rule: Rule, needs: Needs, items: Ints) -> "StockCosts":
        costs, outlook = rule.costs.of(items), needs.outlook
        periods = np.arange(len(outlook.mean))[:, None]
        later = needs.changes[:, items] * (periods >= (needs.wait + needs.length)[items])
        # A delivery helps only with the demand that comes after it.
        demand = np.maximum.accumulate((outlook.mean[:, items] - later).cumsum(axis=0))
        # A surprise raises the forecasts that follow it, and so adds to the spread of a long total.
        variance = (
            outlook.spread[:, items]
            * (1 + outlook.persistence[: len(periods), items].cumsum(axis=0))
        ) ** 2
        smallest = SMALLEST_SHARE * np.maximum(costs.holding_cost + costs.shortage_cost, 1e-6)
        sellable, sellable_spread = (each[items] for each in needs.sellable)
        dated = np.isfinite(sellable)
        # Under lost sales the rule counts on each stock-out to wipe out part of the error so far.
        in_window = total_within(variance, needs.span[items])
        wiped_out = (in_window - rule.risk.spread[needs.day[items], items] ** 2).clip(0)
        lone_variance = (needs.spread**2 + needs.overtaken)[items] + wiped_out * costs.lost_sales
        uncalibrated = cls(
            holding=np.maximum(costs.holding_cost, smallest),
            shortage=np.maximum(costs.shortage_cost, smallest),
            lost_sales=costs.lost_sales,
            delay=needs.delay[items],
            length=needs.length[items],
            spread=needs.spread[items],
            lone_spread=np.sqrt(lone_variance),
            demand=np.pad(demand, ((1, 0), (0, 0))),
            variance=np.pad(variance.cumsum(axis=0), ((1, 0), (0, 0))),
            rate=rule.rate[items],
            variance_rate=variance[-len(rule.lengths) :].mean(axis=0),
            offset=np.zeros(len(items)),
            waste=np.zeros(len(items)),
            sellable=np.where(dated, sellable, needs.gap[items]),
            sellable_spread=sellable_spread.clip(1e-6),
        )
        normal_level = uncalibrated.cycle(uncalibrated.length).cheapest()
        for_target = ndtri(needs.chance[items]) * needs.spread[items]
        normal_level = np.where(costs.has_target, for_target, normal_level)
        return replace(
            uncalibrated, offset=needs.gap[items] - normal_level, waste=costs.waste * dated
        )

    def take(self, numbers: Ints) -> "StockCosts":
        return StockCosts(*(values[..., numbers] for values in vars(self).values()))

    def sold_in(self, periods: Ints) -> Floats:
        """The demand in a cycle's first `periods`."""
        return self._total(self.demand, self.rate, periods) - self._total(self.demand, self.rate, 0)

    def cycle(
        self,
        periods: Ints,
        unwatched: Ints | None = None,
        drift: Floats | float = 0,
        usual: Ints | None = None,
    ) -> Cycle:
        """A cycle of `periods[..., item]`, among others of that length or of the `usual` one.

        An item that can be ordered whenever it runs low faces only the spread of the calendar's
        own window. One that must go `unwatched` for longer takes on the share `drift` of that
        time's variance as well.
        """
        nodes = BEFORE_THE_END[: np.searchsorted(BEFORE_THE_END, periods.max(initial=1) - 1) + 1]
        k = (periods - nodes.reshape(-1, *[1] * periods.ndim)).clip(1)
        # The trapezoid rule, with half a period more at either end.
        weight = -np.diff(np.concatenate([k[:1] + 1, k, k[-1:] - 1]), axis=0)
        weight = (weight[:-1] + weight[1:]) / 2
        exposed = np.minimum(
            k, self.length if unwatched is None else np.maximum(unwatched, self.length)
        )
        so_far, window = (
            self._total(self.variance, self.variance_rate, t) for t in (exposed, self.length)
        )
        is_long = (periods if usual is None else usual) > self.length
        variance = np.where(is_long, self.lone_spread, self.spread) ** 2
        variance = variance * divide(so_far, window, 1.0).clip(max=1)
        variance += drift * (so_far - window).clip(0)
        charged = np.where(self.lost_sales, (nodes == 0).reshape(-1, *[1] * periods.ndim), weight)
        cycle = Cycle(
            mean=self.offset + self.sold_in(k) - self.sold_in(self.length),
            spread=np.sqrt(variance).clip(1e-6),
            holding=weight * self.holding,
            rate=weight * self.holding + charged * self.shortage,
        )
        return cycle.and_also(self.expiry) if self.waste.any() else cycle

    def cost_per_cycle(self, cycle: Cycle, periods: Ints, quantity: Floats) -> Floats:
        """C(q) in the long run, where an order bears the waste of its own lot only (Chiu, 1995)."""
        if not self.waste.any():
            return cycle.cost(quantity)
        left = quantity - self.sold_in(periods) - self.sellable
        of_older_lots = self.sellable_spread * normal_loss(-left / self.sellable_spread)
        return cycle.cost(quantity) - self.waste * of_older_lots

    def price_of_shortage(self, cycle: Cycle, quantity: Floats) -> Floats:
        """The p under which `quantity` would be the cheapest order: the slope of C is then 0."""
        short = ndtr((cycle.mean - quantity) / cycle.spread)
        spare = (cycle.holding * (1 - short)).sum(axis=0)
        needed = ((cycle.rate - cycle.holding) * short).sum(axis=0) / self.shortage
        return divide(spare, needed.clip(SMALLEST_SHARE)).clip(SMALLEST_SHARE * self.holding)

    @property
    def expiry(self) -> Cycle:
        return Cycle(
            *(each[None] for each in (self.sellable, self.sellable_spread, self.waste, self.waste))
        )

    def carry_over(self, excess: Floats, periods: Ints) -> Floats:
        """The cost of closing with `excess` above the level of the next cycles, each of `periods`.

        It is held until it sells: h · (e² / (2 μ) + e · n / 2).
        """
        excess = excess.clip(0)
        return self.holding * excess * (excess / self.rate.clip(1e-3) + periods) / 2

    def _total(self, totals: Floats, rate: Floats, periods: Ints | int) -> Floats:
        end = self.delay + periods
        known = np.minimum(end, len(totals) - 1)
        return totals.take(known * len(rate) + np.arange(len(rate))) + (end - known) * rate

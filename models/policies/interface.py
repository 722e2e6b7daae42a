"""The one interface of all policies: a situation goes in, and the week's rule comes out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.batches import Runner, run_here
from stockwright.models.demand.forecast import Forecast, forecast_demand
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.calibration import window_errors
from stockwright.models.policies.cycles import Cycles, cycle_lengths, order_cycles
from stockwright.models.policies.risk import Risk, assess_risk
from stockwright.models.shop.history import History
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Certificate:
    """What a policy says of itself for one group: its guarantee, and a bound on the best one."""

    items: Ints
    method: str
    objective: str = ""
    worst_case: float = np.nan
    bound: float = np.nan
    fallback: str = ""

    @property
    def gap(self) -> float:
        size = max(abs(self.worst_case), abs(self.bound), 1e-6)
        return float(np.round(abs(self.worst_case - self.bound), 6)) / size


@dataclass(frozen=True)
class Rule:
    """In period t of its week, order up to the demand then expected in the window, plus protection.

    The level is affine in the sales since `start`: through `outlook.after`, and through
    `feedback`, which maps sales above forecast to levels, both flattened from `[period, item]`.
    The other arrays are `[period, item]`. Demand in the window is protected from `reach_down`
    below the expected to `reach_up` above; a baseline has no such range.
    """

    start: int
    outlook: Outlook
    home_share: Floats  # each item's part of the demand that its home stock orders for
    lengths: Ints
    risk: Risk
    protection: Floats
    reach_down: Floats
    reach_up: Floats
    certificates: tuple[Certificate, ...]
    feedback: csr_array | None = None


@dataclass(frozen=True)
class Situation:
    """All that a policy is given: the shop's terms and the past. Policies share what it derives."""

    shop: Shop
    past: History
    runner: Runner = run_here

    @cached_property
    def sales_forecast(self) -> Forecast:
        return forecast_demand(self.past, self.shop.horizon)

    @cached_property
    def forecast(self) -> Forecast:
        """Of the demand that each stock orders for."""
        return self.sales_forecast.gathered(self.shop.network.home)

    @cached_property
    def lengths(self) -> Ints:
        return cycle_lengths(self.shop.terms, self.shop.timeline, len(self.past))

    @cached_property
    def cycles(self) -> list[Cycles]:
        return order_cycles(self.shop.terms.lead_time, self.lengths)

    @cached_property
    def risk(self) -> Risk:
        risks = [assess_risk(self.forecast.outlook, self.shop.terms, c) for c in self.cycles]
        return Risk(
            mean=self.tabulate(risk.mean for risk in risks),
            spread=self.tabulate(risk.spread for risk in risks),
            score=self.tabulate(risk.score for risk in risks),
        )

    @cached_property
    def errors(self) -> list[Floats]:
        """For each of `cycles`, past errors over its span: `[origin, its distinct items]`."""
        return [window_errors(self.forecast, np.unique(c.item), c.span) for c in self.cycles]

    def tabulate(self, values: Iterable[Floats]) -> Floats:
        """From one array for each of `cycles` to `[period, item]`."""
        table = np.zeros(self.lengths.shape)
        for cycles, value in zip(self.cycles, values, strict=True):
            table[cycles.period, cycles.item] = value
        return table

    def base_stock(self, protection: Floats, method: str) -> Rule:
        """The rule that holds `protection` and claims nothing for it."""
        no_range = np.full(protection.shape, np.nan)
        weekly = self.sales_forecast.outlook.mean.sum(axis=0)
        return Rule(
            start=len(self.past),
            outlook=self.forecast.outlook,
            home_share=divide(weekly, self.shop.network.at_home(weekly)[self.shop.network.home]),
            lengths=self.lengths,
            risk=self.risk,
            protection=np.maximum(protection, -self.risk.mean),
            reach_down=no_range,
            reach_up=no_range,
            certificates=(Certificate(np.arange(protection.shape[1]), method),),
        )


Policy = Callable[[Situation], Rule]

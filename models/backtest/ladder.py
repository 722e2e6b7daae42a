"""A policy's nightly rules, replayed with less and with more protection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Floats, divide
from stockwright.models.backtest.policy_run import MEASURES, Period, PolicyRun
from stockwright.models.backtest.sampled_weeks import has_terms
from stockwright.models.policies.interface import Rule

STEPS = (-1.5, -0.9, -0.4, 0.5, 1.5)
LEAST_SHORTFALL = 1e-4  # added to the share of demand that goes short, so that 0 has a logarithm


@dataclass(frozen=True)
class Results:
    """Over some weeks: the share of demand that went short, the mean stock value, and the sums."""

    shortfall: Floats
    stock_value: Floats
    order_cost: Floats
    waste: Floats

    @classmethod
    def of(cls, totals: Floats) -> "Results":
        """From `[..., measure]`."""
        total = dict(zip(MEASURES, np.moveaxis(totals, -1, 0), strict=True))
        stock_value = total["stock_value"] / total["periods"]
        shortfall = divide(total["short"], total["demand"])
        return cls(shortfall, stock_value, total["order_cost"], total["waste"])


class Ladder:
    """Runs beside the policy's `own` run, with a rung for each of `steps`.

    The week's model is too slow to solve for every rung. So where it has terms to weigh, the
    rungs meet them by the plain rules, and only show how far the policy's own results would move.
    """

    def __init__(self, own: PolicyRun, steps: Sequence[float] = STEPS) -> None:
        shop = own.shop
        self.own, self.steps = own, sorted({0.0, *steps})
        self.is_tied = has_terms(shop) or shop.network.has_links
        self.rungs: dict[float, PolicyRun] = {}

    @property
    def by_plain_rules(self) -> bool:
        return 0 in self.rungs

    def run(self, period: Period, rule: Rule) -> None:
        stands_in = rule.by_model and self.is_tied
        for step in self.steps:
            if step or stands_in:
                if step not in self.rungs:
                    self.rungs[step] = self.own.afresh()
                moved = replace(rule, protection=moved_protection(rule, step))
                self.rungs[step].run(period, replace(moved, by_model=False) if stands_in else moved)

    def curve(self, counts: Floats) -> Results:
        """`[sample, rung]`, the leanest first. Each week counts `counts[sample, week]` times."""
        weekly = np.stack([self.rungs.get(step, self.own).weekly() for step in self.steps], axis=1)
        rungs = Results.of(np.tensordot(counts, weekly, 1))
        own = Results.of((counts @ self.own.weekly())[:, None])
        unmoved = [self.steps.index(0)]

        def carried_over(own: Floats, rungs: Floats) -> Floats:
            """A result may move by a difference or by a ratio. The worse of the two is taken."""
            base = rungs[:, unmoved]
            return np.maximum(own + rungs - base, own * divide(rungs, base, 1.0))

        curve = Results(*map(carried_over, vars(own).values(), vars(rungs).values()))
        # By a difference, no amount of stock could end the shortages.
        scaled = own.shortfall * divide(rungs.shortfall, rungs.shortfall[:, unmoved], 1.0)
        shortfall = np.where(np.greater(self.steps, 0), scaled, curve.shortfall)
        if self.by_plain_rules:
            # Those order far more often as protection falls, which the model does not.
            curve = replace(curve, order_cost=own.order_cost * np.ones(len(self.steps)))
        return replace(curve, shortfall=shortfall.clip(max=1))


def moved_protection(rule: Rule, step: float) -> Floats:
    """A step of 1 adds an order's protection again, or the spread of its demand if that is more."""
    moved = rule.protection + step * np.maximum(rule.protection, rule.risk.spread)
    return np.maximum(moved, -rule.risk.mean)


def read_off(curve: Results, shortfall: Floats) -> tuple[Results, Floats]:
    """Per sample, the results where the curve falls to `shortfall` for good, and which side of the
    ladder that lies on: −1 if every rung is as good, 1 if the richest is not, and else 0.

    Between two rungs, results are linear in the logarithm of the shortfall. Beyond the ladder
    they are those of its end.
    """
    samples, last = np.arange(len(shortfall)), curve.shortfall.shape[1] - 1
    excess = np.log((curve.shortfall + LEAST_SHORTFALL) / (shortfall[:, None] + LEAST_SHORTFALL))
    failing = np.where(excess > 1e-9, np.arange(last + 1), -1).max(axis=1)
    below, above = (samples, failing.clip(0)), (samples, (failing + 1).clip(max=last))
    share = divide(excess[below], excess[below] - excess[above]).clip(0, 1)
    between = (each[below] + share * (each[above] - each[below]) for each in vars(curve).values())
    side = (failing == last).astype(float) - (failing < 0)
    return replace(
        Results(*between), shortfall=np.where(side, curve.shortfall[above], shortfall)
    ), side

"""A policy's nightly rules, replayed with less and with more protection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Floats, divide
from stockwright.models.backtest.policy_run import MEASURES, Period, PolicyRun
from stockwright.models.policies.interface import Rule

STEPS = (-1.5, -0.9, -0.4, 0.5, 1.5)
LEAST_SHORTFALL = 1e-4  # added to the share of demand that goes short, so that 0 has a logarithm


@dataclass(frozen=True)
class Results:
    """Over some weeks: the share of demand that went short, the mean stock value, and the sums."""

    shortfall: Floats
    stock_value: Floats
    holding: Floats
    order_cost: Floats
    moving: Floats
    discounts: Floats
    waste: Floats

    @classmethod
    def of(cls, totals: Floats) -> "Results":
        """From `[..., measure]`."""
        total = dict(zip(MEASURES, np.moveaxis(totals, -1, 0), strict=True))
        shortfall = divide(total.pop("short"), total.pop("demand"))
        return cls(shortfall, total.pop("stock_value") / total.pop("periods"), **total)


class Ladder:
    """Runs beside the policy's `own` run, with a rung for each of `steps`."""

    def __init__(self, own: PolicyRun, steps: Sequence[float] = STEPS) -> None:
        self.own = own
        self.rungs = {step: own.afresh() for step in steps if step}

    @property
    def steps(self) -> list[float]:
        return sorted([0.0, *self.rungs])

    def run(self, period: Period, rule: Rule) -> None:
        for step, rung in self.rungs.items():
            rung.run(period, replace(rule, protection=moved_protection(rule, step)))

    def reach(self, shortfall: float, counts: Floats) -> None:
        """Once the nights are over, a ladder may add the rungs that this shortfall calls for."""

    def curve(self, counts: Floats) -> Results:
        """`[sample, rung]`, the leanest first. Each week counts `counts[sample, week]` times."""
        weekly = np.stack([self.rungs.get(step, self.own).weekly() for step in self.steps], axis=1)
        return Results.of(np.tensordot(counts, weekly, 1))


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

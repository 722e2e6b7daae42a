"""The week's model, replayed at the few levels of service that a comparison calls for.

Each replay solves the model every night. So the rules are kept until it is known where the rungs
should lie, and two rungs are then replayed side by side.
"""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from tempfile import TemporaryFile

import numpy as np
from scipy.special import expit, logit, ndtri

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.arrays import Floats
from stockwright.models.backtest.comparison import MIN_WEEKS
from stockwright.models.backtest.ladder import LEAST_SHORTFALL, Ladder
from stockwright.models.backtest.policy_run import Night, Period, PolicyRun
from stockwright.models.batches import Runner
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.risk import LARGEST_SCORE
from stockwright.models.shop.study import Shop

MOST_ROUNDS = 3
BYTES_PER_JOB = 20_000_000
# The rest are in steps, or in the logarithm of the shortfall for each step.
FURTHEST = 9.0
USUAL_SLOPE, LEAST_SLOPE = 0.7, 0.1
LEAST_MARGIN, MOST_MARGIN = 0.5, 1.2
WIDEST_GAP, NEAR_ENOUGH = 2.5, 0.2


def ladder_for(policy: PolicyName, own: PolicyRun, runner: Runner) -> Ladder:
    return AimedLadder(own, runner) if policy == "pa" and has_terms(own.shop) else Ladder(own)


def has_terms(shop: Shop) -> bool:
    """Whether there is anything for the week's model to weigh."""
    priced = (shop.terms.order_cost > 0) | shop.suppliers.prices.has_breaks | shop.chain.supplied
    priced |= np.isfinite(shop.terms.shelf_life) | np.isfinite(shop.terms.max_on_hand)
    planning = shop.settings.planning
    others = (planning.weekly_budget, planning.monthly_budget, shop.choice, shop.spaces)
    return bool(
        priced.any()
        or shop.suppliers.has_terms.any()
        or shop.network.has_links
        or any(each is not None for each in others)
    )


class AimedLadder(Ladder):
    """Its steps are those of `with_odds_moved`. It can `reach` only once."""

    def __init__(self, own: PolicyRun, runner: Runner) -> None:
        super().__init__(own, steps=())
        self.runner, self.sizes = runner, list[int]()
        self.file = TemporaryFile()  # noqa: SIM115  (a year's rules are too large for memory)

    def run(self, period: Period, rule: Rule) -> None:
        night = Night.of(period, replace(rule, demand=None))
        self.sizes.append(self.file.write(pickle.dumps(night, pickle.HIGHEST_PROTOCOL)))

    def reach(self, shortfall: float, counts: Floats) -> None:
        with self.file:
            # Too few weeks for a verdict are not worth a second round.
            for _ in range(MOST_ROUNDS if counts.sum() >= MIN_WEEKS else 1):
                found = self.curve(counts[None]).shortfall[0]
                excess = np.log((found + LEAST_SHORTFALL) / (shortfall + LEAST_SHORTFALL))
                if not (steps := next_steps(np.array(self.steps), excess)):
                    return
                self.rungs |= dict(zip(steps, self._replayed(steps), strict=True))

    def _replayed(self, steps: list[float]) -> list[PolicyRun]:
        rungs, last = [self.own.afresh() for _ in steps], self.own.first - 1
        for nights in self._batches():
            last += len(nights)
            label = f"Matching min-max's fill rate to {self.own.shop.timeline.date(last):%Y-%m-%d}"
            pairs = zip(rungs, steps, strict=True)
            rungs = self.runner(label, [partial(carried_on, *pair, nights) for pair in pairs])
        return rungs

    def _batches(self) -> Iterator[list[bytes]]:
        self.file.seek(0)
        nights = max(BYTES_PER_JOB // max(self.sizes), 1)
        for begin in range(0, len(self.sizes), nights):
            yield [self.file.read(size) for size in self.sizes[begin : begin + nights]]


def carried_on(rung: PolicyRun, step: float, nights: list[bytes]) -> PolicyRun:
    for night in map(pickle.loads, nights):
        rung.follow(replace(night, rule=with_odds_moved(night.rule, step)))
    return rung


def with_odds_moved(rule: Rule, step: float) -> Rule:
    """The rule of a buyer who wants the odds against running short multiplied by exp(step).

    Those are the odds of each target. They are about p / h, so the cost of a shortage is
    multiplied too. Protection alone would not do: the model also weighs shortage against charges,
    premiums and waste, and sets a pool's or a short-lived item's level itself.
    """

    def moved(chance: Floats) -> Floats:
        return expit(logit(chance) + step)

    costs, risk = rule.costs, rule.risk
    times, lost_margin = np.exp(step), costs.shortage_cost - costs.penalty_cost
    # A target implies a penalty, which is what the lost margin leaves of the cost of a shortage.
    implied = (times * costs.shortage_cost - lost_margin).clip(0) * (costs.penalty_cost > 0)
    rise = ndtri(moved(risk.chance)) - ndtri(risk.chance)
    return replace(
        rule,
        costs=replace(
            costs,
            fill_rate=moved(costs.fill_rate),
            service_level=moved(costs.service_level),
            penalty_cost=np.where(costs.has_target, implied, times * costs.penalty_cost),
            price=costs.unit_cost + np.where(costs.has_target, 1, times) * costs.margin,
        ),
        risk=replace(risk, score=(risk.score + rise).clip(max=LARGEST_SCORE)),
        protection=np.maximum(rule.protection + rise * risk.spread, -risk.mean),
        others=tuple(with_odds_moved(each, step) for each in rule.others),
    )


def next_steps(steps: Floats, excess: Floats) -> list[float]:
    """Empty once two rungs lie close around the wanted shortfall, or if it is out of reach.

    `excess` is the logarithm of each rung's shortfall over that one. New rungs go to either side
    of where it should be 0, and the further apart, the further that is from any rung so far.
    """
    failing = np.flatnonzero(excess > 1e-9).max(initial=-1)
    if 0 <= failing < len(steps) - 1:
        (lean, rich), (above, below) = steps[failing : failing + 2], excess[failing : failing + 2]
        is_close = max(rich - lean, above - below) <= WIDEST_GAP
        if is_close or min(above, -below) <= NEAR_ENOUGH:
            return []
        aim = lean + (rich - lean) * above / (above - below)
    else:
        end, inner = (0, 1) if failing < 0 else (-1, -2)
        if abs(steps[end]) >= FURTHEST:
            return []
        slope = USUAL_SLOPE
        if len(steps) > 1:
            slope = (excess[inner] - excess[end]) / (steps[end] - steps[inner])
        aim = np.clip(steps[end] + excess[end] / max(slope, LEAST_SLOPE), -FURTHEST, FURTHEST)
    margin = np.clip(np.abs(steps - aim).min() / 3, LEAST_MARGIN, MOST_MARGIN)
    wanted = np.clip([aim - margin, aim + margin], -FURTHEST, FURTHEST)
    return [float(step) for step in wanted if np.abs(steps - step).min() > LEAST_MARGIN / 2]

"""Replays policies on past sales, night by night, with the code that makes the plan."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.models.backtest.ledger import Ledger
from stockwright.models.backtest.nights import solve_stretch, stretches
from stockwright.models.backtest.road import Luck, Road
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.registry import BASELINES, check_policies, solved_at
from stockwright.models.results import Backtest
from stockwright.models.shop.opening import opening_stock
from stockwright.models.shop.simulator import AS_PROMISED, advance
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Study, study_shop, timeline_of
from stockwright.models.shop.successors import hand_over
from stockwright.models.week.ordering import place_orders

DEFAULT_WEEKS = 52
LEARNING_WEEKS = 8
FEW_JOBS = 4
NO_STOCK = "Every item starts with no stock on {:%Y-%m-%d}."
SALES_AS_DEMAND = "Recorded sales stand in for demand, so sales lost at the time are not counted."
DRAWN_DELAYS = (
    "Late and short deliveries are drawn from each supplier's record, alike for all rules."
)
OPENING_STOCK = (
    "The stock and open orders tables are taken as the position on {:%Y-%m-%d}. They count as "
    "already paid for, which adds the same amount to every policy's profit."
)


def run_backtest(
    inputs: Inputs,
    policies: Sequence[PolicyName] | None = None,
    start: date | None = None,
    runner: Runner = run_here,
) -> Backtest:
    names = list(dict.fromkeys(policies or [inputs.settings.planning.policy, *BASELINES]))
    check_policies(names, inputs.settings)
    inputs = hand_over(inputs)
    timeline, first = timeline_of(inputs), first_period(inputs, start)
    study = study_shop(inputs, timeline.date(first))
    opening = opening_stock(study, inputs.tables, first, len(study.history) - first)
    ledgers = replay(study, names, first, opening.stock, runner)
    tables = [ledger.table() for ledger in ledgers]
    solving = [finding for ledger in ledgers for finding in solver_findings(ledger)]
    stocked = opening.stock.on_hand.any() or opening.stock.due.any()
    beginning = (OPENING_STOCK if stocked else NO_STOCK).format(timeline.date(first))
    return Backtest(
        start=timeline.date(first),
        end=inputs.as_of,
        settings=inputs.settings,
        ledger=pd.concat(tables, ignore_index=True),
        summary=pd.DataFrame(map(Ledger.summary, ledgers, tables)),
        items=study.items,
        targets=pd.concat(map(Ledger.targets, ledgers, tables), ignore_index=True),
        findings=(*inputs.findings, *study.findings, *opening.findings, *solving),
        assumptions=(
            *study.assumptions,
            beginning,
            *opening.assumptions,
            SALES_AS_DEMAND,
            *[DRAWN_DELAYS] * bool(study.deliveries),
        ),
    )


def first_period(inputs: Inputs, start: date | None) -> int:
    """The one asked for; else the last year, less what the first forecast needs to learn from."""
    timeline = timeline_of(inputs)
    periods = timeline.period(inputs.as_of) + 1
    if periods < 2:
        raise InputError("A backtest needs sales from at least two periods. Give a longer history.")
    if start is None:
        learning = min(LEARNING_WEEKS * timeline.per_week, (periods + 1) // 2)
        return max(periods - DEFAULT_WEEKS * timeline.per_week, learning)
    first = timeline.period(pd.Timestamp(start))
    if not 0 < first < periods:
        raise InputError(
            f"The backtest cannot start on {start:%Y-%m-%d}: it needs sales before and from that "
            f"date. Choose a start from {timeline.date(1):%Y-%m-%d} to {inputs.as_of:%Y-%m-%d}."
        )
    return first


def replay(
    study: Study, names: list[PolicyName], first: int, opening: Stock, runner: Runner
) -> list[Ledger]:
    shop, sales = study.shop, study.history.sales
    ledgers = [Ledger(study, name, first, opening) for name in names]
    luck, roads = (
        study.deliveries and Luck.of(study.deliveries, study.items),
        [Road() for _ in names],
    )
    nightly = partial(run_if_many, runner)
    for periods in stretches(study, first):
        rules = solve_stretch(study, names, periods, runner)
        for period in periods:
            known = study.history.before(period).sales
            slips = luck.in_period(period) if luck else AS_PROMISED
            for ledger, road in zip(ledgers, roads, strict=True):
                rule = rules[ledger.policy, solved_at(shop, ledger.policy, period)]
                books = road.as_promised(ledger.stock, period)
                orders = place_orders(shop, rule, known[rule.start :], books, runner=nightly)
                outcome = advance(shop, period, ledger.stock, orders.quantity, sales[period], slips)
                road.note(period, shop.calendar.arrival(period), outcome)
                ledger.record(rule, orders, outcome)
    return ledgers


def run_if_many(runner: Runner, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
    """A night's few small solves are done sooner than they could be handed out."""
    return (runner if len(jobs) > FEW_JOBS else run_here)(label, jobs)


def solver_findings(ledger: Ledger) -> Iterator[Finding]:
    for reason, count in ledger.fallbacks.items():
        yield Finding("fallback", f"{ledger.policy} followed a fallback {count:,} times. {reason}")
    if ledger.time_limits:
        yield Finding(
            "time-limit",
            f"{ledger.policy} reached the solver's time limit {ledger.time_limits:,} times, and "
            "placed the best orders found by then.",
        )

"""Replays policies on past sales, night by night, with the code that makes the plan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from io import BytesIO
from typing import IO, Any, cast

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.messages import counted
from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.tables.levels import require_sound_levels, with_level_warnings
from stockwright.data_contracts.tables.reported import (
    Reports,
    has_reported_stock,
    with_stock_before,
)
from stockwright.models.backtest.aimed_ladder import ladder_for
from stockwright.models.backtest.bad_weeks import BadWeeks
from stockwright.models.backtest.delivery_draws import DeliveryDraws
from stockwright.models.backtest.equal_fill import EqualFill, at_equal_fill, can_compare
from stockwright.models.backtest.ledger import Ledger
from stockwright.models.backtest.ledger_file import LedgerFile
from stockwright.models.backtest.nights import rules_by_stretch, taken
from stockwright.models.backtest.policy_run import Period, PolicyRun
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.min_max import crossed_levels
from stockwright.models.policies.months_of_stock import rule_in_words
from stockwright.models.policies.registry import BASELINES, check_policies
from stockwright.models.policies.sourcing import make_rule
from stockwright.models.results import Backtest
from stockwright.models.shop.opening import opening_stock
from stockwright.models.shop.study import Study, study_shop, timeline_of
from stockwright.models.shop.successors import hand_over
from stockwright.models.week.simulator import AS_PROMISED

DEFAULT_WEEKS = 52
LEARNING_WEEKS = 8
FEW_JOBS = 4
LOADED_ROWS = 200_000  # a longer ledger stays in its file until it is asked for
NO_STOCK = "Every item starts with no stock on {:%Y-%m-%d}."
SALES_AS_DEMAND = "Recorded sales stand in for demand, so sales lost at the time are not counted."
TOLD_THE_TRUTH = (
    "Every rule is told all of that demand, even where its own stock ran out, and its books are "
    "always right. A real shop sees only what it sold, and loses stock unrecorded, so its costs "
    "will be somewhat higher."
)
RECORDS_UNUSED = "The stock history and the counts bear on plans, and are not used here."
DRAWN_DELAYS = (
    "Late and short deliveries are drawn from each supplier's record, alike for all rules."
)
OPENING_STOCK = (
    "The stock and open orders tables are taken as the position on {:%Y-%m-%d}. They count as "
    "already paid for, which adds the same amount to every policy's profit."
)
TODAYS_STOCK = (
    "The {tables} taken as the position on {start:%Y-%m-%d}, {ago} before the sales end. If that "
    "is today's position, every policy starts from stock that the shop did not have then. Give "
    "that day's, or leave it out."
)


def run_backtest(
    inputs: Inputs,
    policies: Sequence[PolicyName] | None = None,
    start: date | None = None,
    runner: Runner = run_here,
    scratch: Callable[[], IO[bytes]] = BytesIO,
) -> Backtest:
    """`scratch` opens the place where the ledger waits until it is read."""
    tested = inputs.settings.planning.policy
    names = list(dict.fromkeys(policies or [tested, *BASELINES]))
    check_policies(names, inputs.settings)
    inputs = hand_over(as_reported_at_start(inputs, start))
    timeline, first = timeline_of(inputs), first_period(inputs, start)
    study = study_shop(inputs, timeline.date(first))
    findings = [*inputs.findings, *study.findings]
    if "min-max" in names:
        findings = with_level_warnings([*findings, *crossed_levels(study)])
    if "min-max" in (policies or [tested]):
        require_sound_levels(findings)
    opening = opening_stock(study, inputs.tables, first, len(study.history) - first)
    file, purchases = LedgerFile(names, scratch()), LedgerFile(names, scratch())
    ledgers = {name: Ledger(study, name, first, file, purchases) for name in names}
    runs = {
        name: PolicyRun(study.shop, first, opening.stock, partial(run_if_many, runner))
        for name in names
    }
    compared = "min-max" in names and can_compare(study, first)
    rivals = [name for name in names if name != "min-max"] if compared else []
    ladders = {name: ladder_for(name, runs[name], runner) for name in rivals[:1]}
    with BadWeeks(study.shop, runner) as bad_weeks:
        for period, rules in periods_and_rules(study, names, first, runner):
            bad_weeks.foresee(runs[names[0]].rolling, rules[names[0]])
            for name, rule in rules.items():
                orders, outcome = runs[name].run(period, rule)
                ledgers[name].record(rule, orders, outcome)
                if name == names[0]:
                    bad_weeks.record(orders.needs.period, period.demand, outcome)
            for name, ladder in ladders.items():
                ladder.run(period, rules[name])
        weeks_checked = bad_weeks.table()
    solving = [finding for ledger in ledgers.values() for finding in solver_findings(ledger)]
    stocked = opening.stock.on_hand.any() or opening.stock.due.any()
    beginning = (OPENING_STOCK if stocked else NO_STOCK).format(timeline.date(first))
    equal_fill = [at_equal_fill(study, first, *each, runs["min-max"]) for each in ladders.items()]
    records = inputs.tables.stock_history, inputs.tables.counts
    return Backtest(
        start=timeline.date(first),
        end=inputs.as_of,
        settings=inputs.settings,
        ledger=loaded_if_small(file),
        purchases=loaded_if_small(purchases),
        suppliers=pd.concat(
            (each.purchases.by_supplier() for each in ledgers.values()), ignore_index=True
        ),
        summary=pd.DataFrame(map(Ledger.summary, ledgers.values())),
        items=study.items,
        targets=pd.concat(map(Ledger.targets, ledgers.values()), ignore_index=True),
        equal_fill=pd.DataFrame(equal_fill, columns=EqualFill._fields),
        bad_weeks=weeks_checked,
        findings=(
            *(
                [todays_stock(inputs, study, first)]
                if stocked and not has_reported_stock(inputs.tables)
                else []
            ),
            *findings,
            *opening.findings,
            *solving,
        ),
        assumptions=(
            *(each.message for each in study.assumed),
            beginning,
            *opening.assumptions,
            SALES_AS_DEMAND,
            TOLD_THE_TRUTH,
            *[RECORDS_UNUSED] * any(table is not None for table in records),
            *[DRAWN_DELAYS] * bool(study.deliveries),
            *([levels_used(study)] if "min-max" in names else []),
        ),
    )


def as_reported_at_start(inputs: Inputs, start: date | None) -> Inputs:
    """Monthly reports say what each site held when the replay begins."""
    if inputs.reports is None:
        return inputs
    first = timeline_of(inputs).date(first_period(inputs, start))
    return replace(inputs, tables=with_stock_before(inputs.tables, Reports(inputs.reports), first))


def loaded_if_small(file: LedgerFile) -> pd.DataFrame:
    return file.table() if file.rows <= LOADED_ROWS else cast(pd.DataFrame, file)


def first_period(inputs: Inputs, start: date | None) -> int:
    """The one asked for; else the last year, less what the first forecast needs to learn from."""
    timeline = timeline_of(inputs)
    periods = timeline.period(inputs.as_of) + 1
    if periods < 2:
        raise InputError("A backtest needs sales from at least two periods. Give a longer history.")
    if start is None:
        learning = min(timeline.periods_in(weeks=LEARNING_WEEKS), (periods + 1) // 2)
        return max(periods - timeline.periods_in(weeks=DEFAULT_WEEKS), learning)
    first = timeline.period(pd.Timestamp(start))
    if not 0 < first < periods:
        raise InputError(
            f"The backtest cannot start on {start:%Y-%m-%d}: it needs sales before and from that "
            f"date. Choose a start from {timeline.date(1):%Y-%m-%d} to {inputs.as_of:%Y-%m-%d}."
        )
    return first


def periods_and_rules(
    study: Study, names: list[PolicyName], first: int, runner: Runner
) -> Iterator[tuple[Period, dict[PolicyName, Rule]]]:
    """Each period from `first`, with the rule that each policy follows in it."""
    shop, history = study.shop, study.history
    draws = study.deliveries and DeliveryDraws.of(study.deliveries, study.offers)
    forecasting: list[PolicyName] = [name for name in names if name != "min-max"]
    for stretch, solved in rules_by_stretch(study, forecasting, first, runner):
        for now in stretch:
            past = history.before(now)
            rules = {name: taken(solved, shop, name, now) for name in forecasting}
            if "min-max" in names:
                rules["min-max"] = make_rule(
                    "min-max", Situation(shop, past, deliveries=study.deliveries)
                )
            slips = draws.in_period(now) if draws else AS_PROMISED
            yield Period(past.sales, history.sales[now], slips), rules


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


def todays_stock(inputs: Inputs, study: Study, first: int) -> Finding:
    """A stock table bears no date, and the one that a shop has at hand is today's."""
    periods, timeline = len(study.history) - first, study.shop.timeline
    given = [name for name in ("stock", "open_orders") if getattr(inputs.tables, name) is not None]
    tables = " and ".join(given) + (" tables are" if len(given) > 1 else " table is")
    ago = counted(periods, inputs.settings.period)
    return Finding(
        "opening-stock", TODAYS_STOCK.format(tables=tables, start=timeline.date(first), ago=ago)
    )


def levels_used(study: Study) -> str:
    least, most = study.shop.terms.reorder_point, study.shop.terms.max_stock
    own = int((~(np.isnan(least) & np.isnan(most)) & ~(most < least)).sum())
    if study.shop.timeline.is_monthly:
        kept = f" It keeps your own levels for {counted(own, 'item')}." * bool(own)
        return rule_in_words(study.shop) + kept
    if not own:
        return (
            "Min-max sets its levels each night from a 28-day average. To compare with your "
            "present rule, give reorder_point and max_stock in the products table."
        )
    rest = "" if own == len(least) else ", and sets the others' from a 28-day average"
    return f"Min-max keeps your levels for {counted(own, 'item')} throughout{rest}."

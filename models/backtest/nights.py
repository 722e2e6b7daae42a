"""The rules of a backtest's nights, each made from the past that its night knew."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.backtest.bad_weeks import nights_checked
from stockwright.models.batches import Runner, begun, run_here
from stockwright.models.demand.draws import DemandModel
from stockwright.models.policies.interface import Rule, Situation, sales_forecasts
from stockwright.models.policies.registry import solved_at
from stockwright.models.policies.sourcing import make_rule
from stockwright.models.shop.deliveries import Deliveries
from stockwright.models.shop.history import History
from stockwright.models.shop.study import Shop, Study

NIGHTS_PER_JOB = 7  # from a Monday, so that they share their refit
ITEM_PERIODS_PER_STRETCH = 30_000  # bounds the rules held in memory at once
FEWEST_JOBS = 3  # with two, a worker idles while this process orders and then does the other
MOST_JOBS = 6  # so that ordering can begin while the later rules are made

Rules = dict[tuple[PolicyName, int], Rule]


def stretches(study: Study, first: int) -> list[range]:
    """The periods from `first` on, in runs whose rules are made together."""
    affordable = ITEM_PERIODS_PER_STRETCH // len(study.items) // NIGHTS_PER_JOB
    jobs = min(max(affordable, FEWEST_JOBS), MOST_JOBS)
    length, end = jobs * NIGHTS_PER_JOB, len(study.history)
    begins = range(
        job_of(study, first) * NIGHTS_PER_JOB - study.shop.timeline.origin.weekday(), end, length
    )
    runs = (range(max(begin, first), min(begin + length, end)) for begin in begins)
    return [run for run in runs if run]


def rules_by_stretch(
    study: Study, names: list[PolicyName], first: int, runner: Runner
) -> Iterator[tuple[range, Rules]]:
    """While the caller orders by one stretch's rules, idle workers make the next one's."""
    ready: tuple[range, Rules] = range(0), {}
    for periods in stretches(study, first):
        label = f"Replaying to {study.shop.timeline.date(periods[-1]):%Y-%m-%d}"
        with begun(runner, label, jobs_for(study, names, periods)) as finish:
            yield ready
            ready = periods, {key: rule for solved in finish() for key, rule in solved.items()}
    yield ready


def taken(solved: Rules, shop: Shop, name: PolicyName, period: int) -> Rule:
    """After its last period a rule is removed, to make room for those that are being made."""
    night = solved_at(shop, name, period)
    if solved_at(shop, name, period + 1) == night:
        return solved[name, night]
    return solved.pop((name, night))


def jobs_for(study: Study, names: list[PolicyName], periods: range) -> list[Callable[[], Rules]]:
    """A rule does not depend on the stock, so all the nights of a stretch can be solved at once."""
    wanted: dict[int, list[PolicyName]] = {}
    for name in names:
        for night in {solved_at(study.shop, name, period) for period in periods}:
            wanted.setdefault(night, []).append(name)
    checked = nights_checked(study, periods[0])
    return [
        partial(solve_nights, study.shop, study.history, study.deliveries, dict(batch), checked)
        for _, batch in groupby(sorted(wanted.items()), lambda each: job_of(study, each[0]))
    ]


def job_of(study: Study, night: int) -> int:
    return (night + study.shop.timeline.origin.weekday()) // NIGHTS_PER_JOB


def solve_nights(
    shop: Shop,
    history: History,
    deliveries: Deliveries | None,
    wanted: dict[int, list[PolicyName]],
    checked: set[int],
) -> Rules:
    """On the `checked` nights, the rules come with the model of the demand."""
    rules: Rules = {}
    forecasts = sales_forecasts(shop, history, list(wanted))
    for (night, names), forecast in zip(wanted.items(), forecasts, strict=True):
        situation = Situation(shop, history.before(night), run_here, deliveries, forecast)
        demand = DemandModel.of(forecast) if night in checked else None
        for name in names:
            rules[name, night] = replace(make_rule(name, situation), demand=demand)
    return rules

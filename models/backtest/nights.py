"""The rules of a backtest's nights, each made from the past that its night knew."""

from functools import partial
from itertools import groupby

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.interface import Rule, Situation, sales_forecasts
from stockwright.models.policies.registry import solved_at
from stockwright.models.policies.sourcing import make_rule
from stockwright.models.shop.deliveries import Deliveries
from stockwright.models.shop.history import History
from stockwright.models.shop.study import Shop, Study

NIGHTS_PER_JOB = 7  # from a Monday, so that they share their refit
ITEM_PERIODS_PER_STRETCH = 30_000  # bounds the rules held in memory at once

Rules = dict[tuple[PolicyName, int], Rule]


def stretches(study: Study, first: int) -> list[range]:
    """The periods from `first` on, in runs whose rules are made together."""
    jobs = max(ITEM_PERIODS_PER_STRETCH // len(study.items) // NIGHTS_PER_JOB, 2)
    length, end = jobs * NIGHTS_PER_JOB, len(study.history)
    begins = range(
        job_of(study, first) * NIGHTS_PER_JOB - study.shop.timeline.origin.weekday(), end, length
    )
    runs = (range(max(begin, first), min(begin + length, end)) for begin in begins)
    return [run for run in runs if run]


def solve_stretch(study: Study, names: list[PolicyName], periods: range, runner: Runner) -> Rules:
    """A rule does not depend on the stock, so all the nights of a stretch can be solved at once."""
    wanted: dict[int, list[PolicyName]] = {}
    for name in names:
        for night in {solved_at(study.shop, name, period) for period in periods}:
            wanted.setdefault(night, []).append(name)
    jobs = [
        partial(solve_nights, study.shop, study.history, study.deliveries, dict(batch))
        for _, batch in groupby(sorted(wanted.items()), lambda each: job_of(study, each[0]))
    ]
    label = f"Replaying to {study.shop.timeline.date(periods[-1]):%Y-%m-%d}"
    return {key: rule for solved in runner(label, jobs) for key, rule in solved.items()}


def job_of(study: Study, night: int) -> int:
    return (night + study.shop.timeline.origin.weekday()) // NIGHTS_PER_JOB


def solve_nights(
    shop: Shop, history: History, deliveries: Deliveries | None, wanted: dict[int, list[PolicyName]]
) -> Rules:
    rules: Rules = {}
    forecasts = sales_forecasts(shop, history, list(wanted))
    for (night, names), forecast in zip(wanted.items(), forecasts, strict=True):
        situation = Situation(shop, history.before(night), run_here, deliveries, forecast)
        rules |= {(name, night): make_rule(name, situation) for name in names}
    return rules

"""The rules of a backtest's nights, each made from the past that its night knew."""

from functools import partial

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.batches import Runner, in_batches
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.registry import POLICIES, solved_at
from stockwright.models.shop.deliveries import Deliveries
from stockwright.models.shop.history import History
from stockwright.models.shop.study import Shop, Study

SOLVES_PER_JOB = 7
ITEM_PERIODS_PER_STRETCH = 30_000  # bounds the rules held in memory at once

Rules = dict[tuple[PolicyName, int], Rule]


def stretches(study: Study, first: int) -> list[range]:
    """The periods from `first` on, in runs whose rules are made together."""
    jobs = max(ITEM_PERIODS_PER_STRETCH // len(study.items) // SOLVES_PER_JOB, 2)
    length, end = jobs * SOLVES_PER_JOB, len(study.history)
    return [range(begin, min(begin + length, end)) for begin in range(first, end, length)]


def solve_stretch(study: Study, names: list[PolicyName], periods: range, runner: Runner) -> Rules:
    """A rule does not depend on the stock, so all the nights of a stretch can be solved at once."""
    wanted: dict[int, list[PolicyName]] = {}
    for name in names:
        for night in {solved_at(study.shop, name, period) for period in periods}:
            wanted.setdefault(night, []).append(name)
    jobs = [
        partial(solve_nights, study.shop, study.history, study.deliveries, dict(batch))
        for batch in in_batches(sorted(wanted.items()), SOLVES_PER_JOB)
    ]
    label = f"Replaying to {study.shop.timeline.date(periods[-1]):%Y-%m-%d}"
    return {key: rule for solved in runner(label, jobs) for key, rule in solved.items()}


def solve_nights(
    shop: Shop, history: History, deliveries: Deliveries | None, wanted: dict[int, list[PolicyName]]
) -> Rules:
    rules: Rules = {}
    for night, names in wanted.items():
        situation = Situation(shop, history.before(night), deliveries=deliveries)
        rules |= {(name, night): POLICIES[name](situation) for name in names}
    return rules

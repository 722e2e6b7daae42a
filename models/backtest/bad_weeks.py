"""How often a backtest's weeks were worse than the bad week that their plans foresaw."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import WEEKDAYS
from stockwright.models.ahead.bad_week import bad_week
from stockwright.models.arrays import Floats
from stockwright.models.backtest.aimed_ladder import has_terms
from stockwright.models.batches import Finish, Runner, begun
from stockwright.models.plan.course import follow
from stockwright.models.policies.interface import Rule
from stockwright.models.results import BAD_WEEKS
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop, Study
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import Outcome

# Each check plans a week over again, so a large shop has only its latest weeks checked.
ITEM_WEEKS, FEWEST_WEEKS = 15_000, 4
ITEM_WEEKS_WITH_TERMS = 2000  # the week's model is then solved for every night
JOBS_AT_ONCE = 4


def nights_checked(study: Study, first: int) -> set[int]:
    """The first nights of whole weeks. On those, every policy's rule is newly made."""
    timeline, planning = study.shop.timeline, study.shop.settings.planning
    nights = np.arange(first, len(study.history) - timeline.subperiod + 1)
    if timeline.has_weekdays:
        nights = nights[timeline.weekdays(nights) == WEEKDAYS.index(planning.resolve_day)]
    affordable = ITEM_WEEKS_WITH_TERMS if has_terms(study.shop) else ITEM_WEEKS
    return set(nights[-max(affordable // len(study.items), FEWEST_WEEKS) :].tolist())


def foreseen(shop: Shop, rule: Rule, books: Stock) -> tuple[float, float]:
    """The bad week's shortage and the expected one, as a plan made on that night gives them."""
    assert rule.demand is not None
    sales, rolling = rule.demand.outlook.mean, RollingStock(shop, rule.start, books)
    week = follow(rolling, [rule] * shop.timeline.subperiod, sales, sales)
    bad = bad_week(shop, rule.demand, week)
    return bad.shortage, bad.expected


class BadWeeks(ExitStack):
    """Watches one policy. It checks the weeks whose first rule has a model of the demand.

    Idle workers plan those weeks while the replay goes on, so use it in a `with` block.
    """

    def __init__(self, shop: Shop, runner: Runner) -> None:
        super().__init__()
        self.shop, self.runner = shop, runner
        self.nights: list[int] = []
        self.jobs: list[Callable[[], tuple[float, float]]] = []
        self.foreseen: list[tuple[float, float]] = []
        self.short: dict[int, float] = {}
        self.finish: Finish = list

    def foresee(self, rolling: RollingStock, rule: Rule) -> None:
        """Before the period's orders."""
        if rule.demand is not None and rule.start == rolling.period:
            books = rolling.slipped.as_promised(rolling.stock, rolling.period)
            self.nights.append(rolling.period)
            self.jobs.append(partial(foreseen, self.shop, rule, books))
        if len(self.jobs) >= JOBS_AT_ONCE:
            self._begin_jobs()

    def record(self, period: int, demand: Floats, outcome: Outcome) -> None:
        self.short[period] = float(np.minimum(outcome.unserved, demand) @ self.shop.terms.price)

    def table(self) -> pd.DataFrame:
        """As `Backtest.bad_weeks`."""
        self._begin_jobs()
        self.foreseen += self.finish()
        timeline, rows = self.shop.timeline, []
        for night, (bad, expected) in zip(self.nights, self.foreseen, strict=True):
            short = sum(self.short[night + day] for day in range(timeline.subperiod))
            rows.append((timeline.date(night), bad, expected, short, short > bad + 1e-6))
        return pd.DataFrame(rows, columns=list(BAD_WEEKS))

    def _begin_jobs(self) -> None:
        self.foreseen += self.finish()
        self.close()
        self.finish = self.enter_context(begun(self.runner, "Checking the bad weeks", self.jobs))
        self.jobs = []

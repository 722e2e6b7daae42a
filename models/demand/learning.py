"""The boosted model in force on a given night: a function of the past and the calendar alone."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from stockwright.models.demand import blocks
from stockwright.models.demand.base import Base, fit_base, remembered
from stockwright.models.demand.boosting import FEWEST_WINDOWS, Aim, Trees, grow_trees
from stockwright.models.demand.carrying import last_refit
from stockwright.models.demand.earning import Earned, WeightCosts, best_weights, try_trees
from stockwright.models.shop.history import History

REFIT_WEEKS = 13
LEARNING_WEEKS = 26  # before the first trees are grown
FEWEST_TRIALS, MOST_TRIALS = 3, 4  # each of `REFIT_WEEKS`
KEPT = 16  # results of each kind

Result = TypeVar("Result")


@dataclass(frozen=True)
class Learnt:
    trees: Trees
    earned: Earned
    refitted: pd.Timestamp


@dataclass(frozen=True)
class TrainingData:
    """All that was known at one refit."""

    history: History
    aim: Aim

    def earlier(self, periods: int) -> "TrainingData":
        return TrainingData(self.history.before(max(len(self.history) - periods, 0)), self.aim)

    @cached_property
    def recent(self) -> "TrainingData":
        """In a wide shop, of one block: that holds far more windows than are drawn."""
        history, launched = remembered(self.history)
        block, *_ = blocks.blocks_of(history, launched, blocks.BLOCK_SIZE) or [np.zeros(0, int)]
        return TrainingData(history.of(block), self.aim.of(block))

    @cached_property
    def base(self) -> Base:
        return fit_base(self.recent.history, 1)

    def lasts(self, weeks: int) -> bool:
        """Whether there are that many weeks, and perhaps enough windows in them."""
        history = self.history
        long = len(history) >= history.timeline.periods_in(weeks=weeks)
        return long and history.sales.size >= FEWEST_WINDOWS and bool(self.recent.aim.span.size)

    @cached_property
    def digest(self) -> bytes:
        history, aim = self.recent.history, self.recent.aim
        digest = hashlib.sha256(repr((history.timeline, history.sales.shape)).encode())
        for values in (*history.contents(), aim.span, aim.chance):
            digest.update(np.ascontiguousarray(values).data)
        return digest.digest()


class OnceALesson(Generic[Result]):
    """A backtest's nights share their refits. Unlike `lru_cache`, this holds on to no sales."""

    def __init__(self, work: Callable[[TrainingData], Result]) -> None:
        self.work = work
        self.results: dict[bytes, Result] = {}

    def __call__(self, training: TrainingData) -> Result:
        if training.digest not in self.results:
            for oldest in list(self.results)[:-KEPT]:
                self.results.pop(oldest, None)
            self.results[training.digest] = self.work(training)
        return self.results[training.digest]


def learn(history: History, aim: Aim) -> Learnt | None:
    """From the sales before the latest refit; None where the trees have earned no weight."""
    timeline = history.timeline
    refitted = last_refit(timeline, len(history), REFIT_WEEKS)
    training = TrainingData(history, aim).earlier(len(history) - timeline.period(refitted))
    if not training.lasts(LEARNING_WEEKS + FEWEST_TRIALS * REFIT_WEEKS):
        return None
    earned = earned_by(training)
    trees = trees_of(training) if earned.saving else None
    return Learnt(trees, earned, refitted) if trees else None


@OnceALesson
def trees_of(training: TrainingData) -> Trees | None:
    return grow_trees(training.base, training.recent.aim)


@OnceALesson
def trial_of(training: TrainingData) -> WeightCosts | None:
    """The weeks since the refit before this one, with the trees that were grown then."""
    between = training.history.timeline.periods_in(weeks=REFIT_WEEKS)
    before, end = training.earlier(between), len(training.recent.history)
    if not before.lasts(LEARNING_WEEKS) or not (trees := trees_of(before)):
        return None
    return try_trees(training.base, training.recent.aim, trees, range(end - between, end))


def earned_by(training: TrainingData) -> Earned:
    between = training.history.timeline.periods_in(weeks=REFIT_WEEKS)
    trials: list[WeightCosts] = []
    while len(trials) < MOST_TRIALS and training.lasts(LEARNING_WEEKS + REFIT_WEEKS):
        if (trial := trial_of(training)) is None:
            break
        trials.append(trial)
        training = training.earlier(between)
    return best_weights(trials) if len(trials) >= FEWEST_TRIALS else Earned()

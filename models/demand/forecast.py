"""An outlook, the parts that it is made of, and the errors that such outlooks have made."""

from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.demand.base import Base
from stockwright.models.demand.boosting import Aim, Cases
from stockwright.models.demand.learning import Learnt
from stockwright.models.demand.outlook import Outlook
from stockwright.models.demand.record import NO_RECORD, Record

# The forecast is the first of these, the moving averages, plus what each of the others adds.
PARTS = ("base", "weekday", "events", "price", "yearly", "boosting", "other_stores", "planner")


@dataclass(frozen=True)
class Tail:
    """Per item, the boosted model's quantile of the window's demand, in spreads, and its weight."""

    score: Floats
    weight: Floats


@dataclass(frozen=True)
class Forecast:
    """`lasting` is the share of the forecast that holds, on average, until the item next sells.

    A `counted` item sells in whole units. `parts[k]` is what `PARTS[k]` adds to the mean.
    """

    outlook: Outlook
    lasting: Floats
    dead: Flags
    counted: Flags
    parts: Floats
    tail: Tail
    learnt: Learnt | None = None
    record: Record = NO_RECORD

    @classmethod
    def blank(cls, shape: tuple[int, int]) -> "Forecast":
        """Of no demand in `[horizon, items]`."""
        outlook, parts = Outlook(*np.zeros((4, *shape))), np.zeros((len(PARTS), *shape))
        (lasting, *tail), (dead, counted) = np.zeros((3, shape[1])), np.zeros((2, shape[1]), bool)
        return cls(outlook, lasting, dead, counted, parts, Tail(*tail))

    @property
    def errors(self) -> Floats:
        return self.record.errors

    def enter(self, items: Ints, part: "Forecast") -> None:
        """Fills in the `items` from a forecast of those alone."""
        combined(lambda whole, own: whole.__setitem__((..., items), own), self, part)

    def gathered(self, home: Ints) -> "Forecast":
        """The forecast of the total demand of the items that share each `home`."""
        if (home == np.arange(len(home))).all():
            return self
        total, outlook = partial(sum_by, labels=home, size=len(home)), self.outlook
        share = divide(outlook.mean.sum(axis=0), total(outlook.mean.sum(axis=0))[home])
        alone = np.bincount(home, outlook.spread.any(axis=0), len(home)) <= 1
        record, widening = self.record.gathered(home)
        return Forecast(
            outlook=Outlook(
                mean=total(outlook.mean),
                spread=np.sqrt(total(outlook.spread**2)) * np.where(alone, 1.0, widening),
                season=total(outlook.season * share),
                persistence=total(outlook.persistence * share),
            ),
            lasting=1 - np.exp(total(np.log1p(-self.lasting.clip(max=0.999)))),
            dead=self.dead & (total(share) == 0),
            counted=total(~self.counted * share) == 0,
            parts=np.array([total(part) for part in self.parts]),
            tail=Tail(total(self.tail.score * share), total(self.tail.weight * share) * alone),
            learnt=self.learnt,
            record=record,
        )

    def with_items(self, taken: Flags, other: "Forecast") -> "Forecast":
        """This forecast, with `other`'s for the `taken` items. The record stays this one's."""
        return combined(lambda own, theirs: np.where(taken, theirs, own), self, other)


def combined(combine: Any, *forecasts: Any) -> Any:
    """Applies `combine` to each array over items in the forecasts, or in these parts of them."""
    first = forecasts[0]
    if isinstance(first, np.ndarray):
        return combine(*forecasts)
    if not isinstance(first, Forecast | Outlook | Tail):
        return first
    names = [field.name for field in fields(first)]
    return type(first)(*(combined(combine, *(getattr(f, n) for f in forecasts)) for n in names))


def from_base(base: Base) -> Forecast:
    history, seasons, mean = base.history, base.seasons, base.outlook.mean
    yearly = base.yearly.lift * seasons.annual
    effects = [seasons.weekday, seasons.events, seasons.price.factor, yearly]
    so_far = np.cumprod([np.ones(mean.shape), *(each[len(history) :] for each in effects)], axis=0)
    parts = np.zeros((len(PARTS), *mean.shape))
    parts[: len(so_far)] = np.diff(mean * so_far / so_far[-1], axis=0, prepend=0)
    return Forecast(
        outlook=base.outlook,
        lasting=base.lasting,
        dead=base.evidence.dead,
        counted=base.evidence.counted,
        parts=parts,
        tail=Tail(*np.zeros((2, mean.shape[1]))),
    )


def boosted(forecast: Forecast, base: Base, aim: Aim, learnt: Learnt) -> Forecast:
    """The trees speak of each item's next window. After it, their correction fades."""
    items, outlook = np.arange(len(aim.span)), forecast.outlook
    cases = Cases.at(base, aim, np.full(len(items), len(base.history)), items)
    if not len(item := cases.windows.item):
        return forecast
    mean, quantile = learnt.trees.predict(base, cases)
    change, (score, weight) = np.zeros(len(items)), np.zeros((2, len(items)))
    factor = cases.factor(mean, learnt.earned.mean)
    change[item], weight[item] = factor - 1, learnt.earned.quantile
    score[item] = (quantile - cases.mean * factor) / (cases.spread * np.sqrt(factor))
    windows_on = (np.arange(1, len(outlook.mean) + 1)[:, None] / aim.span - 1).clip(0)
    factors = 1 + change * 0.5**windows_on
    parts = forecast.parts.copy()
    parts[PARTS.index("boosting")] = outlook.mean * (factors - 1)
    outlook = replace(outlook, mean=outlook.mean * factors, spread=outlook.spread * factors**0.5)
    return replace(forecast, outlook=outlook, parts=parts, tail=Tail(score, weight))

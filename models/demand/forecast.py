"""From past sales to an outlook and the errors that such outlooks have made."""

from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.demand.base import Base, fit_base, remembered
from stockwright.models.demand.boosting import Aim, Cases
from stockwright.models.demand.learning import Learnt, learn
from stockwright.models.demand.newcomers import with_other_stores
from stockwright.models.demand.outlook import Outlook
from stockwright.models.demand.spread import root_mean_square
from stockwright.models.shop.history import History

ERROR_WEEKS = 104
# The forecast is the first of these, the moving averages, plus what each of the others adds.
PARTS = ("base", "weekday", "events", "price", "yearly", "boosting", "other_stores")


@dataclass(frozen=True)
class Tail:
    """Per item, the boosted model's quantile of the window's demand, in spreads, and its weight."""

    score: Floats
    weight: Floats


@dataclass(frozen=True)
class Forecast:
    """`errors[t, item]`: past surprises over the spread then expected, NaN where unknown.

    `past_level` and `past_spread` are what was then expected of an ordinary period.
    `lasting` is the share of the forecast that holds, on average, until the item next sells.
    A `counted` item sells in whole units. `parts[k]` is what `PARTS[k]` adds to the mean.
    """

    outlook: Outlook
    errors: Floats
    past_level: Floats
    past_spread: Floats
    lasting: Floats
    dead: Flags
    counted: Flags
    parts: Floats
    tail: Tail
    learnt: Learnt | None = None

    def gathered(self, home: Ints) -> "Forecast":
        """The forecast of the total demand of the items that share each `home`."""
        if (home == np.arange(len(home))).all():
            return self
        total, outlook = partial(sum_by, labels=home, size=len(home)), self.outlook
        spread = outlook.spread.mean(axis=0)
        share = divide(outlook.mean.sum(axis=0), total(outlook.mean.sum(axis=0))[home])
        variance = total(np.isfinite(self.errors) * spread**2)
        errors = divide(total(np.nan_to_num(self.errors) * spread), np.sqrt(variance), np.nan)
        alone = np.bincount(home, spread > 0, len(home)) <= 1
        # Correlated items add up to more spread than independent ones would.
        widening = np.where(alone, 1.0, root_mean_square(errors, prior=1.0))
        return Forecast(
            outlook=Outlook(
                mean=total(outlook.mean),
                spread=np.sqrt(total(outlook.spread**2)) * widening,
                season=total(outlook.season * share),
                echo=total(outlook.echo * share),
            ),
            errors=errors / widening,
            past_level=total(self.past_level),
            past_spread=np.sqrt(total(self.past_spread**2)) * widening,
            lasting=1 - np.exp(total(np.log1p(-self.lasting.clip(max=0.999)))),
            dead=self.dead & (total(share) == 0),
            counted=total(~self.counted * share) == 0,
            parts=np.array([total(part) for part in self.parts]),
            tail=Tail(total(self.tail.score * share), total(self.tail.weight * share) * alone),
            learnt=self.learnt,
        )

    def with_items(self, items: Ints, other: "Forecast") -> "Forecast":
        """This forecast, with `other`'s for the `items`."""
        taken = np.isin(np.arange(len(self.dead)), items)
        return combined(partial(np.where, taken), other, self)


def combined(combine: Any, *forecasts: Any) -> Any:
    """Applies `combine` to each array over items in the forecasts, or in these parts of them."""
    first = forecasts[0]
    if isinstance(first, np.ndarray):
        return combine(*forecasts)
    if not isinstance(first, Forecast | Outlook | Tail):
        return first
    names = [field.name for field in fields(first)]
    return type(first)(*(combined(combine, *(getattr(f, n) for f in forecasts)) for n in names))


def forecast_demand(history: History, horizon: int, aim: Aim | None = None) -> Forecast:
    """Forecasts the `horizon` periods that follow `history`; with an `aim`, by boosting too."""
    recent, launched = remembered(history)
    if launched.any():
        base = fit_base(recent, horizon)
        forecast = from_base(base)
        if aim and (learnt := learn(history, aim)):
            forecast = boosted(forecast, base, aim.of(launched), learnt)
    else:
        forecast = of_no_items(horizon, min(len(recent), ERROR_WEEKS * history.timeline.per_week))

    def for_all(values: Floats) -> Floats:
        table = np.zeros((*values.shape[:-1], len(launched)), values.dtype)
        table[..., launched] = values
        return table

    forecast = combined(for_all, forecast)
    forecast.errors[:, ~launched] = np.nan
    forecast.dead[~launched] = history.sales[:, ~launched].any(axis=0)
    outlook, borrowed = with_other_stores(forecast.outlook, history)
    forecast.parts[PARTS.index("other_stores")] = outlook.mean - forecast.outlook.mean
    tail = replace(forecast.tail, weight=forecast.tail.weight * (1 - borrowed))
    lasting = forecast.lasting + borrowed * (1 - forecast.lasting)
    return replace(forecast, outlook=outlook, lasting=lasting, tail=tail)


def of_no_items(horizon: int, periods: int) -> Forecast:
    (errors, level, spread), nothing = np.zeros((3, periods, 0)), np.zeros(0)
    outlook, parts = Outlook(*np.zeros((4, horizon, 0))), np.zeros((len(PARTS), horizon, 0))
    flags, tail = nothing > 0, Tail(nothing, nothing)
    return Forecast(outlook, errors, level, spread, nothing, flags, flags, parts, tail)


def from_base(base: Base) -> Forecast:
    history, seasons, mean = base.history, base.seasons, base.outlook.mean
    kept = slice(max(len(history) - ERROR_WEEKS * history.timeline.per_week, 0), len(history))
    effects = [seasons.weekday, seasons.events, seasons.price.factor, base.yearly.lift]
    so_far = np.cumprod([np.ones(mean.shape), *(each[len(history) :] for each in effects)], axis=0)
    parts = np.zeros((len(PARTS), *mean.shape))
    parts[: len(so_far)] = np.diff(mean * so_far / so_far[-1], axis=0, prepend=0)
    return Forecast(
        outlook=base.outlook,
        errors=base.spread.errors[kept],
        past_level=base.level.known[kept],
        past_spread=base.plain_spread[kept],
        lasting=base.lasting,
        dead=base.evidence.dead,
        counted=(history.sales == np.rint(history.sales)).all(axis=0),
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
    return replace(forecast, outlook=outlook, parts=parts, tail=Tail(score, weight), learnt=learnt)

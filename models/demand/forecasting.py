"""Each night's forecast: fitted afresh in a small shop, and carried from Monday in a large one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from stockwright.models.arrays import Flags, Ints
from stockwright.models.demand import blocks
from stockwright.models.demand.base import Base, fit_base, remembered
from stockwright.models.demand.boosting import Aim
from stockwright.models.demand.carrying import carry, last_refit, unsettled
from stockwright.models.demand.forecast import PARTS, Forecast, boosted, from_base
from stockwright.models.demand.learning import Learnt, learn
from stockwright.models.demand.newcomers import with_other_stores
from stockwright.models.demand.record import Record
from stockwright.models.shop.history import History

# Up to this many item-periods, a fit takes little longer than carrying one forward.
SMALL_SIZE = 50_000
DAYS_CARRIED = 6


def forecast_nights(
    history: History, nights: Sequence[int], horizon: int, aim: Aim | None = None
) -> Iterator[Forecast]:
    """For each night, the `horizon` periods from it on; with an `aim`, by boosting too.

    A forecast rests on `history.before(night)` alone, whichever other nights are asked for.
    """
    for refit, group in groupby(nights, lambda night: carried_from(history, night)):
        if refit:
            forecaster = Forecaster.on(history.before(refit), horizon, aim)
            yield from forecaster.carried(history, refit, list(group))
        else:
            for past in map(history.before, group):
                yield Forecaster.on(past, horizon, aim).afresh(past)


def carried_from(history: History, night: int) -> int | None:
    """The Monday before which the night's estimates are fitted; None if it fits its own."""
    timeline = history.timeline
    monday = timeline.period(last_refit(timeline, night))
    if not timeline.has_weekdays or monday < 1:
        return None
    recent, launched = remembered(history.before(monday))
    return monday if len(recent) * launched.sum() > SMALL_SIZE else None


@dataclass(frozen=True)
class Forecaster:
    horizon: int
    aim: Aim | None
    learnt: Learnt | None

    @classmethod
    def on(cls, past: History, horizon: int, aim: Aim | None) -> "Forecaster":
        return cls(horizon, aim, learn(past, aim) if aim else None)

    def afresh(self, past: History) -> Forecast:
        recent, launched = remembered(past)
        record = Record.blank(recent, self.horizon)
        forecast = self.blank(recent)

        def enter(block: Ints) -> None:
            base = fit_base(recent.of(block), self.horizon)
            record.enter(block, base)
            forecast.enter(block, self.of_block(base, block))

        blocks.for_each(enter, blocks.blocks_of(recent, launched, blocks.BLOCK_SIZE))
        return completed(replace(forecast, record=record), past)

    def carried(self, history: History, refit: int, nights: list[int]) -> Iterator[Forecast]:
        """Block by block through all the nights, so that no block's fit is held for long."""
        recent, launched = remembered(history.before(refit))
        record, reach = Record.blank(recent, self.horizon), self.horizon + DAYS_CARRIED
        forecasts = [self.blank(recent) for _ in nights]
        news = [history.before(night).last(night - refit).detached() for night in nights]
        idle = ~launched

        def enter(block: Ints) -> None:
            base = fit_base(recent.of(block), reach)
            record.enter(block, base)
            idle[block] = base.evidence.dead
            for forecast, since in zip(forecasts, news, strict=True):
                forecast.enter(
                    block, self.of_block(carry(base, since.of(block), self.horizon), block)
                )

        blocks.for_each(enter, blocks.blocks_of(recent, launched, blocks.BLOCK_SIZE))
        for night, forecast in zip(nights, forecasts, strict=True):
            past = history.before(night)
            if night > refit and (items := unsettled(past, refit, idle)).any():
                forecast = forecast.with_items(items, self.fitted_with_a_sample(past, items))
            yield completed(replace(forecast, record=record), past)

    def fitted_with_a_sample(self, past: History, items: Flags) -> Forecast:
        """The `items` fitted afresh, with enough others to tell the shop's weekdays and seasons."""
        recent, launched = remembered(past)
        fitted = items & launched
        for sample in blocks.blocks_of(recent, launched, SMALL_SIZE)[:1]:
            fitted[sample] = True
        forecast = self.blank(past)
        for block in blocks.blocks_of(recent, fitted, blocks.BLOCK_SIZE):
            forecast.enter(block, self.of_block(fit_base(recent.of(block), self.horizon), block))
        return forecast

    def blank(self, history: History) -> Forecast:
        return replace(Forecast.blank((self.horizon, len(history.product))), learnt=self.learnt)

    def of_block(self, base: Base, block: Ints) -> Forecast:
        if self.aim and self.learnt:
            return boosted(from_base(base), base, self.aim.of(block), self.learnt)
        return from_base(base)


def completed(forecast: Forecast, past: History) -> Forecast:
    """With the items that no fit speaks for: those long forgotten, and those new to a store."""
    dead = forecast.dead | (past.sales.any(axis=0) & ~remembered(past)[1])
    outlook, borrowed = with_other_stores(forecast.outlook, past)
    forecast.parts[PARTS.index("other_stores")] = outlook.mean - forecast.outlook.mean
    tail = replace(forecast.tail, weight=forecast.tail.weight * (1 - borrowed))
    lasting = forecast.lasting + borrowed * (1 - forecast.lasting)
    return replace(forecast, outlook=outlook, lasting=lasting, dead=dead, tail=tail)

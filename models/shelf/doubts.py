"""The evidence on each item's books: its sales, its deliveries and its counts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.shelf.belief import Belief, cell_of, step_for
from stockwright.models.shelf.losses import Losses
from stockwright.models.shelf.pace import Pace
from stockwright.models.shelf.records import Records
from stockwright.models.shelf.stretches import change_in, next_known, total_since
from stockwright.models.shelf.tails import Demand
from stockwright.models.shelf.tracking import Trail, follow
from stockwright.models.shop.sold_out import BY_CHANCE, DISCONTINUED_WEEKS
from stockwright.models.shop.study import Shop

# Before any is seen, so many pauses in demand are taken to have come in so many weeks of one item.
FIRST_PAUSES, FIRST_WEEKS = 0.5, 300
OWN_PAUSES = 1.0  # the weight of the shop's rate in an item's
LASTING_PAUSES = 0.4  # the share that never end
PAUSE_WEEKS = 2  # by which half of the others have
WORTH_FOLLOWING = 0.02  # the chance of a silence, where no count has shown a loss
LEAST_QUIET, MOST_TELLING = 1e-6, 10.0  # bound what one period may say for an empty shelf


@dataclass(frozen=True)
class Verdict:
    """For the `items` that there is any reason to doubt: what is `proven` and what is `suspected`.

    `empty[period, j]` is the chance that the shelf closed empty while the books showed stock.
    """

    items: Ints
    proven: Belief
    suspected: Belief
    empty: Floats


@dataclass(frozen=True)
class Doubts:
    """Arrays are `[period, j]` for `items[j]`, whose sales are the `pace`'s."""

    shop: Shop
    items: Ints
    pace: Pace
    records: Records
    losses: Losses

    def weighed(self) -> Verdict:
        """Over the weeks for which a silent item still counts as being on sale."""
        periods = self.shop.timeline.periods_in(weeks=DISCONTINUED_WEEKS) + 1
        first, rate = max(len(self.sold) - periods, 0), self.losses.rate[self.items]
        surprise = self.surprise_since(self.sold)
        silent = (surprise[first:] > -np.log(WORTH_FOLLOWING)).any(axis=0)
        j = np.flatnonzero((silent | self.losses.shown) & self.alone & ~np.isnan(self.books[-1]))
        stated = np.vstack([self.closes[first:], self.counted_books[first:], self.books[-1]])
        unit = np.where(self.pace.evidence.counted, 1.0, self.pace.unit)
        step = step_for(np.nan_to_num(np.fmax.reduce(stated)), unit)
        losing = np.arange(len(self.sold))[:, None] >= self.losses.begin[self.items]
        shrinkage = rate * self.pace.history.sales * losing
        before = total_since(~np.isnan(self.found[1:]), shrinkage)[first - 1] * (first > 0)
        belief = Belief.from_rate(before, step, self.books[first]).of(j)
        empty = np.zeros(self.sold.shape)
        if len(j):
            silence = total_since(self.sold, 1.0)[first:, j]
            trail = Trail(
                books=self.books[first:, j],
                found=self.found[first:, j],
                sold=self.sold[first:, j],
                if_stocked=np.where(self.sold, 1.0, self.quiet)[first:, j],
                if_empty=self.if_empty(first, j, step, unit),
                shrinkage=shrinkage[first:, j],
                pauses=(self.pause_chance * (self.quiet < 1))[first:, j],
                resumes=1 - self.pause_outlasts(silence + 1) / self.pause_outlasts(silence),
                sudden=self.losses.sudden,
                renewed=1 / self.shop.terms.shelf_life[self.items[j]],
            )
            belief, empty[first:, j] = follow(belief, trail)
        odds = np.where(surprise[-1, j] > -np.log(BY_CHANCE), self.losses.suspicion, 1.0)
        return Verdict(self.items[j], belief, belief.suspecting(odds), empty)

    @cached_property
    def alone(self) -> Flags:
        """Whether an item's customers, and only they, take from its shelf."""
        network = self.shop.network
        away = network.source != network.sink
        linked = np.isin(self.items, [network.source[away], network.sink[away]])
        return ~linked & ~self.shop.chain.is_warehouse[self.items]

    @cached_property
    def sold(self) -> Flags:
        return self.pace.history.sales > 0

    @cached_property
    def closes(self) -> Floats:
        return self.records.closes_of(self.items)

    @cached_property
    def found(self) -> Floats:
        return self.records.counts_of(self.items, "loss")

    @cached_property
    def counted_books(self) -> Floats:
        return self.records.counts_of(self.items, "book")

    @cached_property
    def books(self) -> Floats:
        """At each close, and now. One that is not on record is the next plus the sales between.

        That leaves out deliveries, so it is never too low.
        """
        closes = np.where(np.isnan(self.closes), self.counted_books[1:], self.closes)
        now = self.records.stock[self.items]
        known = np.vstack([closes, np.where(np.isnan(now), closes[-1], now)])
        sold = np.cumsum(np.pad(self.pace.history.sales, ((0, 1), (0, 0))), axis=0)
        return (next_known(known + sold) - sold).round(4)

    @cached_property
    def expected(self) -> Floats:
        return self.pace.rate * self.pace.factor * self.pace.evidence.exposure

    @cached_property
    def quiet(self) -> Floats:
        """The chance of no sale if the books are right."""
        demand = Demand(self.expected * (self.books[:-1] > 0), self.pace.dispersion, self.pace.unit)
        return demand.chance_of_none.clip(LEAST_QUIET)

    def surprise_since(self, events: Flags) -> Floats:
        """−log of the chance of no sale in all the periods since the latest event."""
        return total_since(events, -np.log(self.quiet))

    def if_empty(self, first: int, j: Ints, step: Floats, unit: Floats) -> Floats:
        """For sales of s, P(demand ≥ s) / P(demand = s). For none, 1.

        Where a cell stands for several amounts, only one of them runs out exactly, unless the books
        have come back to where they were. And a shelf that was empty has not sold on within it.
        """
        cells = slice(first, None), j
        at = (self.sold & (self.quiet < 1) & ~np.isnan(self.closes))[cells]
        item, odds = j[np.nonzero(at)[1]], np.ones(at.shape)
        demand = Demand(self.expected[cells][at], self.pace.dispersion[item], self.pace.unit[item])
        _, hazard = demand.at_least(self.pace.history.sales[cells][at])
        odds[at] = (demand.step / np.maximum(demand.unit, demand.step) / hazard).clip(
            1, MOST_TELLING
        )
        books, amounts = self.books[:-1, j], (step / unit)[j]
        change, same_cell = change_in(books), change_in(cell_of(books, step[j])) == 0
        odds = np.where(at & (change != 0)[first:], (odds + (amounts - 1) / 2) / amounts, odds)
        return np.where(
            ((change < 0) & same_cell)[first:] & self.sold[cells], 1 / MOST_TELLING, odds
        )

    def pause_outlasts(self, periods: Floats) -> Floats:
        """The chance that it does."""
        usual = self.shop.timeline.periods_in(weeks=PAUSE_WEEKS)
        return LASTING_PAUSES + (1 - LASTING_PAUSES) * usual / (usual + periods)

    @cached_property
    def pause_chance(self) -> Floats:
        """Per item and period, from the silences too long for chance that ended by themselves.

        A period counts as far as a pause that began in it would have been seen to do so.
        """
        delivered = change_in(self.closes) + self.pace.history.sales > 1e-3
        refilled = delivered | ~np.isnan(self.found[:-1])
        surprise, too_long = self.surprise_since(self.sold | refilled), -np.log(BY_CHANCE)
        pauses = ((self.sold & ~refilled)[1:] & (surprise[:-1] > too_long)).sum(axis=0)
        noticed_after = divide(too_long, -np.log(self.quiet), np.inf)
        periods = (self.pause_outlasts(noticed_after) - LASTING_PAUSES).sum(axis=0)
        first_periods = self.shop.timeline.periods_in(weeks=FIRST_WEEKS)
        shop = (pauses.sum() + FIRST_PAUSES) / (periods.sum() + first_periods)
        return ((pauses + OWN_PAUSES) / (periods + OWN_PAUSES / shop)).clip(max=0.5)

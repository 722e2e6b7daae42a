"""How fast stock goes missing unrecorded, as the counts have shown."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from stockwright.models.arrays import Floats, Ints, sum_by
from stockwright.models.shelf.records import Records
from stockwright.models.shelf.tails import Demand
from stockwright.models.shop.study import Study

# Before any count, so many sudden losses are taken to have been found in so many weeks of one item.
# A wrong doubt costs a count, and a wrong order costs more, so the orders start more sceptical.
SUSPECTED_LOSSES, PROVEN_LOSSES, FIRST_WEEKS = 0.5, 0.01, 150
FIRST_UNITS = 100  # sold with no loss: the weight of the belief that the books are right
LIKENESS, LEAST_LIKENESS = 4.0, 0.5  # in lost units: the weight of the shop's rate in an item's
MISCOUNT = 0.05  # in units
LOWEST_RATE, HIGHEST_RATE = 1e-4, 0.5
UNKNOWN_WEEKS = 52  # before a first count, where nothing shows when the books were last right
FIRST_COUNT_WEIGHT = 0.25  # since that is never sure
HALF_LIFE_WEEKS = 52
ROUNDS = 20


@dataclass(frozen=True)
class Losses:
    """Per item, `rate` units go for each that is sold, from period `begin` on. `sold` have been
    sold since its books were last right.

    Apart from that, with the chance `sudden` in each period, much or all of a stock goes at once.
    A silence is doubted as if that were `suspicion` times as likely. `shown` says whether the
    counts have found a loss of either kind.
    """

    rate: Floats
    begin: Ints
    sold: Floats
    sudden: float
    suspicion: float
    shown: bool


def learn_losses(study: Study, records: Records) -> Losses:
    first_periods = study.shop.timeline.periods_in(weeks=FIRST_WEEKS)
    begin, (rate, sold) = last_right(study, records), np.zeros((2, len(study.items)))
    found, watched = 0.0, 0.0
    if len(records.counts):
        counts, sold = list_counts(study, records, begin)
        rate, at_once = counts.explained(len(rate), first_periods)
        found, watched = counts.sudden_losses(at_once), float(counts.weight @ counts.periods)
    return Losses(
        rate=rate,
        begin=begin,
        sold=sold,
        sudden=(found + PROVEN_LOSSES) / (watched + first_periods),
        suspicion=(found + SUSPECTED_LOSSES) / (found + PROVEN_LOSSES),
        shown=bool(rate.any()) or found > FIRST_COUNT_WEIGHT / 2,
    )


@dataclass(frozen=True)
class Counts:
    """Per count, the `loss` from the `book`, after so many `periods` in which so many `sold`."""

    item: Ints
    loss: Floats
    book: Floats
    sold: Floats
    periods: Ints
    weight: Floats

    def explained(self, items: int, first_periods: int) -> tuple[Floats, Floats]:
        """Each item's gradual rate, and each loss's chance of having been sudden instead.

        They are found in turn, by expectation-maximisation. The rates are gamma about the shop's ρ,
        with shape k, so an item's is ρ · (lost + k) / (ρ · sold + k). A loss is judged by the rate
        that the item's other counts give. A surplus is set against the losses.
        """
        size, amount = np.maximum(self.book, np.abs(self.loss)).clip(1), np.abs(self.loss)
        at_once, shop, likeness = (amount > 0) / 2, 0.0, LIKENESS
        for _ in range(ROUNDS):
            own = self.weight * (1 - at_once) * np.array([self.loss, self.sold])
            lost, sold = sum_by(own, self.item, items)
            say = 1 / (1 + shop * sold / likeness)  # no one item may speak for the whole shop
            shop = float(np.clip(say @ lost / (say @ sold + FIRST_UNITS), 0, HIGHEST_RATE))
            apart = max(say**2 @ ((lost - shop * sold) ** 2 - shop * sold), 0)
            likeness = max((say**2 @ (shop * sold) ** 2 + LIKENESS) / (apart + 1), LEAST_LIKENESS)
            shape = (lost[self.item] - own[0]).clip(0) + likeness
            rate = shop * shape / (shop * (sold[self.item] - own[1]) + likeness)
            gradual = gradual_loss(rate * self.sold + MISCOUNT, shape).log_density(amount)
            sudden = self.sudden_losses(at_once) + SUSPECTED_LOSSES
            sudden /= float(self.weight @ self.periods + first_periods)
            odds = np.log(np.expm1(sudden * self.periods.clip(1)) / size) - gradual
            at_once = expit(odds) * (amount > 0)
        rate = shop * (lost.clip(0) + likeness) / (shop * sold + likeness)
        return rate.clip(max=HIGHEST_RATE) * (rate >= LOWEST_RATE), at_once

    def sudden_losses(self, at_once: Floats) -> float:
        return max(float((self.weight * at_once) @ np.sign(self.loss)), 0.0)


def list_counts(study: Study, records: Records, begin: Ints) -> tuple[Counts, Floats]:
    """Also what each item has sold since its last. A loss is forgotten once the stock expires."""
    rows, life, sold_before = records.counts, study.shop.terms.shelf_life, running_sales(study)
    item, period = rows["item"].to_numpy(int), rows["period"].to_numpy(int)
    is_first = np.diff(item, prepend=-1) != 0
    since = np.where(is_first, begin[item], np.roll(period, 1))
    since = np.clip(since, period - life[item], period).astype(int)
    weight = 0.5 ** (study.shop.timeline.weeks_in(records.now - period) / HALF_LIFE_WEEKS)
    counts = Counts(
        item=item,
        loss=rows["loss"].to_numpy(),
        book=rows["book"].to_numpy(),
        sold=sold_before[period, item] - sold_before[since, item],
        periods=period - since,
        weight=weight * np.where(is_first, FIRST_COUNT_WEIGHT, 1.0) * (period > since),
    )
    latest = np.fmax(records.last_count("period").to_numpy(float), begin)
    latest = np.maximum(latest, records.now - life).astype(int)
    return counts, sold_before[-1] - sold_before[latest, np.arange(len(latest))]


def gradual_loss(expected: Floats, likeness: Floats | float = LIKENESS) -> Demand:
    """Unit by unit, at a rate that is known to within 1 / √likeness of itself."""
    return Demand(expected, 1.1 + expected / likeness, np.ones(1))


def last_right(study: Study, records: Records) -> Ints:
    """Per item, the period in which its books are taken to be right, before any count."""
    if len(records.closes):
        known = ~np.isnan(records.closes)
        return records.first + np.where(known.any(axis=0), known.argmax(axis=0), len(known))
    first_count = records.counts["period"].to_numpy().min(initial=records.now)
    long_before = first_count - study.shop.timeline.periods_in(weeks=UNKNOWN_WEEKS)
    return np.full(len(study.items), max(long_before, 0))


def running_sales(study: Study) -> Floats:
    """Row t has the units that left each stock before period t."""
    totals = np.zeros((len(study.history) + 1, len(study.items)))
    for t, sales in enumerate(study.history.sales):
        totals[t + 1] = totals[t] + study.shop.demand_on(sales)
    return totals

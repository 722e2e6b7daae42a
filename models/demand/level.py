"""The level of demand: a blend of moving averages, weighted by their past errors."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import softmax

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.demand.averages import decay, fading_sum
from stockwright.models.shop.timeline import Timeline

HALF_LIVES = {
    "day": (1.5, 7.0, 28.0, 180.0),
    "week": (0.8, 3.0, 12.0, 60.0),
    "month": (1.0, 3.0, 8.0, 24.0),
}
BLENDS = np.array([w for w in product(range(11), repeat=4) if sum(w) == 10]) / 10
# At first the shop's errors count for this many periods of an item's own.
POOLED_PERIODS = 80
# Each round makes the blends that suit the shop's items more likely for all of them.
ROUNDS = 40
OPEN_MIND = 1.0  # in items: the weight that stays on the first belief
# Forecast errors overlap and have heavy tails, so each says less than a normal likelihood claims.
CAUTION = 0.25
# A blend is judged by the total of this many periods, as an order and its leftovers would be.
AHEAD = {"day": 3, "week": 4, "month": 3}


@dataclass(frozen=True)
class Level:
    """`trail[average, t, item]` is each average before period t, and `known[t]` their blend.

    The rest is `[average, item]`, as of now.
    """

    known: Floats
    trail: Floats
    evidence: Floats
    weights: Floats
    decays: Floats

    def project(self, season: Floats, lift: Floats, gap: Ints | None = None) -> Floats:
        """Expected sales of the coming periods, each taken as sold when forecasting the next."""
        averages, evidence, means = self.trail[:, -1], self.evidence, []
        if gap is not None:
            averages = np.where(gap > 0, after_gap(averages, self.decays, gap), averages)
        for exposure, factor in zip(season, lift, strict=True):
            means.append((self.weights * averages).sum(axis=0) * exposure * factor)
            evidence = evidence * self.decays + exposure
            averages = averages + divide(means[-1] - averages * exposure, evidence)
        return np.array(means)

    def carried(self, sold: Floats, season: Floats) -> "Level":
        """After further periods: average += (sold − average · exposure) / evidence."""
        trail, evidence = [self.trail[:, -1]], self.evidence
        for sales, exposure in zip(sold, season, strict=True):
            evidence = evidence * self.decays + exposure
            trail.append(trail[-1] + divide(sales - trail[-1] * exposure, evidence))
        added = np.stack(trail, axis=1)[:, 1:].clip(0)
        return replace(
            self,
            known=np.vstack([self.known, np.einsum("ki,kti->ti", self.weights, added)]),
            trail=np.concatenate([self.trail, added], axis=1),
            evidence=evidence,
        )

    def lasting(self, frequency: Floats) -> Floats:
        """The level as a share of today's, averaged over the wait for the next sale."""
        kept = 1 - 1 / (self.evidence * self.decays + 1)
        parts = self.weights * self.trail[:, -1]
        waiting = parts * frequency / (1 - (1 - frequency) * kept)
        return divide(waiting.sum(axis=0), parts.sum(axis=0), 1.0)

    def persistence(self, periods: int) -> Floats:
        """`persistence[lag]`: how far one unexpected sale raises the level `lag` periods later."""
        evidence = self.evidence * self.decays + 1
        averages, carried = 1 / evidence, [np.zeros(self.known.shape[1])]
        for _ in range(1, periods):
            carried.append((self.weights * averages).sum(axis=0))
            evidence = evidence * self.decays + 1
            averages = averages + (carried[-1] - averages) / evidence
        return np.array(carried)


def after_gap(averages: Floats, decays: Floats, gap: Ints) -> Floats:
    """While nothing is seen of an item, its short averages fade into the longest."""
    return averages[-1] + decays**gap * (averages - averages[-1])


def fit_level(sold: Floats, exposure: Floats, typical_sale: Floats, timeline: Timeline) -> Level:
    half_lives = HALF_LIVES[timeline.unit]
    averages = np.empty((len(half_lives), len(sold) + 1, sold.shape[1]))
    evidence = np.empty((len(half_lives), sold.shape[1]))
    for k, half_life in enumerate(half_lives):
        seen = fading_sum(exposure, half_life)
        averages[k], evidence[k] = divide(fading_sum(sold, half_life), seen), seen[-1]
    longer, longest = (average[:-1] * exposure for average in averages[2:])
    # A scale that moved with the short averages, or with the sale, would excuse their errors.
    size = ((longer + longest) / 2 + typical_sale / 10) ** 0.75
    scored = longest > 0
    sold_ahead, exposure_ahead = (totals_ahead(x, AHEAD[timeline.unit]) for x in (sold, exposure))
    size[~scored] = np.inf  # so that those errors are 0
    errors = [(sold_ahead - average[:-1] * exposure_ahead) / size for average in averages]
    weights = blend_weights(errors, scored.sum(axis=0))
    return Level(
        known=np.einsum("ki,kti->ti", weights, averages),
        trail=averages,
        evidence=evidence,
        weights=weights,
        decays=np.array([[decay(half_life)] for half_life in half_lives]),
    )


def totals_ahead(values: Floats, periods: int) -> Floats:
    """Of each period and those after it, so many in all, as far as they are known."""
    sums = fading_sum(values, np.inf)
    return sums[np.minimum(np.arange(len(values)) + periods, len(values))] - sums[:-1]


def blend_weights(errors: list[Floats], periods: Floats) -> Floats:
    """The mean of all blends, each weighted by how well it forecast the item and the shop.

    How common each blend is among the shop's items is learnt by expectation-maximisation.
    """
    by_item = np.empty((len(periods), len(errors), len(errors[0])))
    np.stack([each.T for each in errors], axis=1, out=by_item)
    products = by_item @ by_item.transpose(0, 2, 1)
    pairs = (BLENDS[:, :, None] * BLENDS[:, None, :]).reshape(len(BLENDS), -1)
    loss = np.log(products.reshape(len(periods), -1).dot(pairs.T).clip(0) + 1e-9)
    own = periods[:, None] * loss
    pooled = own.sum(axis=0) * POOLED_PERIODS / (periods.sum() + POOLED_PERIODS)
    likelihood = softmax(-CAUTION * own / 2, axis=1) + 1e-200
    belief = first = softmax(-CAUTION * pooled / 2) + 1e-100
    for _ in range(ROUNDS):
        suited = belief * ((1 / (likelihood @ belief)) @ likelihood)
        belief = (suited + OPEN_MIND * first) / (len(periods) + OPEN_MIND)
    return (likelihood @ (belief[:, None] * BLENDS)).T / (likelihood @ belief)

"""How much less an order needs because a quicker supplier stands behind it.

The stock above a quick supplier's level behaves as a shelf under lost sales does: what it cannot
cover is bought at a premium, as a sale would be lost. So the slower order aims at a projected
stock on its arrival (Drent and Arts, 2023).
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from stockwright.models.arrays import Flags, Floats, Ints, divide, total_within
from stockwright.models.policies.fill_rate import allowed_share
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.risk import LARGEST_SCORE, surplus_variance
from stockwright.models.policies.slices import chance_above, loss_of
from stockwright.models.search import bracket, minimise
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.week.review import Review
from stockwright.models.week.sources import (
    NEVER,
    Sources,
)

FURTHEST_SCORE = 20.0
# A standard normal variable, on an even grid.
SURPRISES = np.linspace(-3, 3, 13)[:, None, None]
WEIGHTS = softmax(-(SURPRISES.ravel() ** 2) / 2)


@dataclass(frozen=True)
class Backup:
    """Per item, what its quicker suppliers will do, as the next slower one sees it.

    end, protection, spread, slices, price: of the slowest, which can be `counted_on` or not.
    underage: the cost of a unit short in its window.
    gone: the demand that they will meet, and that is lost before the first of them comes.
    """

    counted_on: Flags
    end: Ints
    protection: Floats
    spread: Floats
    slices: Floats
    price: Floats
    underage: Floats
    gone: Floats


class Promise(NamedTuple):
    """What an item's targets allow in one cycle: the `units` short, and the `chance` of any."""

    units: Floats
    chance: Floats

    @classmethod
    def of(cls, costs: ItemTerms, demand: Floats) -> "Promise":
        units, chance = allowed_share(costs) * demand, 1 - costs.service_level
        return cls(np.nan_to_num(units, nan=np.inf), np.nan_to_num(chance, nan=1.0))


def with_backup(
    slow: Sources, backup: Backup, overage: Floats, relies: Flags, promise: Promise | None = None
) -> Floats:
    """The slower order's protection: the backup's plus z · s, where that is less than its own.

    With O = s · (z − Z)⁺ left above the backup's level S, and its premium c, z has the least

        c · s · E(Z − z)⁺ + overage · E O + underage · E(D − S − O)⁺

    The spread s is of the demand between the two windows' ends. Each review at which the backup is
    called on wipes out part of that, and leaves the share κ = Var (z − Z)⁺ of the variance.

    Then z is raised until the shortage, E(D − S − O)⁺, and its chance are within the `promise`.
    """
    protection, at = slow.protection.copy(), np.flatnonzero(relies & (slow.end > backup.end))
    if not len(at):
        return protection
    reviews = ((slow.end - backup.end) / slow.length)[at].clip(1)
    variance = (slow.spread**2 - backup.spread**2)[at].clip(1e-12) / reviews
    premium = (backup.price - slow.price)[at].clip(0)

    def spread(score: Floats) -> Floats:
        kept = surplus_variance(score).clip(max=1 - 1e-9)
        return np.sqrt(variance * (1 - kept**reviews) / (1 - kept))

    def levels(score: Floats) -> Floats:
        above = spread(score) * (score - SURPRISES).clip(0)
        return (backup.protection[at] + above) / backup.spread[at]

    def units_short(score: Floats) -> Floats:
        short = loss_of(backup.slices[:, at], levels(score))
        return backup.spread[at] * np.tensordot(WEIGHTS, short, 1)

    def breaks(promise: Promise, score: Floats) -> Flags:
        chance = np.tensordot(WEIGHTS, chance_above(backup.slices[:, at], levels(score)), 1)
        return ((units_short(score) > promise.units[at]) | (chance > promise.chance[at]))[0]

    def cost(score: Floats) -> Floats:
        return backup.underage[at] * units_short(score) + spread(score) * (
            premium * normal_loss(score) + overage[at] * normal_loss(-score)
        )

    # Above a low backup level, the search must go far out to reach the order's own protection.
    own = (protection - backup.protection)[at] / np.sqrt(variance)
    highest = own.clip(LARGEST_SCORE, FURTHEST_SCORE)
    score = minimise(cost, np.full(len(at), -LARGEST_SCORE), highest)
    if promise is not None:
        _, score = bracket(partial(breaks, promise), score, highest, halvings=10)
    lower = np.minimum(protection[at], backup.protection[at] + score * spread(score))
    protection[at] = np.where(score < highest, lower, protection[at])
    return protection


def too_far_ahead(review: Review, usual: Sources, backup: Backup) -> Floats:
    """The demand late in a long cycle, which costs more to hold stock for than the premium does."""
    needs, holding = review.needs, review.rule.costs.holding_cost
    worth_holding = np.ceil(divide((backup.price - usual.price).clip(0), holding, NEVER)).clip(1)
    end = needs.wait + np.minimum(worth_holding, needs.length).astype(int)
    return total_within(needs.outlook.mean, usual.end) - total_within(needs.outlook.mean, end)

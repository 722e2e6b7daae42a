"""How uncertain each order's demand is, and how much of that the costs say to cover."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Floats, divide
from stockwright.models.demand.boosting import Aim
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.cycles import Cycles
from stockwright.models.policies.losses import gamma_loss, normal_loss
from stockwright.models.search import falls_to_zero, minimise
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.shop.timeline import Timeline

# No history can tell the far tail, and free holding must not mean an endless order.
LARGEST_SCORE = 3.3
# On real sales, shortages run a tenth above those expected: past errors leave out the outliers.
UNFORESEEN = 1.1
LONGEST_AIM = {"day": 42, "week": 26}  # in periods


@dataclass(frozen=True)
class Risk:
    """Per order: the demand to cover, and the cheapest cover in spreads, were demand normal."""

    mean: Floats
    spread: Floats
    score: Floats

    @property
    def chance(self) -> Floats:
        """Of the stock lasting until the next delivery."""
        return ndtr(self.score.clip(-LARGEST_SCORE, LARGEST_SCORE))

    @property
    def beyond_tail(self) -> Floats:
        """The part of the score that `chance` cuts off, where a long cycle is meant to run out."""
        return (self.score + LARGEST_SCORE).clip(max=0)

    def of(self, cycles: Cycles) -> "Risk":
        """From `[period, item]` to the orders of `cycles`."""
        orders = cycles.period, cycles.item
        return Risk(self.mean[orders], self.spread[orders], self.score[orders])


def aim_of(terms: ItemTerms, timeline: Timeline) -> Aim:
    """Each item's usual order. It ignores closed days, so as to be the same every night."""
    length = -(-timeline.subperiod // terms.orders_a_week)
    holding = terms.holding_cost * np.where(terms.lost_sales, length, 1)
    chance = divide(terms.shortage_cost, terms.shortage_cost + holding, 0.5)
    asked = np.fmax(terms.service_level, terms.fill_rate)
    return Aim(
        span=(terms.lead_time + length).clip(max=LONGEST_AIM[timeline.unit]),
        chance=np.where(np.isnan(asked), chance, asked).round(3).clip(0.01, 0.999),
    )


def assess_risk(outlook: Outlook, terms: ItemTerms, cycles: Cycles) -> Risk:
    """Balances holding on every day of the cycle against shortage.

    Under lost sales a stock-out before the delivery wipes out part of the error made so far, and
    the leaner the stock the more so. Counting that gives less stock than the newsvendor ratio.
    """
    item, lead_time = cycles.item, cycles.lead_time
    mean = cycles.window(outlook.mean).cumsum(axis=0)[lead_time:]
    spread = cycles.window(outlook.spread)
    carried = carried_errors(cycles.window(outlook.season), outlook.echo[:, item])
    lost, holding, shortage = (
        terms.lost_sales[item],
        terms.holding_cost[item],
        terms.shortage_cost[item],
    )
    deliveries_to_go = np.ceil((lead_time - np.arange(cycles.span)).clip(0) / cycles.length)
    charged = ~lost | (np.arange(cycles.length) == cycles.length - 1)[:, None]

    def spreads(score: Floats) -> Floats:
        kept = surplus_variance(score)[..., None, :] ** (deliveries_to_go[:, None] * lost / 2)
        return np.sqrt((((kept + carried) * spread) ** 2).cumsum(axis=-2))[..., lead_time:, :]

    def cost(score: Floats) -> Floats:
        sigma = spreads(score).clip(1e-9)
        surplus = (mean[-1] + score * sigma[..., -1, :])[..., None, :] - mean
        short = sigma * normal_loss(surplus / sigma)
        return (holding * (surplus + short) + shortage * short * charged).sum(axis=-2)

    highest = np.full(len(item), LARGEST_SCORE)
    if cycles.length == 1 and not (lead_time and lost.any()):
        score = ndtri(divide(shortage, shortage + holding, 0.5))
    else:
        lowest = -divide(mean[-1] - mean[0], spreads(np.zeros(len(item)))[-1]) - LARGEST_SCORE
        score = minimise(cost, lowest, highest)
    asked = ndtri(terms.service_level[item])
    if (to_fill := ~np.isnan(terms.fill_rate[item])).any():
        before = cycles.window(outlook.mean)[:lead_time].sum(axis=0)
        spread_before = np.sqrt((((1 + carried) * spread)[:lead_time] ** 2).sum(axis=0))
        whole = spreads(np.zeros(len(item)))[-1]
        short = (1 - np.nan_to_num(terms.fill_rate[item])) * (mean[-1] - before) / UNFORESEEN
        if (owing := to_fill & ~lost & (before > 0)).any():
            window = mean[-1, owing], whole[owing] ** 2
            lead = before[owing], spread_before[owing] ** 2
            short[owing] += owed_already(window, lead, short[owing])
        filling = falls_to_zero(
            lambda score: spreads(score)[-1] * normal_loss(score) - short,
            -divide(mean[-1], whole),
            highest,
        )
        asked = np.fmax(asked, np.where(to_fill, filling, np.nan))
    score = np.where(np.isnan(asked), score, asked).clip(-100, LARGEST_SCORE)
    return Risk(mean[-1], spreads(score)[-1], score)


def owed_already(
    window: tuple[Floats, Floats], lead_time: tuple[Floats, Floats], short: Floats
) -> Floats:
    """The backlog that an order finds when it arrives, at the level that leaves `short` more short.

    Those units count against an earlier cycle. A pair is the mean and variance of a gamma demand.
    """
    mean, variance = window
    level = falls_to_zero(
        lambda level: gamma_loss(*window, level) - gamma_loss(*lead_time, level) - short,
        0 * mean,
        mean + 20 * np.sqrt(variance),
    )
    return gamma_loss(*lead_time, level)


def carried_errors(season: Floats, echo: Floats) -> Floats:
    """The further demand in a window that each unit of surprise in it foretells.

    In row t, Σ_{u ≥ t} season[u] · echo[u − t].
    """
    span = len(season)
    return np.array([(season[t:] * echo[: span - t]).sum(axis=0) for t in range(span)])


def surplus_variance(score: Floats) -> Floats:
    """Var (score − Z)⁺ for a standard normal Z."""
    surplus = normal_loss(-score)
    return (ndtr(score) + score * surplus - surplus**2).clip(0)

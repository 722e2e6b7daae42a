"""How uncertain each order's demand is, and how much of that the costs say to cover."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Floats, divide
from stockwright.models.demand.boosting import Aim
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.cycles import Cycles
from stockwright.models.policies.fill_rate import FAR_TAIL, Demand, allowed_share, safety_stock
from stockwright.models.policies.losses import gamma_loss_moments, normal_loss
from stockwright.models.search import falls_to_zero, minimise
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.shop.timeline import Timeline

# No history can tell the far tail, and free holding must not mean an endless order.
LARGEST_SCORE = 3.3
ROUNDS = 3
LONGEST_AIM = {"day": 42, "week": 26, "month": 6}  # in periods


@dataclass(frozen=True)
class Risk:
    """Per order: the demand to cover, and the cheapest cover in spreads, were demand normal.

    `at_risk` is the share of that demand whose errors no earlier stock-out wipes out.
    """

    mean: Floats
    spread: Floats
    score: Floats
    at_risk: Floats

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
        return Risk(*(table[orders] for table in vars(self).values()))


def widened(risk: Risk, variance: Floats, fill_rate: Floats) -> Risk:
    """With more `variance` in each order's demand. A fill rate keeps its expected shortage."""
    spread, score = np.sqrt(risk.spread**2 + variance), risk.score.copy()
    if (wider := (variance > 0) & ~np.isnan(fill_rate)).any():
        short = (risk.spread * normal_loss(risk.score))[wider] / spread[wider]
        highest = np.full(len(short), LARGEST_SCORE)
        score[wider] = falls_to_zero(lambda z: normal_loss(z) - short, score[wider], highest)
    return replace(risk, spread=spread, score=score)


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


@dataclass(frozen=True)
class Errors:
    """The forecast's errors in each order's window, as `[period, order]`.

    Under lost sales a stock-out before the delivery wipes out part of the error made so far, and
    the leaner the stock the more so. Each period's error has `stock_outs` such chances before it.
    """

    spread: Floats
    carried: Floats
    stock_outs: Floats
    lead_time: int

    def spreads(self, kept: Floats) -> Floats:
        """Of the demand until each period of the cycle, if a stock-out leaves the share `kept` of
        the variance."""
        left = kept[..., None, :] ** (self.stock_outs / 2)
        variance = (((left + self.carried) * self.spread) ** 2).cumsum(axis=-2)
        return np.sqrt(variance)[..., self.lead_time :, :]


def assess_risk(outlook: Outlook, terms: ItemTerms, cycles: Cycles) -> Risk:
    """By each item's targets, and the higher of two; or else by its costs."""
    terms, lead_time = terms.of(cycles.item), cycles.lead_time
    mean = cycles.window(outlook.mean).cumsum(axis=0)
    deliveries_to_go = np.ceil((lead_time - np.arange(cycles.span)).clip(0) / cycles.length)
    errors = Errors(
        spread=cycles.window(outlook.spread),
        carried=carried_errors(cycles.window(outlook.season), outlook.persistence[:, cycles.item]),
        stock_outs=deliveries_to_go[:, None] * terms.lost_sales,
        lead_time=lead_time,
    )
    score = ndtri(terms.service_level)
    if not terms.has_target.all():
        score = np.where(terms.has_target, score, cheapest_score(mean[lead_time:], errors, terms))
    kept = surplus_variance(np.nan_to_num(score).clip(-100, LARGEST_SCORE))
    if not np.isnan(terms.fill_rate).all():
        filling, kept_then = score_for_fill_rate(mean, errors, terms)
        decides = ~np.isnan(terms.fill_rate) & ~(score > filling)
        score, kept = np.where(decides, filling, score), np.where(decides, kept_then, kept)
    spread = errors.spreads(kept)[-1]
    at_risk = divide(spread, errors.spreads(np.ones(len(spread)))[-1], 1.0) ** 2
    return Risk(mean[-1], spread, score.clip(-100, LARGEST_SCORE), at_risk)


def cheapest_score(mean: Floats, errors: Errors, terms: ItemTerms) -> Floats:
    """Balances holding on every day of the cycle against shortage. `mean` is the demand until each.

    What stock-outs wipe out gives less stock than the newsvendor ratio.
    """
    holding, shortage, length = terms.holding_cost, terms.shortage_cost, len(mean)
    if length == 1 and not errors.stock_outs.any():
        return ndtri(divide(shortage, shortage + holding, 0.5))
    charged = ~terms.lost_sales | (np.arange(length) == length - 1)[:, None]

    def cost(score: Floats) -> Floats:
        sigma = errors.spreads(surplus_variance(score)).clip(1e-9)
        surplus = (mean[-1] + score * sigma[..., -1, :])[..., None, :] - mean
        short = sigma * normal_loss(surplus / sigma)
        return (holding * (surplus + short) + shortage * short * charged).sum(axis=-2)

    middling = errors.spreads(surplus_variance(0 * holding))[-1]
    lowest = -divide(mean[-1] - mean[0], middling) - LARGEST_SCORE
    return minimise(cost, lowest, np.full(len(holding), LARGEST_SCORE))


def score_for_fill_rate(mean: Floats, errors: Errors, terms: ItemTerms) -> tuple[Floats, Floats]:
    """The z with σ · E(Z − z)⁺ = the shortage allowed, and the variance that a stock-out keeps.

    `mean` is the demand until each period of the window.
    """
    lead_time, kept = errors.lead_time, np.ones(mean.shape[1])
    before = mean[lead_time - 1] if lead_time else 0 * kept
    cycle, whole = mean[-1] - before, errors.spreads(kept)[-1]
    short = np.nan_to_num(allowed_share(terms), nan=1) * cycle
    if (owing := ~np.isnan(terms.fill_rate) & ~terms.lost_sales & (before > 0)).any():
        variance = (((1 + errors.carried) * errors.spread)[:lead_time] ** 2).sum(axis=0)
        window = Demand(mean[-1, owing], whole[owing] ** 2)
        short[owing] += owed_already(window, Demand(before[owing], variance[owing]), short[owing])

    def score_at(spread: Floats) -> Floats:
        lowest, highest = -divide(mean[-1], spread), LARGEST_SCORE + 0 * spread
        return falls_to_zero(lambda score: spread * normal_loss(score) - short, lowest, highest)

    score = score_at(whole)
    # The level and what stock-outs leave of the variance depend on each other, and soon agree.
    for _ in range(ROUNDS * bool(errors.stock_outs.any())):
        spread = errors.spreads(kept)[-1]
        kept = gamma_surplus_variance(mean[-1] * divide(spread, whole) ** 2, spread, score)
        score = score_at(errors.spreads(kept)[-1])
    return score, kept


def owed_already(window: Demand, lead_time: Demand, short: Floats) -> Floats:
    """The backlog that an order finds on arrival, at the level that leaves `short` more short."""
    cycle = window.mean - lead_time.mean
    return lead_time.beyond(safety_stock(window, lead_time, cycle, short) + cycle)


def carried_errors(season: Floats, persistence: Floats) -> Floats:
    """The further demand in a window that each unit of surprise in it foretells.

    In row t, Σ_{u ≥ t} season[u] · persistence[u − t].
    """
    span = len(season)
    return np.array([(season[t:] * persistence[: span - t]).sum(axis=0) for t in range(span)])


def gamma_surplus_variance(mean: Floats, spread: Floats, score: Floats) -> Floats:
    """As `surplus_variance`, for gamma demand, which cannot fall far and so leaves less."""
    shift = divide(mean, spread, FAR_TAIL).clip(1e-3, 100)
    short, short_squared = gamma_loss_moments(shift, 1 + 0 * shift, shift + score)
    return (1 + score**2 - short_squared - (score + short) ** 2).clip(0, 1)


def surplus_variance(score: Floats) -> Floats:
    """Var (score − Z)⁺ for a standard normal Z."""
    surplus = normal_loss(-score)
    return (ndtr(score) + score * surplus - surplus**2).clip(0)

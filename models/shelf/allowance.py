"""What the orders allow for stock that is probably gone."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.risk import LARGEST_SCORE
from stockwright.models.search import falls_to_zero
from stockwright.models.shelf.belief import Belief
from stockwright.models.shelf.review import DOUBTFUL, Shelves
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop

SMALLEST_LOSS = 0.005  # of a unit


def loss_rate(shop: Shop, shelves: Shelves) -> Floats:
    """As `Shop.loss_rate`. A warehouse must also replace what its stores lose."""
    demand = shop.demand_on(shelves.rate)
    return divide(shop.chain.echelon(shelves.losses.rate * demand), demand)


def expected_gone(shelves: Shelves, stock: Stock) -> Floats:
    """Until a count has found a loss, the books are believed unless they are probably wrong."""
    gone = np.minimum(shelves.proven.mean, stock.on_hand)
    doubted = shelves.losses.shown | (shelves.proven.chance_wrong >= DOUBTFUL)
    return gone * doubted * (gone >= SMALLEST_LOSS)


def on_the_shelf(stock: Stock, gone: Floats) -> Stock:
    """Each lot loses its share."""
    lots = stock.lots and stock.lots.less(stock.lots.units * divide(gone, stock.on_hand))
    return replace(stock, on_hand=stock.on_hand - gone, lots=lots)


def further_protection(belief: Belief, gone: Floats, rule: Rule) -> Floats:
    """The safety stock x with which an order runs no more risk than it would on a known shelf:

    E[risk(z + (x − (G − E[G])) / σ)] = risk(z), for G units gone.

    The risk is the chance of running out or, under a fill rate, the units short.
    """
    riskiest = rule.risk.spread.argmax(axis=0), np.arange(len(gone))
    spread, score = rule.risk.spread[riskiest], rule.risk.score[riskiest]
    at = np.flatnonzero((gone > 0) & (spread > 0))
    belief, spread, score = belief.of(at), spread[at], score[at].clip(-LARGEST_SCORE)
    error, to_fill = belief.gone - belief.mean, ~np.isnan(rule.costs.fill_rate[at])

    def risk(score: Floats) -> Floats:
        return (
            np.where(to_fill, normal_loss(score), ndtr(-score)) if to_fill.any() else ndtr(-score)
        )

    def added_risk(more: Floats) -> Floats:
        return (belief.chance * risk(score + (more - error) / spread)).sum(axis=0) - risk(score)

    protection = np.zeros(len(gone))
    protection[at] = falls_to_zero(added_risk, error[0], error[-1])
    return protection


def protected(rule: Rule, further: Floats, on_trial: Flags) -> Rule:
    """With `further` protection, and at least one unit as the first level of those `on_trial`."""
    if not further.any() and not on_trial.any():
        return rule
    first_order = (rule.lengths > 0).cumsum(axis=0) <= 1
    least = np.where(on_trial & first_order, 1 - rule.risk.mean, -np.inf)
    return replace(rule, protection=np.maximum(rule.protection + further, least))

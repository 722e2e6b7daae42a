"""Stocks that can serve each other, and the joint demand that they face."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.demand.covariance import fit_factors
from stockwright.models.shop.study import Shop

FEWEST_SCENARIOS = 600
# Coming errors are larger than those fitted, and a pool that is too lean loses far more than one
# that is too full. Chosen on earlier weeks of rings of bakery stores.
WIDENING = 1.05
WILD_DAYS_FREEDOM = 3  # the copula's degrees of freedom
NORMAL_ERRORS = 50  # stand beside those seen, for a short history
# Scenarios are cut into strata at these log odds of a worse one, around the odds of running out.
STRATA = np.linspace(-3, 3, 47)


@dataclass(frozen=True)
class Pool:
    """Link k runs from `items[source[k]]` to `items[sink[k]]`, at `cost[k]` a unit.

    `scores[scenario, stock]` is demand above forecast, in spreads, with the chance `weight`.
    `together[scenario]` is the whole pool's, in its own spreads.
    `correlation` is that of two of its stocks, on average.
    """

    items: Ints
    source: Ints
    sink: Ints
    cost: Floats
    scores: Floats
    together: Floats
    weight: Floats
    correlation: float


def find_pools(
    shop: Shop, errors: Floats, spread: Floats, chance: Floats, dead: Flags
) -> tuple[Pool, ...]:
    """`errors[origin, item]` are past windows' errors in spreads, and the rest is per item."""
    network = shop.network
    links = np.concatenate([np.zeros(0, dtype=int), *network.rounds_away])
    # A stock whose own sales have stopped is run down, and a warehouse's is its stores' already.
    usable = ~shop.chain.is_warehouse & shop.terms.stocked
    links = links[
        (usable & ~dead)[network.source[links]] & (usable & (spread > 0))[network.sink[links]]
    ]
    group, pools = network.group[network.source[links]], []
    for number in np.unique(group):
        own = links[group == number]
        items, ends = np.unique([network.source[own], network.sink[own]], return_inverse=True)
        source, sink = ends.reshape(2, -1)
        scores = joint_scores(errors[:, items], spread[items] > 0)
        severity = severity_of(scores * spread[items], spread[items], source, sink)
        running_out = np.average(1 - chance[items], weights=spread[items])
        chosen, weight = stratified_sample(severity, float(running_out))
        total = scores @ spread[items]
        together = WIDENING * divide(total, np.sqrt((total**2).mean()))[chosen]
        cost = network.extra_cost[own]
        pools.append(
            Pool(
                items,
                source,
                sink,
                cost,
                scores[chosen],
                together,
                weight,
                mean_correlation(scores),
            )
        )
    return tuple(pools)


def mean_correlation(scores: Floats) -> float:
    """Between two of the stocks that sell; 0 if it is negative."""
    apart, together = scores.var(axis=0).sum(), scores.std(axis=0).sum() ** 2
    return float(divide(scores.sum(axis=1).var() - apart, together - apart).clip(0, 1))


def joint_scores(errors: Floats, selling: Flags) -> Floats:
    """Past errors side by side. Draws from their factor model fill the gaps, and a short record.

    Where the record is long, more draws would only thin out the days on which all stores were out.
    """
    past = errors[:, selling][np.isfinite(errors[:, selling]).any(axis=1)]
    drawn = factor_draws(past, max(len(past), FEWEST_SCENARIOS))
    drawn[: len(past)] = np.where(np.isfinite(past), past, drawn[: len(past)])
    scores = np.zeros((len(drawn), len(selling)))
    scores[:, selling] = WIDENING * drawn
    return scores


def factor_draws(errors: Floats, count: int) -> Floats:
    """Draws with the factor model's correlation and the errors' own skew and tails: a t copula.

    Normal draws would miss that a day on which one store is far out is wild in the others too.
    """
    random, loadings = np.random.default_rng(0), fit_factors(errors).loadings()
    draws = random.standard_normal((count, loadings.shape[1])) @ loadings.T
    draws /= np.sqrt(random.chisquare(WILD_DAYS_FREEDOM, (count, 1)))
    shares = (np.arange(count) + 0.5) / count
    normal = ndtri((np.arange(NORMAL_ERRORS) + 0.5) / NORMAL_ERRORS)
    sizes = np.quantile(np.r_[errors[np.isfinite(errors)], normal], shares)
    return sizes[draws.argsort(axis=0).argsort(axis=0)]


def severity_of(surprise: Floats, spread: Floats, source: Ints, sink: Ints) -> Floats:
    """The safety stock, in spreads for all alike, that each scenario takes.

    It must cover the whole pool's surprise, and that of each stock together with its sources.
    """
    sets = np.eye(len(spread), len(spread) + 1)
    sets[source, sink] = sets[:, -1] = 1
    return divide(surprise @ sets, spread @ sets, -np.inf).max(axis=1)


def stratified_sample(severity: Floats, running_out: float) -> tuple[Ints, Floats]:
    """The middle scenario of each stratum and its weight: a few, where the decision is made."""
    worst_first = np.argsort(-severity, kind="stable")
    shares = expit(logit(running_out) + STRATA)
    edges = np.unique(np.rint(np.r_[0, shares, 1] * len(severity)).astype(int))
    return worst_first[(edges[:-1] + edges[1:]) // 2], np.diff(edges) / len(severity)

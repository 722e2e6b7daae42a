"""Demand as it may turn out, with items moving together as the factor covariance says."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.demand.covariance import FactorModel, fit_factors
from stockwright.models.demand.forecast import Forecast
from stockwright.models.demand.outlook import Outlook

FEWEST_ERRORS = 20  # with fewer on record, normal ones are drawn
CELLS, FEWEST_DRAWS, MOST_DRAWS = 200_000, 100, 2000


def draws_for(items: int) -> int:
    """A large shop's totals are steadier, and so need fewer."""
    return int(np.clip(CELLS // items, FEWEST_DRAWS, MOST_DRAWS))


@dataclass(frozen=True)
class DemandModel:
    """demand = mean + season · shift + spread · F⁻¹(Φ(z)), where z = common · f + own · ε

    F is the distribution of the item's own past `errors[period, item]`, and the factors f are
    shared by all items. `shift` is what earlier surprises have added to the level, and fades as
    their persistence does.
    """

    outlook: Outlook
    counted: Flags
    errors: Floats
    factors: FactorModel

    @classmethod
    def of(cls, forecast: Forecast) -> "DemandModel":
        errors = forecast.errors
        return cls(forecast.outlook, forecast.counted, errors, fit_factors(errors))

    def with_items_apart(self) -> "DemandModel":
        items = len(self.counted)
        return replace(self, factors=FactorModel(np.zeros((items, 0)), np.ones(items)))


class Surprises:
    """Gives F⁻¹(Φ(z)) as `[draw, item]`, period after period, and the same on every run.

    The factors replay a run of their past, and each item's ε a run of its own from another time.
    Normal ones would miss the wild days, and that busy days come in runs.
    """

    def __init__(self, model: DemandModel, draws: int) -> None:
        self.factors, self.random, errors = model.factors, np.random.default_rng(0), model.errors
        self.known, self.ordered = np.isfinite(errors).sum(axis=0), np.sort(errors, axis=0)
        self.past_factors, self.past_own = (
            factor_scores(errors, model.factors),
            normal_scores(errors),
        )
        self.factors_at = self.random.integers(max(len(self.past_factors), 1), size=draws)
        self.own_at = self.random.integers(self.known.clip(1), size=(draws, len(self.known)))

    def in_period(self, period: int) -> Floats:
        common, own, has_record = self.factors.common, self.factors.own, self.known >= FEWEST_ERRORS
        if len(self.past_factors) >= FEWEST_ERRORS:
            shared = self.past_factors.take(self.factors_at + period, axis=0, mode="wrap")
        else:
            shared = self.random.standard_normal((len(self.factors_at), common.shape[1]))
        apart = np.take_along_axis(self.past_own, (self.own_at + period) % self.known.clip(1), 0)
        apart[:, ~has_record] = self.random.standard_normal((len(apart), (~has_record).sum()))
        scores = shared @ common.T + own * apart
        rank = (ndtr(scores) * self.known).astype(int).clip(max=(self.known - 1).clip(0))
        return np.where(has_record, np.take_along_axis(self.ordered, rank, axis=0), scores)


def factor_scores(errors: Floats, factors: FactorModel) -> Floats:
    """`[period, factor]`, for the periods with any error: uncorrelated, and of variance 1."""
    errors = errors[np.isfinite(errors).any(axis=1)]
    if not factors.common.size:
        return np.zeros((len(errors), 0))
    errors = np.nan_to_num(errors)
    scores = divide(errors, errors.std(axis=0)) @ (factors.common / factors.own[:, None] ** 2)
    left, _, right = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    return left @ right * np.sqrt(len(scores))


def normal_scores(errors: Floats) -> Floats:
    """Φ⁻¹ of each error's rank among its item's. The known ones come first, in their order."""
    unknown = np.isnan(errors)
    errors = np.take_along_axis(errors, np.argsort(unknown, axis=0, kind="stable"), axis=0)
    known = (~unknown).sum(axis=0).clip(1)
    rank = errors.argsort(axis=0).argsort(axis=0).clip(max=known - 1)
    return ndtri((rank + 0.5) / known).astype(np.float32)


class DemandDraws:
    """Gives period after period as `[draw, item]`.

    Demand is `scale` times the model's, which no forecast is told.
    """

    def __init__(self, model: DemandModel, draws: int, scale: float = 1.0) -> None:
        self.model, self.scale, self.surprises = model, scale, Surprises(model, draws)
        self.period, self.shift = 0, np.zeros((draws, len(model.counted)))

    def next_period(self) -> Floats:
        outlook, now = self.model.outlook, self.period
        expected = outlook.mean[now] + outlook.season[now] * self.shift
        demand = (expected + outlook.spread[now] * self.surprises.in_period(now)).clip(0)
        demand = np.where(self.model.counted, np.rint(demand), demand) * (outlook.mean[now] > 0)
        demand *= self.scale
        lasting = outlook.persistence[1:8]
        fading = divide(lasting[-1], lasting[0]).clip(0, 1) ** (1 / max(len(lasting) - 1, 1))
        self.shift = fading * self.shift + lasting[0] * (demand - expected)
        self.period += 1
        return demand

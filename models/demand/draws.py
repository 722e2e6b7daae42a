"""Demand as it may turn out, with items moving together as the factor covariance says."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.demand.covariance import FactorModel, fit_factors
from stockwright.models.demand.forecast import Forecast
from stockwright.models.demand.outlook import Outlook

FEWEST_ERRORS = 20  # an item with fewer on record is given normal ones
CELLS, FEWEST_DRAWS, MOST_DRAWS = 200_000, 100, 2000


def draws_for(items: int) -> int:
    """A large shop's totals are steadier, and so need fewer."""
    return int(np.clip(CELLS // items, FEWEST_DRAWS, MOST_DRAWS))


@dataclass(frozen=True)
class DemandModel:
    """demand = mean + season · shift + spread · F⁻¹(Φ(z)), where z = common · f + own · ε

    F is the distribution of the item's own `errors[rank, item]`, of which the unknown come last.
    The factors f are shared by all items. `shift` is what earlier surprises have added to the
    level, and fades as their persistence does.
    """

    outlook: Outlook
    counted: Flags
    errors: Floats
    factors: FactorModel

    @classmethod
    def of(cls, forecast: Forecast) -> "DemandModel":
        errors = forecast.errors
        return cls(forecast.outlook, forecast.counted, np.sort(errors, axis=0), fit_factors(errors))

    def with_items_apart(self) -> "DemandModel":
        items = len(self.counted)
        return replace(self, factors=FactorModel(np.zeros((items, 0)), np.ones(items)))


class DemandDraws:
    """Gives period after period as `[draw, item]`, the same on every run.

    Demand is `scale` times the model's, which no forecast is told.
    """

    def __init__(self, model: DemandModel, draws: int, scale: float = 1.0) -> None:
        self.model, self.scale, self.period = model, scale, 0
        self.known, self.random = np.isfinite(model.errors).sum(axis=0), np.random.default_rng(0)
        self.shift = np.zeros((draws, len(model.counted)))

    def next_period(self) -> Floats:
        outlook, now = self.model.outlook, self.period
        expected = outlook.mean[now] + outlook.season[now] * self.shift
        demand = (expected + outlook.spread[now] * self.surprises()).clip(0)
        demand = np.where(self.model.counted, np.rint(demand), demand) * (outlook.mean[now] > 0)
        demand *= self.scale
        lasting = outlook.persistence[1:8]
        fading = divide(lasting[-1], lasting[0]).clip(0, 1) ** (1 / max(len(lasting) - 1, 1))
        self.shift = fading * self.shift + lasting[0] * (demand - expected)
        self.period += 1
        return demand

    def surprises(self) -> Floats:
        """In spreads."""
        common, own = self.model.factors.common, self.model.factors.own
        normal = self.random.standard_normal((len(self.shift), common.shape[1])) @ common.T
        normal += self.random.standard_normal(self.shift.shape) * own
        rank = (ndtr(normal) * self.known).astype(int).clip(max=(self.known - 1).clip(0))
        past = np.take_along_axis(self.model.errors, rank, axis=0)
        return np.where(self.known >= FEWEST_ERRORS, past, normal)

"""From past sales to an outlook and the errors that such outlooks have made."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum
from stockwright.models.demand.cleaning import Evidence, weigh_evidence
from stockwright.models.demand.level import fit_level
from stockwright.models.demand.outlook import Outlook
from stockwright.models.demand.seasons import dispersion, seasonal_factors
from stockwright.models.demand.yearly import yearly_lift
from stockwright.models.history import History

MEMORY_WEEKS = 160
ERROR_WEEKS = 104
VOLATILITY_HALF_LIFE = {7: 42.0, 1: 13.0}  # by periods per week
POWER = 0.5
FLOOR = 0.1
PRIOR = 10.0
PRIOR_ERRORS = 5
LARGEST_ERROR = 12.0


@dataclass(frozen=True)
class Forecast:
    """`errors[t, item]`: past surprises over the spread then expected, NaN where unknown."""

    outlook: Outlook
    errors: Floats
    dead: Flags

    def gathered(self, home: Ints) -> "Forecast":
        """The forecast of the total demand of the items that share each `home`."""
        if (home == np.arange(len(home))).all():
            return self
        total, outlook = partial(sum_by, labels=home, size=len(home)), self.outlook
        spread = outlook.spread.mean(axis=0)
        share = divide(outlook.mean.sum(axis=0), total(outlook.mean.sum(axis=0))[home])
        variance = total(np.isfinite(self.errors) * spread**2)
        errors = divide(total(np.nan_to_num(self.errors) * spread), np.sqrt(variance), np.nan)
        # Correlated items add up to more spread than independent ones would.
        widening = root_mean_square(errors, prior=1.0)
        widening[np.bincount(home, spread > 0, len(home)) <= 1] = 1.0
        gathered = Outlook(
            mean=total(outlook.mean),
            spread=np.sqrt(total(outlook.spread**2)) * widening,
            season=total(outlook.season * share),
            echo=total(outlook.echo * share),
        )
        return Forecast(gathered, errors / widening, self.dead & (total(share) == 0))


def root_mean_square(errors: Floats, prior: float) -> Floats:
    """Per item, as if a few errors of size `prior` had been seen as well."""
    squares, count = np.nansum(errors**2, axis=0), np.isfinite(errors).sum(axis=0)
    return np.sqrt((squares + PRIOR_ERRORS * prior**2) / (count + PRIOR_ERRORS))


def forecast_demand(history: History, horizon: int) -> Forecast:
    """Forecasts the `horizon` periods that follow `history`."""
    recent = history.last(MEMORY_WEEKS * history.timeline.per_week)
    # Items that have not launched yet must leave no trace in what is pooled.
    launched = recent.sales.any(axis=0)
    outlook = np.zeros((4, horizon, len(launched)))
    errors = np.full(
        (min(len(recent), ERROR_WEEKS * history.timeline.per_week), len(launched)), np.nan
    )
    dead = history.sales.any(axis=0) & ~launched
    if launched.any():
        part = forecast_launched(recent.of(launched), horizon)
        o = part.outlook
        outlook[:, :, launched] = o.mean, o.spread, o.season, o.echo
        errors[:, launched] = part.errors[len(recent) - len(errors) :]
        dead[launched] = part.dead
    return Forecast(Outlook(*outlook), errors, dead)


def forecast_launched(history: History, horizon: int) -> Forecast:
    per_week, past, future = (
        history.timeline.per_week,
        slice(len(history)),
        slice(len(history), None),
    )
    evidence = weigh_evidence(history, horizon)
    noise = dispersion(evidence, per_week)
    season = seasonal_factors(history, evidence, noise)
    exposure = evidence.exposure * season[past]
    level = fit_level(evidence.sold, exposure, per_week)
    expected = level.past * exposure
    lift = yearly_lift(history, evidence.sold / noise, expected / noise, len(season))
    ahead = season[future] * ~evidence.shut[future] * ~evidence.dead
    mean = level.project(ahead, lift[future]) * confidence(evidence, per_week)
    errors, spread = scale_errors(evidence, expected * lift[past], mean, per_week)
    return Forecast(Outlook(mean, spread, ahead, level.echo(horizon)), errors, evidence.dead)


def confidence(evidence: Evidence, per_week: int) -> Floats:
    """History starts with a sale, so the first few overstate the rate: one counts as a week's."""
    age = evidence.exposure.sum(axis=0)
    doubt = per_week * 0.25 ** ((evidence.sold > 0).sum(axis=0) - 1.0).clip(0, 50)
    return divide(age, age + doubt)


def scale_errors(
    evidence: Evidence, expected: Floats, mean: Floats, per_week: int
) -> tuple[Floats, Floats]:
    sale = divide(evidence.sold.sum(axis=0), (evidence.sold > 0).sum(axis=0))
    known = expected > 0
    size = (expected + FLOOR * sale) ** POWER
    relative = divide(evidence.sold - expected, size) * known
    first_guess = 0.5 * sale ** (1 - POWER)
    overall = (fading_sum(np.abs(relative), np.inf) + first_guess) / (
        fading_sum(known * 1.0, np.inf) + 1
    )
    half_life = VOLATILITY_HALF_LIFE[per_week]
    volatility = (fading_sum(np.abs(relative), half_life) + PRIOR * overall) / (
        fading_sum(known * 1.0, half_life) + PRIOR
    )
    errors = divide(relative, volatility[:-1]).clip(-LARGEST_ERROR, LARGEST_ERROR)
    unit = np.sqrt(((errors**2).sum(axis=0) + 5 * 1.6) / (known.sum(axis=0) + 5))
    spread = (mean + FLOOR * sale) ** POWER * volatility[-1] * unit * (mean > 0)
    return np.where(known, errors / unit, np.nan), spread

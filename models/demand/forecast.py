"""From past sales to an outlook and the errors that such outlooks have made."""

from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum
from stockwright.models.demand.cleaning import Evidence, weigh_evidence
from stockwright.models.demand.level import fit_level
from stockwright.models.demand.outlook import Outlook
from stockwright.models.demand.seasons import dispersion, seasonal_factors
from stockwright.models.demand.spread import fit_spread, root_mean_square
from stockwright.models.demand.yearly import fit_yearly
from stockwright.models.shop.history import History

MEMORY_WEEKS = 160
ERROR_WEEKS = 104
FREQUENCY_HALF_LIFE = 28


@dataclass(frozen=True)
class Forecast:
    """`errors[t, item]`: past surprises over the spread then expected, NaN where unknown.

    `lasting` is the share of the forecast that holds, on average, until the item next sells.
    """

    outlook: Outlook
    errors: Floats
    lasting: Floats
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
        lasting = 1 - np.exp(total(np.log1p(-self.lasting.clip(max=0.999))))
        return Forecast(gathered, errors / widening, lasting, self.dead & (total(share) == 0))

    def with_items(self, items: Ints, other: "Forecast") -> "Forecast":
        """This forecast, with `other`'s for the `items`."""
        taken = np.isin(np.arange(len(self.dead)), items)
        pairs = zip(vars(other.outlook).values(), vars(self.outlook).values(), strict=True)
        return Forecast(
            Outlook(*(np.where(taken, theirs, ours) for theirs, ours in pairs)),
            np.where(taken, other.errors, self.errors),
            np.where(taken, other.lasting, self.lasting),
            np.where(taken, other.dead, self.dead),
        )


def forecast_demand(history: History, horizon: int) -> Forecast:
    """Forecasts the `horizon` periods that follow `history`."""
    recent = history.last(MEMORY_WEEKS * history.timeline.per_week)
    # Items that have not launched yet must leave no trace in what is pooled.
    launched = recent.sales.sum(axis=0) > 0
    outlook = np.zeros((4, horizon, len(launched)))
    errors = np.full(recent.sales.shape, np.nan)
    lasting, dead = np.zeros(len(launched)), history.sales.sum(axis=0) > 0
    if launched.any():
        part = forecast_launched(recent.of(launched), horizon)
        outlook[:, :, launched] = astuple(part.outlook)
        errors[:, launched], lasting[launched] = part.errors, part.lasting
        dead[launched] = part.dead
    errors = errors[-ERROR_WEEKS * history.timeline.per_week :]
    return Forecast(Outlook(*outlook), errors, lasting, dead)


def forecast_launched(history: History, horizon: int) -> Forecast:
    past, future = slice(len(history)), slice(len(history), None)
    per_week = history.timeline.per_week
    evidence = weigh_evidence(history, horizon)
    noise = dispersion(evidence, per_week)
    season = seasonal_factors(history, evidence, noise)
    exposure = evidence.exposure * season[past]
    level = fit_level(evidence.sold, exposure, evidence.typical_sale, per_week)
    expected = level.past * exposure
    yearly = fit_yearly(history, evidence.sold / noise, expected / noise, len(season))
    ahead = season[future] * ~evidence.shut[future] * ~evidence.dead
    mean = level.project(ahead, yearly.lift[future]) * confidence(evidence, per_week)
    forecasts = np.vstack([expected * yearly.lift[past], mean])
    spread = fit_spread(evidence, forecasts, yearly.oddness, per_week)
    outlook = Outlook(mean, spread.ahead, ahead, level.echo(horizon))
    return Forecast(outlook, spread.errors, level.lasting(sale_frequency(evidence)), evidence.dead)


def sale_frequency(evidence: Evidence) -> Floats:
    """The recent share of periods with a sale."""
    selling, known = (
        fading_sum(np.sign(x), FREQUENCY_HALF_LIFE)[-1] for x in (evidence.sold, evidence.exposure)
    )
    return divide(selling, known, 1.0)


def confidence(evidence: Evidence, per_week: int) -> Floats:
    """History starts with a sale, so the first few overstate the rate: one counts as a week's."""
    age = evidence.exposure.sum(axis=0)
    doubt = per_week * 0.25 ** ((evidence.sold > 0).sum(axis=0) - 1.0).clip(0, 50)
    return divide(age, age + doubt)

"""Where the level lags: after a shift, in a trend, or behind the product's sales elsewhere.

The blend of averages is one for an item's whole past. A run of errors to one side shows that it is
too slow just now, as a tracking signal does (Trigg, 1964), and the level is then moved at once.
"""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum
from stockwright.models.demand.level import AHEAD, totals_ahead
from stockwright.models.demand.shrinkage import fit_trust
from stockwright.models.shop.history import History

# Half-lives in periods, of the runs that show a shift and a trend, and of the others' errors.
RUNS = {"day": (4.0, 16.0), "week": (1.0, 8.0), "month": (1.0, 8.0)}
LATEST, PRODUCT_HALF_LIFE, SHOP_HALF_LIFE = 0.3, 0.7, 4.0
# In standard errors: a run of this size counts half. Days give more chances of a false alarm.
CLEAR_RUN = {"day": 4.5, "week": 3.2, "month": 3.2}
LARGEST_ERROR = 3.0  # in spreads
OWN_PRIOR, GROUP_PRIOR = 4.0, 25.0  # precisions of the belief that the level is right
FIRST_TRUST = np.array([0.8, 0.4, 0.0, 0.0, 0.0])  # in the order of `signals_of`
TRUST_EVIDENCE = 10.0
STRONGEST = 2.0  # a trend goes on, so a signal may come true twice over
FACTORS = (0.3, 3.0)
MEMORY = 8  # half-lives, beyond which an error has faded away


@dataclass(frozen=True)
class Drift:
    """`factor[t, item]` is on the level, as known before period t: 1 + `trust` · the signals.

    `recent` are the last of the errors that they came from, as `weighed` by each `dispersion`.
    """

    factor: Floats
    trust: Floats
    recent: Floats
    dispersion: Floats

    def carried(self, sold: Floats, expected: Floats, history: History) -> "Drift":
        """After further periods that `sold` against what the averages `expected`."""
        errors = np.concatenate([self.recent, weighed(sold, expected, self.dispersion)], axis=1)
        added = factors(self.trust, signals_of(errors, history)[:, self.recent.shape[1] + 1 :])
        return Drift(np.vstack([self.factor, added]), self.trust, errors, self.dispersion)


def fit_drift(
    history: History, sold: Floats, level: Floats, exposure: Floats, dispersion: Floats
) -> Drift:
    """`level[t]` is known before period t. Each signal counts as far as it has come true."""
    errors = weighed(sold, level[:-1] * exposure, dispersion)
    signals, ahead = signals_of(errors, history), AHEAD[history.timeline.unit]
    foretold = STRONGEST * signals[:2, :-1].sum(axis=0)
    expected = level[:-1] * totals_ahead(exposure, ahead)
    surprise, precision = weighed(totals_ahead(sold, ahead), expected, dispersion, foretold)
    # However much an item sells, it counts for no more than one precise measurement.
    say = 1 / (ahead + precision / GROUP_PRIOR)
    trust = STRONGEST * fit_trust(
        STRONGEST * signals[:, :-1],
        surprise * say,
        precision * say,
        FIRST_TRUST[: len(signals)] / STRONGEST,
        TRUST_EVIDENCE,
    )
    kept = int(MEMORY * max(RUNS[history.timeline.unit]))
    return Drift(factors(trust, signals), trust, errors[:, -kept:].copy(), dispersion)


def weighed(
    sold: Floats, expected: Floats, dispersion: Floats, foretold: Floats | None = None
) -> Floats:
    """Each period's relative error times its precision, and that precision.

    A large error counts only as far as a share was `foretold`, or else as the one before it.
    """
    precision = expected.clip(0) / dispersion
    error = (sold - expected) / dispersion * (expected > 0)
    most = LARGEST_ERROR * np.sqrt(precision + 0.25)
    usual = np.pad(error, ((1, 0), (0, 0)))[:-1] if foretold is None else foretold * precision
    return np.array([error.clip(np.minimum(-most, usual), np.maximum(most, usual)), precision])


def signals_of(errors: Floats, history: History) -> Floats:
    """`[signal, t, item]`: the relative error before period t, in the item's short and long runs
    where these are clear, in its last period, in its product and in the shop."""
    surprise, precision = errors

    def own(half_life: float) -> Floats:
        return fading_sum(surprise, half_life) / (fading_sum(precision, half_life) + OWN_PRIOR)

    def run(half_life: float) -> Floats:
        score = divide(fading_sum(surprise, half_life) ** 2, fading_sum(precision, half_life / 2))
        return own(half_life) * score**2 / (score**2 + CLEAR_RUN[history.timeline.unit] ** 4)

    def shared(group: Ints, half_life: float) -> Floats:
        say = 1 / (1 + precision / GROUP_PRIOR)
        seen, weight = (fading_sum(sum_by(x * say, group), half_life) for x in errors)
        return (seen / (weight + GROUP_PRIOR))[:, group]

    signals = [run(half_life) for half_life in RUNS[history.timeline.unit]]
    if not history.timeline.has_weekdays:  # one day's errors are mostly its weather, and pass
        shop = np.zeros_like(history.product)
        signals += [own(LATEST), shared(history.product, PRODUCT_HALF_LIFE)]
        signals += [shared(shop, SHOP_HALF_LIFE)]
    return np.array(signals)


def factors(trust: Floats, signals: Floats) -> Floats:
    return (1 + np.tensordot(trust, signals, 1)).clip(*FACTORS)

"""Where the level lags: after a shift, in a trend, or behind the product's sales elsewhere.

The blend of averages is one for an item's whole past. A run of errors to one side shows that it is
too slow just now, as a tracking signal does, and the level is then moved at once.
"""

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum
from stockwright.models.demand.level import AHEAD, totals_ahead
from stockwright.models.demand.shrinkage import fit_trust
from stockwright.models.shop.history import History

# Half-lives in periods, of the runs that show a shift and a trend, and of the others' errors.
RUNS = (1.0, 8.0)
LATEST, PRODUCT_HALF_LIFE, SHOP_HALF_LIFE = 0.3, 0.7, 4.0
CLEAR_RUN = 3.2  # in standard errors: a run of this size counts half
LARGEST_ERROR = 3.0  # in spreads
OWN_PRIOR, GROUP_PRIOR = 4.0, 25.0  # precisions of the belief that the level is right
FIRST_TRUST = np.array([0.8, 0.4, 0.0, 0.0, 0.0])  # in the order of `signals_of`
TRUST_EVIDENCE = 10.0
STRONGEST = 2.0  # a trend goes on, so a signal may come true twice over
FACTORS = (0.3, 3.0)


def drift_factors(
    history: History, sold: Floats, level: Floats, exposure: Floats, dispersion: Floats
) -> Floats:
    """`[t, item]`: the factor on `level[t]`, as known before period t. It is 1 + trust · signals.

    Each signal is trusted as far as it has come true. Daily sales have none: their shortest average
    follows a shift within the week, and on real sales a correction gained nothing.
    """
    if history.timeline.has_weekdays:
        return np.broadcast_to(1.0, level.shape)  # which takes no memory
    signals = signals_of(weighed(sold, level[:-1] * exposure, dispersion), history)
    ahead, most = AHEAD[history.timeline.unit], STRONGEST * signals[:, :-1]
    expected, foretold = level[:-1] * totals_ahead(exposure, ahead), most[: len(RUNS)].sum(axis=0)
    surprise, precision = weighed(totals_ahead(sold, ahead), expected, dispersion, foretold)
    # However much an item sells, it counts for no more than one precise measurement.
    say = 1 / (ahead + precision / GROUP_PRIOR)
    share = fit_trust(
        most, surprise * say, precision * say, FIRST_TRUST / STRONGEST, TRUST_EVIDENCE
    )
    return (1 + np.tensordot(STRONGEST * share, signals, 1)).clip(*FACTORS)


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
        return own(half_life) * score**2 / (score**2 + CLEAR_RUN**4)

    def shared(group: Ints, half_life: float) -> Floats:
        say = 1 / (1 + precision / GROUP_PRIOR)
        seen, weight = (fading_sum(sum_by(x * say, group), half_life) for x in errors)
        return (seen / (weight + GROUP_PRIOR))[:, group]

    product = shared(history.product, PRODUCT_HALF_LIFE)
    shop = shared(np.zeros_like(history.product), SHOP_HALF_LIFE)
    return np.array([*map(run, RUNS), own(LATEST), product, shop])

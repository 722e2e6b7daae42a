"""The distribution of a window's demand, against known ones."""

import numpy as np
import pytest
from scipy import stats

from stockwright.models.demand.quantiles import Peers, textbook_score


def score(errors, variation=0.5, weight=1.0, asked=0.5):
    same = np.ones(len(errors))
    peers = Peers.of(errors, variation * same, weight * same, 1)
    return peers.score(
        np.array([10.0]), np.array([10 * asked]), np.array([False]), np.array([0.95])
    )


def test_the_quantile_goes_from_the_gammas_to_the_errors_own():
    assert score(np.full(1, np.nan)) == pytest.approx((stats.gamma.ppf(0.95, 4) - 4) / 2, rel=1e-3)
    assert score(np.linspace(-1, 1, 100_001)) == pytest.approx(0.9, abs=0.02)


def test_errors_made_when_little_was_at_stake_count_for_little():
    errors = np.r_[np.linspace(-1, 1, 90_000), np.full(10_000, 6.0)]
    assert score(errors) > 5
    assert score(errors, weight=np.where(errors > 1, 0.01, 1)) == pytest.approx(0.9, abs=0.03)


def test_the_errors_of_slow_times_are_not_applied_to_busy_ones():
    errors = np.r_[np.linspace(-1, 1, 90_000), np.full(10_000, 6.0)]
    assert score(errors, variation=np.where(errors > 1, 2.5, 0.5)) == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("dispersion", [1.02, 2, 12])
def test_a_count_is_protected_to_the_negative_binomials_quantile(dispersion):
    mean, chance = np.array([0.03, 0.2, 0.7, 3, 20]), np.array([[0.6], [0.9], [0.99]]) * np.ones(5)
    spread = np.sqrt(dispersion * mean)
    level = mean + spread * textbook_score(mean, spread, np.ones(5, bool), chance)
    counts = stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    assert np.rint(level).tolist() == counts.ppf(chance).tolist()

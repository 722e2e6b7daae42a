"""The closed forms, against sums over the distribution and against simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stockwright.models.shelf.tails import Demand
from stockwright.models.shelf.unmet import scatter_of

UNTIMED = np.array([np.nan])


def demand(mean, dispersion, unit=1.0):
    return Demand(*(np.array([value], dtype=float) for value in (mean, dispersion, unit)))


@given(st.floats(0.05, 60), st.floats(1.1, 12), st.floats(0, 4), st.sampled_from([0.5, 1, 6]))
def test_the_unmet_demand_is_that_of_a_negative_binomial(mean, dispersion, spreads, unit):
    sold = int(spreads * np.sqrt(mean * dispersion)) + 1
    counts, truth = np.arange(sold, 4000), stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    shares = truth.pmf(counts) / truth.sf(sold - 1)
    excess = shares @ (counts - sold)
    own = demand(mean * unit, dispersion * unit, unit)
    fit, found, variance = own.unmet(np.array([sold * unit]), UNTIMED)[:, 0]
    assert np.exp(fit) == pytest.approx(truth.sf(sold - 1))
    assert found / unit == pytest.approx(excess)
    assert variance / unit**2 == pytest.approx(shares @ (counts - sold - excess) ** 2)


def test_goods_that_are_weighed_follow_a_gamma():
    _, found, _ = demand(10, 2, unit=0.001).unmet(np.array([12.0]), UNTIMED)[:, 0]
    excess = stats.gamma(5, scale=2).expect(lambda x: x - 12, lb=12, conditional=True)
    assert found == pytest.approx(excess, rel=0.02)


def test_sales_far_beyond_any_forecast_give_a_bounded_estimate():
    fit, found, variance = demand(1, 2).unmet(np.array([5000.0]), UNTIMED)[:, 0]
    assert np.isfinite([fit, variance]).all()
    assert found == pytest.approx(1, abs=0.1)  # the tail is geometric, with the ratio 1/2


def test_the_time_of_a_sell_out_gives_the_rest_of_the_day():
    """Each day has a rate of its own, and the 30 in stock sell one by one."""
    random, days = np.random.default_rng(0), 200_000
    rate = random.gamma(20, 2, days)
    runs_out = random.gamma(30, 1 / rate)
    unmet = random.poisson(rate * (1 - runs_out).clip(0))
    for time in (0.5, 0.7, 0.9):
        then = unmet[np.abs(runs_out - time) < 0.01]
        _, found, variance = demand(40, 3).unmet(np.array([30.0]), np.array([time]))[:, 0]
        assert found == pytest.approx(then.mean(), rel=0.03)
        assert variance == pytest.approx(then.var(), rel=0.1)


def test_the_draws_have_the_mean_and_variance_that_they_are_given():
    scatter = scatter_of(np.full((300, 3), 4.0), np.full((300, 3), 9.0))
    assert scatter.mean(axis=0) == pytest.approx(0, abs=0.1)
    assert scatter.var(axis=0) == pytest.approx(9, rel=0.1)
    assert scatter.min() >= -4

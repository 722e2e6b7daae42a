"""Generated sales with a known rate."""

import numpy as np
import pytest
from support.shops import shop, situation

from stockwright.models.policies.losses import gamma_loss
from stockwright.models.policies.periodic_affine import each_item_alone


def situation_of(rates, period, seed=0):
    sales = np.random.default_rng(seed).poisson(rates)
    return situation(shop({f"P{k}": own for k, own in enumerate(sales.T)}, {"period": period}))


def forecast(rates, period):
    return situation_of(rates, period).forecast.outlook.mean


@pytest.mark.parametrize("factor", [0.4, 2.0])
def test_one_items_shift_is_mostly_followed_in_three_weeks_and_the_others_stay(factor):
    rates = np.full((43, 20), 100.0)
    rates[40:, 0] *= factor
    coming = forecast(rates, "week")[0]
    assert (coming[0] - 100) / (100 * factor - 100) > 0.55
    assert np.abs(coming[1:] - 100).mean() < 4


def test_a_trend_is_not_trailed():
    rates = (50 + 5 * np.arange(41.0))[:, None] * np.ones(12)
    assert forecast(rates[:-1], "week")[0].mean() == pytest.approx(rates[-1, 0], rel=0.03)


@pytest.mark.parametrize("weeks", [8, 20])
def test_a_few_steady_items_cost_less_than_by_the_textbook(weeks):
    """Which takes the mean of the last four weeks, and a normal safety stock."""
    rates, costs = np.array([10.0, 20, 40, 60, 90]), np.zeros(2)
    for seed in range(8):
        now = situation_of(np.tile(rates, (weeks, 1)), "week", seed)
        rule, sales = each_item_alone(now), now.past.sales
        textbook = sales[-4:].mean(axis=0) + 1.335 * sales.std(axis=0, ddof=1)
        levels = np.array([rule.risk.mean[0] + rule.protection[0], textbook])
        costs += (0.1 * (levels - rates) + 1.1 * gamma_loss(rates, rates, levels)).sum(axis=1)
    assert costs[0] < costs[1]


def test_slow_items_share_a_season_that_each_is_too_noisy_to_show():
    season = 1 + 0.5 * np.sin(np.arange(36) * np.pi / 6)
    coming = forecast(4 * season[:26, None] * np.ones(80), "month")[:2]
    assert coming.mean(axis=1) == pytest.approx(4 * season[26:28], rel=0.08)
    assert coming[0].std() < 0.2 * coming[0].mean()


def test_a_short_month_has_less_demand():
    days = [28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]  # from February
    coming = forecast(1000.0 * np.array(days)[:, None] * np.ones(5), "month")[:2]
    assert coming.mean(axis=1) == pytest.approx([31_000, 28_000], rel=0.01)

"""The record of a total's errors, on generated errors."""

import numpy as np
import pytest

from stockwright.models.demand.record import Record

PERIODS, SPREADS = 4000, np.array([3.0, 4.0, 2.0])
HOME = np.array([0, 0, 2])


def record_of(correlation):
    covariance = np.full((3, 3), correlation) + np.eye(3) * (1 - correlation)
    errors = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, PERIODS)
    spread = np.tile(SPREADS, (PERIODS, 1))
    return Record(errors, level=spread**2, spread=spread, persistence=np.zeros((7, 3)))


@pytest.mark.parametrize("correlation", [0.0, 0.6, -0.5])
def test_a_total_has_the_spread_of_a_sum_of_correlated_errors(correlation):
    total, _ = record_of(correlation).gathered(HOME)
    spread = np.sqrt(3**2 + 4**2 + 2 * correlation * 3 * 4)
    assert total.spread[-1] == pytest.approx([spread, 0, 2], rel=0.03)
    assert total.errors[:, 0].std() == pytest.approx(1, abs=0.01)


def test_totals_replace_only_the_items_that_take_them():
    record = record_of(0.0)
    levels = {
        taken: record.with_totals(HOME, np.arange(3) == taken).level[-1].tolist()
        for taken in (0, 2)
    }
    assert levels == {0: [25, 16, 4], 2: [9, 16, 4]}

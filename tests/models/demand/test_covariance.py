import numpy as np
import pytest

from stockwright.models.demand.clustering import cluster_items
from stockwright.models.demand.covariance import fit_factors


def two_families(periods, each, seed=0):
    """Items correlate 0.64 within a family and 0 across."""
    random = np.random.default_rng(seed)
    common = np.repeat(random.normal(size=(periods, 2)), each, axis=1)
    return 0.8 * common + 0.6 * random.normal(size=common.shape)


def test_the_factors_recover_a_known_correlation():
    correlation = fit_factors(two_families(5000, 4)).correlation()
    assert correlation == pytest.approx(
        np.kron(np.eye(2), np.full((4, 4), 0.64)) + 0.36 * np.eye(8), abs=0.04
    )


def test_forty_days_of_three_hundred_items_still_give_a_valid_correlation():
    errors = two_families(40, 150)
    errors[:, 0], errors[:, 1], errors[:35, 2] = 0, np.nan, np.nan
    correlation = fit_factors(errors).correlation()
    assert np.diag(correlation) == pytest.approx(1)
    assert np.linalg.eigvalsh(correlation).min() > 0.04
    assert correlation[3:150, 3:150].mean() == pytest.approx(0.64, abs=0.15)


def test_noise_has_no_common_factor():
    assert fit_factors(np.random.default_rng(1).normal(size=(60, 30))).common.shape == (30, 0)


def test_clusters_follow_the_families_within_the_size_limit():
    factors = fit_factors(two_families(500, 6))
    assert [group.tolist() for group in cluster_items(factors, 8)] == [[*range(6)], [*range(6, 12)]]
    small = cluster_items(factors, 4)
    assert sorted(np.concatenate(small)) == [*range(12)]
    assert 1 < max(map(len, small)) <= 4


def test_items_that_share_a_source_are_never_parted():
    together = np.array([0, 1, 2, 0, 3, 4, 0, 5, 6, 0, 7, 8])
    groups = cluster_items(fit_factors(two_families(500, 6)), 2, together)
    assert groups[0].tolist() == [0, 3, 6, 9]

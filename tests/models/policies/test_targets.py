"""A fill rate or a service level is reached, and the backtest says so."""

import numpy as np
import pytest
from scipy import stats
from support.shops import day, shop, situation

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.policies.registry import POLICIES
from stockwright.reports.backtest import write_backtest


def lumpy(days, **terms):
    """Generated."""
    means = np.resize([1, 3, 8, 20], 60)
    sales = np.random.default_rng(0).negative_binomial(means / 2, 1 / 3, (days, len(means)))
    series = {f"P{number:02}": column for number, column in enumerate(sales.T)}
    return shop(series, **{"penalty_cost": None} | terms), means


@pytest.mark.parametrize("target", [0.9, 0.98])
def test_the_level_leaves_the_asked_share_short_of_the_true_distribution(target):
    inputs, means = lumpy(300, fill_rate=target, lead_time=2)
    rule = POLICIES["pa"](situation(inputs))
    level, units = rule.risk.mean[0] + rule.protection[0], np.arange(400)[:, None]
    whole, before = (
        (stats.nbinom(days * means / 2, 1 / 3).pmf(units) * (units - level).clip(0)).sum()
        for days in (3, 2)
    )
    assert 1 - (whole - before) / means.sum() == pytest.approx(target, abs=(1 - target) / 4)


@pytest.mark.slow
@pytest.mark.parametrize("terms", [{"unmet_demand": "lost"}, {"order_days": ("mon", "thu")}])
def test_a_fill_rate_is_reached(terms):
    inputs, _ = lumpy(180, fill_rate=0.92, lead_time=2, **terms)
    (reached,) = run_backtest(inputs, ["pa"], day(140)).targets["reached"]
    assert reached == pytest.approx(0.92, abs=0.02)


def test_the_most_specific_target_silences_the_others():
    products = [{"sku": "A", "fill_rate": 0.9}, {"sku": "B", "penalty_cost": 3}]
    inputs = shop({"A": [1], "B": [1], "C": [1]}, products=products, service_level=0.8)
    terms = situation(inputs).shop.terms
    assert np.nan_to_num([terms.fill_rate, terms.service_level]).tolist() == [
        [0.9, 0, 0],
        [0, 0, 0.8],
    ]


def test_the_backtest_shows_each_target_beside_what_was_reached(tmp_path):
    sales = [10] * 39 + [30]
    products = [{"sku": "A", "fill_rate": 0.99}, {"sku": "B", "service_level": 0.9}]
    inputs = shop({"A": sales, "B": sales, "C": sales}, products=products, lead_time=2)
    backtest = run_backtest(inputs, ["pa", "myopic"], day(28))
    rows = backtest.targets.query("policy == 'pa'").set_index("target")
    assert rows["asked"].to_dict() == {"service_level": 0.9, "fill_rate": 0.99}
    assert rows.loc["service_level", "reached"] == pytest.approx(9 / 10)
    short = backtest.ledger.query("policy == 'pa' and sku == 'A'")["short"].iloc[2:].sum()
    assert short > 15
    assert rows.loc["fill_rate", "reached"] == pytest.approx(1 - short / 120)
    write_backtest(backtest, tmp_path)
    page = (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert "99.0%" in page.partition('id="targets"')[2].partition("</section>")[0]
    assert (tmp_path / "targets.csv").exists()

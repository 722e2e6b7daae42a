"""A return that takes back the sale of an earlier day."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.shop_files import TODAY, january

from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings
from stockwright.models.shop.study import study_shop

pytestmark = pytest.mark.usefixtures("quick_contracts")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("02,A,3 05,A,-3", [5, 5, 5, 5, 5]),
        ("02,A,1000 03,A,-990", [5, 15, 5, 5, 5]),
        ("02,A,3 03,A,3 03,A,-3", [5, 8, 5, 5, 5]),
        ("02,A,30 03,A,-30 03,A,-1", [5, 5, 4, 5, 5]),
        ("02,A,30 03,A,-30 04,A,-30", [5, 5, 5, 5]),
        ("02,B,30 03,A,-30", [5, 5, 5, 5]),
    ],
    ids=["small", "in part", "its own day first", "and a return", "only once", "another product"],
)
def test_a_reversal_finds_its_own_sale(folder, lines, expected):
    text = january(range(1, 6)) + "".join(f"2025-01-{line}\n" for line in lines.split())
    assert folder.load(text).demand.query("sku == 'A'")["quantity"].tolist() == expected


def test_the_sale_may_be_in_an_earlier_file(folder):
    texts = january([1, 2]) + "2025-01-02,A,30\n", january([3]) + "2025-01-03,A,-30\n"
    inputs = assemble_inputs([*map(folder.read, texts)], Tables(), Settings(), today=TODAY)
    assert inputs.demand["quantity"].tolist() == [5, 5, 5]


@pytest.mark.parametrize("period", ["day", "week"])
@pytest.mark.parametrize("seed", range(3))
def test_a_backtest_gives_each_night_what_that_night_would_have_read(seed, period):
    random, days = np.random.default_rng(seed), pd.date_range("2025-01-06", periods=42)
    lines = pd.DataFrame({"date": days.repeat(4), "sku": list("AABB") * len(days)})
    lines["quantity"] = random.integers(1, 9, len(lines))
    undone = lines.sample(25, random_state=seed)
    undone["date"] += pd.to_timedelta(random.integers(0, 9, len(undone)), "D")
    lines = pd.concat([lines, undone.assign(quantity=-undone["quantity"])])
    settings = Settings(period=period)
    exports = [read_export(lines[lines["date"] <= days[-1]], settings)]

    def history(as_of, start):
        inputs = assemble_inputs(exports, Tables(), settings, today=date(2025, 6, 1), as_of=as_of)
        return study_shop(inputs, start).history

    whole = history(None, days[14])
    assert len(whole.reversals.item) > 3
    for night in (7, 14, 21, 35):
        tonight = history(days[night - 1].date(), days[night])
        assert (whole.before(len(tonight)).sales == tonight.sales).all()

"""The shop's own reorder points and maximums."""

from dataclasses import replace

import pytest

from stockwright.data_contracts.settings.file import load_settings
from stockwright.data_contracts.tables.levels import require_sound_levels, with_level_warnings
from tests.support.shop_files import january, messages, refusal, warnings

SALES = january(range(1, 29), ("A", "B"))


def levels(inputs):
    return inputs.tables.products[["reorder_point", "max_stock"]].fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize("header", ["reorder_point,max_stock", "Reorder level,Maximum stock"])
def test_levels_are_read_and_zeros_are_blanks(folder, header):
    inputs = folder.load(SALES, tables={"products": f"sku,{header}\nA,0,12\nB,0,0\n"})
    assert levels(inputs) == [[0, 12], [-1, -1]]
    require_sound_levels(inputs.findings)
    assert any("line 3: a max_stock of 0" in text for text in messages(inputs, "table"))


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("sku,reorder_point,max_stock\nA,20,5\n", "line 2: max_stock (5) is below reorder_point"),
        ("sku,Reorder point\nA,ask\n", 'line 2: reorder_point is "ask"'),
        ("sku,Reorder point\nA,-1\n", 'line 2: reorder_point is "-1"'),
        ("sku,Max stock (days)\nA,14\n", "must hold units"),
        ("sku,Reorder point,Reorder point\nA,3,4\n", "Reorder point"),
    ],
)
def test_a_faulty_level_stops_only_a_run_that_asks_for_min_max(folder, table, problem):
    inputs = folder.load(SALES, tables={"products": table})
    assert levels(inputs) == [[-1, -1]]
    assert not any(problem in text for text in warnings(inputs))
    compared = replace(inputs, findings=with_level_warnings(inputs.findings))
    assert any(problem in text and "products.csv" in text for text in warnings(compared))
    assert problem in refusal(require_sound_levels, inputs.findings)


def test_a_default_maximum_below_the_reorder_point_is_refused(folder):
    file = folder.write("[defaults]\nreorder_point = 9\nmax_stock = 4\n", "stockwright.toml")
    assert "max_stock (4) is below reorder_point (9)" in refusal(load_settings, file)

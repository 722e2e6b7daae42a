import random
from collections import Counter
from datetime import datetime, timedelta

import pytest
from support.shop_files import by, january, messages, sold

from stockwright.data_contracts.sales.export import merge_exports
from stockwright.data_contracts.sales.overlaps import merge

HEADER = "date,sku,quantity\n"


@pytest.fixture
def merged(folder):
    return lambda *texts: merge([folder.read(text, f"{n}.csv") for n, text in enumerate(texts)])


def test_an_overlap_counts_once_and_the_newer_file_wins(merged):
    result = merged(january([1, 2, 3], "AB"), january([2, 3, 4], "AB", quantity=3))
    assert list(by("date", result.totals).values()) == [10, 6, 6, 6]
    assert "replaces 20 units with 12" in messages(result, "overlap")[0]


def test_the_same_file_twice_changes_nothing(folder):
    export = folder.read(HEADER + "2025-01-01 09:00,A,1\n2025-01-01 17:00,A,2\n2025-01-02,B,-1\n")
    assert merge_exports([export] * 3).equals(export.totals)


def test_a_re_export_removes_a_voided_sale(merged):
    old = january([1, 2, 3], "AB") + "2025-01-02,WRONG,1\n"
    assert by("sku", merged(old, january([1, 2, 3], "AB")).totals) == {"A": 15, "B": 15}


def test_files_split_by_product_add_up_even_with_one_product_in_common(merged):
    result = merged(january([1, 2], ["A", "B", "bag"]), january([1, 2], ["C", "D", "bag"]))
    assert by("sku", result.totals) == dict.fromkeys(["A", "B", "C", "D", "bag"], 10)


def test_files_split_by_store_add_up(merged):
    files = [f"date,store,sku,qty\n2025-01-01,{store},A,5\n" for store in "NS"]
    assert by("location", merged(*files).totals) == {"N": 5, "S": 5}
    assert "names no location" in messages(merged(files[0], january([1])), "overlap")[0]


def test_one_late_correction_does_not_erase_the_days_since(merged):
    new = HEADER + "2025-01-02,A,1\n2025-01-11,A,5\n2025-01-11,B,5\n"
    assert by("sku", merged(january(range(1, 11), "AB"), new).totals) == {"A": 51, "B": 55}


def test_a_day_without_times_that_was_cut_short_keeps_its_sales(merged):
    result = merged(january([1] * 6 + [2] * 6), january([2] * 2 + [3] * 6))
    assert list(by("date", result.totals).values()) == [30, 30, 30]
    assert "only part of 2025-01-02" in messages(result, "overlap")[-1]


def test_a_day_that_neither_file_holds_whole_is_reported(merged):
    old = HEADER + "2025-01-01 09:00,A,1\n2025-01-01 12:00,A,2\n"
    new = HEADER + "2025-01-01 12:00,A,2\n2025-01-01 17:00,A,4\n"
    result = merged(old, new)
    assert by("sku", result.totals) == {"A": 6}
    assert "export it whole" in messages(result, "overlap")[-1]


@pytest.mark.parametrize("seed", range(6))
def test_exports_cut_at_any_time_of_day_add_up_to_the_log(merged, seed):
    """Each export continues the one before, or reaches back over a day into it."""
    rng = random.Random(seed)
    minutes = sorted(rng.sample(range(12 * 1440), 400))
    log = [
        (datetime(2025, 1, 1) + timedelta(minutes=m), rng.choice("NS"), rng.choice("ABC"), n)
        for m, n in zip(minutes, rng.choices([1, 2, 5, -1], k=400), strict=True)
    ]
    ends = [0, *(100 * n + rng.randint(-15, 15) for n in (1, 2, 3)), 400]
    windows = [(max(ends[n] - rng.choice([0, 55]), 0), ends[n + 1]) for n in range(4)]
    windows.append((150, 250))
    files = [
        "date,store,sku,qty\n" + "".join(f"{t},{at},{sku},{n}\n" for t, at, sku, n in log[a:b])
        for a, b in windows
    ]
    expected = Counter()
    for time, location, sku, quantity in log:
        expected[f"{time:%F}", location, sku] += quantity
    assert sold(merged(*files).totals) == {key: n for key, n in expected.items() if n}

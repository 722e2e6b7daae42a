"""The inbox and the history, with no flow around them."""

import gzip
import os
import shutil
import sys
from datetime import UTC, date, datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from operations.shops import FIRST, LAST, Shop, after, contents, sales

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.sales.export import merge_exports
from stockwright.store import half_copied, history, intake
from stockwright.store.night import past_closed_days

pytestmark = pytest.mark.usefixtures("without_contracts")


def take(shop):
    return intake.take_inbox(shop.workspace, shop.workspace.settings(), datetime.now(UTC))


def exports(shop):
    return history.load_exports(shop.workspace, history.read_index(shop.workspace).exports)


def as_dict(table):
    days = pd.to_datetime(table["date"]).dt.date
    return dict(zip(zip(days, table["sku"], strict=True), table["quantity"], strict=True))


def demand(shop):
    return as_dict(merge_exports(exports(shop)))


def messages(result, kind):
    return [finding.message for finding in result.findings if finding.kind == kind]


@pytest.fixture(scope="module")
def _filled_once(tmp_path_factory):
    shop = Shop.create(tmp_path_factory.mktemp("filled"))
    shop.drop("first.csv", sales())
    take(shop)
    return shop.root


@pytest.fixture
def filled(_filled_once, tmp_path):
    return Shop(shutil.copytree(_filled_once, tmp_path / "shop"))


@settings(max_examples=5)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 5), st.booleans()), max_size=4))
def test_overlapping_repeated_late_and_corrected_exports_leave_the_newest_word(
    tmp_path_factory, drops
):
    shop = Shop.create(tmp_path_factory.mktemp("shop"))
    shop.drop("first.csv", sales())
    expected = as_dict(sales())
    for number, (start, length, run_now) in enumerate(drops):
        export = sales(after(start - 3), after(start - 3 + length))
        export["quantity"] += number + 1
        shop.drop(f"{9 - number}.csv", export)
        expected |= as_dict(export)
        if run_now:
            take(shop)
    take(shop)
    assert demand(shop) == expected


def test_an_old_export_sent_again_does_not_undo_its_correction(filled):
    filled.drop("correction.csv", sales(LAST, LAST).assign(quantity=77))
    take(filled)
    filled.drop("first again.csv", sales())
    result = take(filled)
    assert "first again.csv repeats first.csv" in messages(result, "repeated-export")[0]
    assert demand(filled)[LAST, "17"] == 77


def test_an_older_export_that_arrives_late_fills_its_gap_and_corrects_nothing(filled):
    late = filled.drop(".delayed", sales(after(1), after(2)).assign(quantity=1))
    filled.drop("newer.csv", sales(after(2), after(3)))
    take(filled)
    late.rename(late.with_name("late.csv"))
    take(filled)
    assert demand(filled)[after(1), "17"] == 1
    assert demand(filled)[after(2), "17"] == as_dict(sales(after(2), after(2)))[after(2), "17"]


def test_a_file_overwritten_each_night_adds_up_and_may_then_be_deleted(filled):
    for day in (1, 2):
        filled.drop("sales.csv", sales(after(day), after(day)))
        take(filled)
    for path in filled.workspace.inbox.iterdir():
        path.unlink()
    take(filled)
    assert demand(filled) == as_dict(sales(FIRST, after(2)))


@pytest.mark.parametrize("window", [3, 999])
def test_days_exported_again_and_again_are_loaded_once_or_twice(shop, window):
    shop.drop("other range.csv", sales(skus=["Z"]))
    for day in range(5):
        shop.drop(f"{day}.csv", sales(max(FIRST, after(day - window)), after(day)))
        take(shop)
    expected = as_dict(sales(max(FIRST, after(-window)), after(4))) | as_dict(sales(skus=["Z"]))
    assert demand(shop) == expected
    assert (
        sum(len(export.totals) for export in exports(shop))
        < len(expected) + 3 * min(window, 74) + 1
    )

    for day in (4, 3):
        (shop.workspace.inbox / f"{day}.csv").unlink()
        intake.withdraw(shop.workspace, f"{day}.csv")
    assert demand(shop) == {key: sold for key, sold in expected.items() if key[0] <= after(2)}


WHOLE = sales(after(-5), after(2)).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.csv", "to do\nring the wholesaler\n"),
        ("empty.csv", ""),
        ("mid-line.csv", WHOLE[: WHOLE.index("main", 200) + 2]),
        ("before-the-number.csv", WHOLE.rstrip("0123456789\n")),
        ("mid-day.csv", WHOLE[: WHOLE.index("\n2024-03-07,main,=cmd,")]),
        ("cut.csv.gz", gzip.compress(WHOLE.encode(), mtime=0)[:-60]),
        ("cut.xlsx", b"PK\x03\x04\x14\x00\x06\x00"),
        ("sales.csv.part", WHOLE),
        ("weekly.csv", sales().query("sku == '17'").iloc[::7].to_csv(index=False)),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value else "",
)
def test_a_refused_or_half_copied_file_is_kept_named_and_harmless(filled, name, content):
    path = filled.drop(name, content)
    before = path.read_bytes()
    good = filled.drop_day(1)
    result = take(filled)
    assert [name in message for message in messages(result, "refused-export")] == [True]
    assert path.read_bytes() == before
    assert demand(filled) == as_dict(sales(FIRST, good))


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names of any bytes")
def test_a_file_name_in_another_encoding_stops_nothing(filled):
    filled.drop(os.fsdecode(b"Verk\xe4ufe.csv"), WHOLE)
    assert "Rename it" in messages(take(filled), "refused-export")[0]


def test_a_half_copied_file_is_taken_once_it_is_whole(filled):
    filled.drop("sales.csv", WHOLE[:150])
    take(filled)
    filled.drop("sales.csv", WHOLE)
    assert take(filled).findings == ()
    assert demand(filled) == as_dict(sales(FIRST, after(2)))


@pytest.mark.parametrize("footer", ["", "Total,,,"])
def test_a_whole_file_needs_no_last_line_break(filled, footer):
    other_range = sales(after(-5), after(2), skus=["Z"])
    filled.drop("sales.csv", (other_range.to_csv(index=False) + footer).rstrip("\n"))
    assert messages(take(filled), "export-ending")
    assert demand(filled) == as_dict(sales()) | as_dict(other_range)


def test_a_file_that_is_still_growing_waits(filled, monkeypatch):
    path = filled.drop("sales.csv", sales(after(1), after(1)))
    os.utime(path)

    def copy_goes_on(seconds):
        with path.open("a") as file:
            file.write(f"{after(2)},main,17,5\n")

    monkeypatch.setattr(half_copied.time, "sleep", copy_goes_on)
    assert "still being written" in messages(take(filled), "refused-export")[0]
    monkeypatch.undo()
    assert demand(filled) == as_dict(sales())


def test_customers_details_are_never_stored(shop):
    shop.drop("sales.csv", sales().assign(customer_email="ann@example.org"))
    take(shop)
    assert demand(shop) == as_dict(sales())
    for path in shop.workspace.history.rglob("*.*"):
        text = pd.read_parquet(path).to_csv() if path.suffix == ".parquet" else path.read_text()
        assert "example.org" not in text


def test_new_reading_settings_apply_to_the_files_still_in_the_inbox(shop):
    shop.drop("gone.csv", sales(FIRST, after(-1)).assign(boxes=1))
    take(shop)
    (shop.workspace.inbox / "gone.csv").unlink()
    shop.drop("here.csv", sales(LAST, LAST).assign(boxes=1))
    take(shop)
    shop.configure('[columns]\nquantity = "boxes"\n')
    result = take(shop)
    assert demand(shop) == as_dict(sales()) | as_dict(sales(LAST, LAST).assign(quantity=1))
    assert "gone.csv" in messages(result, "earlier-settings")[0]


def test_a_new_tills_settings_take_its_refused_file_and_keep_the_old_tills_sales(filled):
    filled.drop("new till.csv", sales(after(1), after(1)).rename(columns={"sku": "Zq"}))
    assert messages(take(filled), "refused-export")
    filled.configure('[columns]\nsku = "Zq"\n')
    assert not messages(take(filled), "refused-export")
    assert demand(filled) == as_dict(sales(FIRST, after(1)))


def test_withdrawing_an_export_brings_back_what_it_had_replaced(filled, cli):
    wrong = filled.drop("wrong.csv", sales(after(-3), after(1)).assign(quantity=500))
    take(filled)
    status, _, errors = cli("withdraw", filled.root, "wrong.csv")
    assert status == 2 and "Move it out of the inbox" in errors
    wrong.unlink()
    assert cli("withdraw", filled.root, "wrong.csv")[0] == 0
    assert demand(filled) == as_dict(sales())
    with pytest.raises(InputError, match=r"Its newest are: first\.csv"):
        intake.withdraw(filled.workspace, "wrong.csv")


def test_a_damaged_index_is_named_and_not_replaced(filled):
    (filled.workspace.history / "index.json").write_text("{")
    before = contents(filled.workspace.history)
    with pytest.raises(StockwrightError, match=r"index\.json is damaged"):
        take(filled)
    assert contents(filled.workspace.history) == before


def test_a_plan_skips_the_days_on_which_the_shop_is_closed(shop):
    rows = sales()
    shop.drop("sales.csv", rows[[day.weekday() != 6 for day in rows["date"]]])
    take(shop)
    holiday = pd.DataFrame(
        {"date": [pd.Timestamp(after(1))], "location": None, "sku": None, "event": "closed"}
    )
    assert past_closed_days(exports(shop), Tables(), today=LAST) is None
    assert past_closed_days(exports(shop), Tables(), today=after(1)) == LAST
    assert past_closed_days(exports(shop), Tables(), today=date(2025, 1, 1)) == LAST
    assert past_closed_days(exports(shop), Tables(events=holiday), today=after(2)) == after(1)


def test_a_named_value_must_match_some_export_but_not_every_one(shop):
    shop.configure('[lines]\nneither = ["RTX"]\n')
    shop.drop("first.csv", sales().assign(type="Sale"))
    with pytest.raises(InputError, match='"RTX", which matches no line'):
        take(shop)
    shop.drop("second.csv", sales(after(1), after(1)).assign(type=["Sale", "Sale", "RTX"]))
    take(shop)
    (shop.root / "inbox" / "second.csv").unlink()
    shop.drop("third.csv", sales(after(1), after(2)).assign(type="Sale"))
    assert len(take(shop).entries) == 3


def test_a_title_that_changes_between_nights_keeps_its_history(shop):
    for day, title in enumerate(["Mug", "Big mug"]):
        shop.drop(f"{day}.csv", f"date,Item,Listing ID,qty\n{after(day)},{title},9,2\n")
        take(shop)
    assert demand(shop) == {(after(0), "Mug"): 2, (after(1), "Mug"): 2}

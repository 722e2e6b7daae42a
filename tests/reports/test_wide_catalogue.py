"""The demo's plan, written as if its items were too many for a page."""

import json
import re

import openpyxl
import pytest

from stockwright.reports import breakdown, shortlist, workbook
from stockwright.reports.plan import write_plan

HELD = 70  # enough to hold one end of a move, and not the other


@pytest.fixture(scope="module")
def folders(demo_plan, tmp_path_factory):
    whole, trimmed = tmp_path_factory.mktemp("whole"), tmp_path_factory.mktemp("trimmed")
    write_plan(demo_plan, whole)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortlist, "MOST_ITEMS", HELD)
        patch.setattr(workbook, "MOST_ROWS", 30)
        patch.setattr(breakdown, "BLOCK_ROWS", 50)
        write_plan(demo_plan, trimmed)
    return whole, trimmed


def source(folder):
    return (folder / "plan.html").read_text(encoding="utf-8")


def items_of(folder):
    """By location and sku, in the page's own order: all that its window shows of an item."""
    data = json.loads(re.search(r'id="item-data">(.*?)</script>', source(folder))[1])
    facts = [dict(zip(data["fields"]["facts"], row, strict=True)) for row in data["facts"]]
    keys = [(each["location"], each["sku"]) for each in facts]
    return {
        keys[at]: {
            **facts[at],
            **{table: data[table][at] for table in ("orders", "outlook", "history")},
            "moves": [(keys[a], keys[b], units) for a, b, units in data["moves"] if at in (a, b)],
        }
        for at in range(len(data["orders"]))
    }


def test_the_page_holds_the_dearest_orders_and_what_needs_attention(folders, demo_plan):
    held = items_of(folders[1])
    dearest = demo_plan.orders.query("firm").nlargest(3, "value")
    worst = demo_plan.items.nlargest(1, "shortage_before_delivery")
    assert len(held) == HELD
    for rows in (dearest, worst, demo_plan.expiry):
        assert set(zip(rows["location"], rows["sku"], strict=True)) <= held.keys()


def test_an_item_that_is_held_is_explained_as_on_the_whole_page(folders):
    whole, held = map(items_of, folders)
    assert held == {key: whole[key] for key in held}
    assert any(
        end not in held for item in held.values() for *ends, _ in item["moves"] for end in ends
    )


def test_every_link_opens_the_item_that_it_names(folders):
    labels = [item["label"] for item in items_of(folders[1]).values()]
    links = re.findall(r'data-item="(\d+)">(.*?)</a>', source(folders[1]))
    assert {int(number) for number, _ in links} == set(range(HELD))
    assert all(labels[int(number)] == label for number, label in links)


def test_the_page_says_what_it_leaves_out_and_its_totals_count_all(folders, demo_plan, read_page):
    whole, trimmed = (read_page(folder / "plan.html").text for folder in folders)
    assert f"the other {len(demo_plan.items) - HELD} are in orders.csv" in trimmed
    assert "items that matter most" not in whole
    for totals in ("<h1>.*?</h1>", "<summary>.*?</summary>"):
        before, after = (re.findall(totals, source(folder), re.DOTALL) for folder in folders)
        assert before == after != []
    today = re.search('id="today".*?</section>', source(folders[1]), re.DOTALL)[0]
    more = sum(map(int, re.findall(r"(\d+) more in orders.csv", today)))
    assert today.count("data-item") + more == (demo_plan.orders.query("firm")["value"] > 0).sum()


def test_the_files_that_programs_read_stay_complete(folders):
    whole, trimmed = (
        {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}
        for folder in folders
    )
    assert whole == trimmed != {}


def test_the_workbook_keeps_todays_orders_and_says_what_it_cuts(folders):
    whole, trimmed = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")}
        for folder in folders
    )
    assert all(whole[name] == trimmed[name] for name in ("Today", "Picking", "Shortages"))
    notes = " ".join(message for _, message in trimmed["Notes"])
    for name in ("Week", "Breakdown"):
        assert {row[1:3] for row in trimmed[name][1:]} <= items_of(folders[1]).keys()
        assert set(trimmed[name]) < set(whole[name])
        assert f"{name} has the" in notes

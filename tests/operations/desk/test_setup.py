"""The set-up's questions, and where it resumes."""

import re
from datetime import date, timedelta

import pytest
from operations.buyers import Buyer
from operations.desk.clients import Desk
from operations.shops import sales
from support.quick_contracts import use_quick_contracts

from stockwright.store.workspace import is_unused

DAYS = [f"2024-01-{day:02}" for day in range(1, 13)]


def export(header, row, days=DAYS):
    return "\n".join([header, *(row.format(day) for day in days)]) + "\n"


@pytest.fixture
def new(tmp_path, monkeypatch):
    use_quick_contracts(monkeypatch)
    return Buyer.create(tmp_path / "shop")


@pytest.mark.parametrize(
    ("text", "answer", "units"),
    [
        (export("date,sku,Out,Till", "{},A,3,7"), {"columns.quantity": "#3"}, "36"),
        (export("date,sku,Out,Till", "{},A,3,7"), {"columns.quantity": "-"}, "12"),
        (export("date,Thing,qty", "{0},A,3\n{0},B,1"), {"columns.sku": "#2"}, "48"),
        (
            export("date,sku,qty", "{}/01/2024,A,2", range(2, 12)),
            {"reading.date_order": "day-first"},
            "20",
        ),
        (export("date;sku;qty", "{};A;1,200"), {"reading.decimal": "."}, "14,400"),
        (export("date,sku,qty,uom", "{0},A,1,box\n{0},A,1,piece"), {"units.box": "10"}, "132"),
        (
            export("date,sku,qty", "2024-01-{},A,2", ["01", "08", "15", "22"]),
            {"period": "week"},
            "8",
        ),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_what_is_ambiguous_is_asked_and_the_answer_settles_it(new, text, answer, units):
    desk = Desk(new)
    page = desk.get(desk.drop("/setup/sales", "till.csv", text)).text
    asked = re.findall(r'data-name="(.*?)"', page.partition("Why this is asked")[0])
    assert asked == list(answer)
    assert desk.form("/setup/reading")(answer) == {}
    assert f"Units sold {units} " in desk.words("/setup/reading")


def test_the_values_of_a_status_can_be_named(new):
    desk = Desk(new)
    desk.drop("/setup/sales", "till.csv", export("date,sku,qty,Flag", "{0},A,5,K\n{0},A,1,Z"))
    desk.form("/setup/reading")({"columns.status": "#4"})
    desk.form("/setup/reading")({"lines.sales": "K", "lines.returns": "Z"})
    assert "Units sold 48 " in desk.words("/setup/reading")


@pytest.mark.slow
@pytest.mark.parametrize("days_old", [4, 400])
def test_it_resumes_where_it_was_left_and_its_count_is_planned_from(
    new, days_old, without_contracts
):
    def resumes_at():
        return Desk(new).get("/").url.path.removeprefix("/setup/")

    desk, last = Desk(new), date.today() - timedelta(days_old)
    assert resumes_at() == "sales"
    new.drop("till.csv", sales(last - timedelta(40), last))
    assert resumes_at() == "reading"
    desk.button("/setup/reading")()
    assert resumes_at() == "costs"
    assert "defaults.lead_time" in desk.form("/setup/costs")({})["fields"]
    desk.form("/setup/costs")({"defaults.lead_time": "1", "defaults.unit_cost": "2"})
    assert resumes_at() == "stock"
    page = desk.drop("/setup/stock/import", "left.csv", "Ref,Left\n17,500\n0017,-2\n")
    assert "which column is: Product code, In stock" in desk.words(page)
    columns = {"1": "sku", "2": "on_hand"}
    assert 'not in the file: "=cmd"' in desk.words(page, **columns)
    desk.button(page, **columns)()
    new.plan()
    assert new.firm()["17"] == 0 and new.firm()["0017"] > 0
    assert "trial" not in desk.words("/")
    if days_old == 4:  # the count has seen the sales of the days between
        new.drop("since.csv", sales(last + timedelta(1), date.today() - timedelta(1)))
        new.plan()
        assert new.stock()["17"] == 500 and new.firm()["17"] == 0


def test_only_a_new_or_empty_folder_is_set_up(tmp_path, cli):
    (tmp_path / ".DS_Store").touch()
    assert is_unused(tmp_path) and is_unused(tmp_path / "new")
    (tmp_path / "letter.txt").touch()
    status, _, errors = cli("desk", tmp_path)
    assert status == 2 and "is not a workspace" in errors and len(list(tmp_path.iterdir())) == 2

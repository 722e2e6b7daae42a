import pandas as pd
import pytest
from support.shop_files import january, messages, refusal

from stockwright.data_contracts.readers.weekdays import parse_weekdays
from stockwright.data_contracts.settings import Settings, Terms
from stockwright.data_contracts.tables.reading import read_tables

TWO_SHOPS = "date,store,sku,qty\n2025-01-01,Ulm,A,1\n2025-01-01,Bonn,A,1\n"


@pytest.fixture
def table(folder):
    def read(kind, content, **settings):
        files = {kind: folder.write(content, f"{kind}.csv")}
        return getattr(read_tables(Settings(files=files, **settings)), kind)

    return read


def records(frame):
    return [{k: v for k, v in row.items() if not pd.isna(v)} for row in frame.to_dict("records")]


def test_products_as_a_spreadsheet_saves_them(table):
    text = (
        "Sortiment\n\n"
        "SKU;Name;Unit Cost (€);Lead time;Order days;Unmet demand;Stocked;Service level\n"
        ';;€;days;;;;\n0017;Süß;1.234,50 €;2;"Tue;Fri";Lost;no;97,5%\nNA;;;;;;;\n;;;;;;;\n'
    )
    products = table("products", text.encode("utf-16"))
    assert set(products) >= {"location", "sku", "name", "supplier", *Terms.model_fields}
    assert records(products) == [
        {
            "sku": "0017",
            "name": "Süß",
            "unit_cost": 1234.5,
            "service_level": 0.975,
            "lead_time": 2,
            "order_days": ("tue", "fri"),
            "unmet_demand": "lost",
            "stocked": False,
        },
        {"sku": "NA"},
    ]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("mon thu", "mon thu"),
        ("Thursdays and Mondays", "mon thu"),
        ("Mo/Do", "mon thu"),
        ("Sat - Mon", "mon sat sun"),
        ("weekdays", "mon tue wed thu fri"),
        ("mon funday", ""),
        ("1 4", ""),
    ],
)
def test_order_days(text, days):
    assert parse_weekdays(text) == (tuple(days.split()) or None)


def test_every_problem_is_listed_with_its_line(table):
    message = refusal(
        table,
        "products",
        "sku,price,lead_time,order_days,unmet_demand\n"
        "A,-1,,,\nB,,1.5,,\nC,cheap,,,\nD,,,someday,\nE,,,,gone\nA,,,,\n,2,,,\nF,1,2,mon,lost,x\n",
    )
    expected = [
        'line 2: price is "-1"',
        'line 2: sku "A" is also on line 7',
        'line 3: lead_time is "1.5"',
        'line 4: price is "cheap"',
        'line 5: order_days is "someday"',
        'line 6: unmet_demand is "gone"',
        "line 8: sku is blank",
        "line 9: the row has more cells",
    ]
    for problem, start in zip(message.splitlines(), expected, strict=True):
        assert problem.startswith(f"products.csv, {start}")


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("products", "sku,lead_tme\nA,1", 'Did you mean "lead_time"?'),
        ("products", "sku,Lead time (months)\nA,1", "must hold days or weeks"),
        ("stock", "sku,colour\nA,red", 'needs a column "on_hand"'),
        ("stock", "sku,on_hand\nA,", "line 2: on_hand is blank"),
        ("open_orders", "sku,qty,due date\nA,1,01/02/2025", "date_order"),
        ("open_orders", "sku,qty,due date\nA,1,2205-01-01", "outside the years"),
        ("availability", "date,sku,in_stock\n2025-01-01,A,12", "share from 0 to 1"),
        ("network", "source,sink,cost\nA,B,-1", "negative"),
        ("network", "source,sink,sink_sku\nA,B,X", "sink_sku needs a sku"),
        ("overrides", "order_date,sku,quantity\n2025-01-01,A,1\n1 Jan 2025,A,2", "also on line 3"),
    ],
)
def test_faulty_tables_are_refused(table, kind, text, cause):
    assert cause in refusal(table, kind, text)


def test_negative_books_are_passed_on_and_blanks_are_filled(table):
    stock = table("stock", "Store,Item,Qty on hand\nS,A,-3\nTotal,,-3\n")
    assert records(stock) == [{"location": "S", "sku": "A", "on_hand": -3, "backlog": 0}]
    assert table("network", "from,to\nW,S\n")["cost"].tolist() == [0]
    assert len(table("open_orders", "sku,qty,eta\n" + "A,-2,2025-01-09\n" * 2)) == 2


def test_wide_availability_in_both_directions(table):
    across = table("availability", "SKU,2025-01-06,2025-01-13\nA,True,0.5\nB,,no\n")
    down = table("availability", "date,A,B\n2025-01-06,yes,\n2025-01-13,50%,FALSE\n")
    assert records(across) == records(down)
    assert across["in_stock"].tolist() == [1, 0.5, 0]


def test_flag_columns_become_events(table):
    events = table("events", "date,is_holiday,Is closed,why\n2025-01-01,1,1,x y\n2025-01-02,0,,z\n")
    day = pd.Timestamp("2025-01-01")
    assert records(events) == [
        {"date": day, "event": "is_holiday"},
        {"date": day, "event": "closed"},
    ]


def test_frames_workbooks_and_parquet_give_one_table(tmp_path):
    frame = pd.DataFrame(
        {"sku": ["0017", "B"], "order_days": ["mon thu", None], "price": [1.234, 2]}
    )
    with pd.ExcelWriter(tmp_path / "shop.xlsx") as book:
        frame.assign(price=9).to_excel(book, sheet_name="Old", index=False)
        frame.to_excel(book, sheet_name="Products", index=False)
    listed = frame.assign(order_days=[["mon", "thu"], None])
    listed.to_parquet(tmp_path / "shop.parquet")
    expected = read_tables(Settings(), {"products": listed}).products
    assert expected["order_days"][0] == ("mon", "thu")
    for name in ("shop.xlsx", "shop.parquet"):
        assert read_tables(Settings(files={"products": tmp_path / name})).products.equals(expected)
    assert 'Did you mean "stock"?' in refusal(read_tables, Settings(), {"stocks": frame})


def test_tables_with_only_a_header_are_empty(folder):
    headers = {
        "products": "sku,price",
        "open_orders": "location,sku,quantity,arrival_date",
        "availability": "date,location,sku,in_stock",
        "network": "source,sink",
        "events": "date,event",
        "overrides": "order_date,location,sku,quantity",
    }
    tables = folder.load(january([1]), tables=headers).tables
    assert all(getattr(tables, kind).empty for kind in headers)
    assert tables.open_orders["arrival_date"].dtype.kind == "M"


def test_a_table_without_locations_needs_a_single_one(folder):
    stock = {"stock": "sku,on_hand\nA,3\n"}
    alone = folder.load("date,store,sku,qty\n2025-01-01,Ulm,A,1\n", tables=stock)
    assert alone.tables.stock["location"].tolist() == ["Ulm"]
    assert "several: Bonn, Ulm" in refusal(folder.load, TWO_SHOPS, tables=stock)


def test_sales_without_locations_take_the_tables_only_one(folder):
    stock = "location,sku,on_hand\nUlm,A,3\n"
    assert folder.load(january([1]), tables={"stock": stock}).tables.stock["location"][0] == "main"
    assert "name no location" in refusal(
        folder.load, january([1]), tables={"stock": stock + "B,A,1"}
    )


def test_locations_match_in_any_case_and_misspelt_ones_are_reported(folder):
    stock = "location,sku,on_hand\nULM,A,3\nBonnn,A,1\n"
    inputs = folder.load(TWO_SHOPS, tables={"stock": stock})
    assert inputs.tables.stock["location"].tolist() == ["Ulm", "Bonnn"]
    assert 'Did you mean "Bonn"?' in messages(inputs, "unknown-location")[0]
    assert "two rows" in refusal(folder.load, TWO_SHOPS, tables={"stock": stock + "Ulm,A,1\n"})


def test_products_missing_from_a_table_come_with_near_matches(folder):
    products = {"products": "sku,price\n17,1\nParacetamol,1\nB,1\n"}
    inputs = folder.load(january([1], ["0017", "Paracetmol", "B", "Z"]), tables=products)
    found = {f.sku: f.message for f in inputs.findings if f.kind == "missing-product"}
    assert set(found) == {"0017", "Paracetmol", "Z"}
    assert 'Is it "17"' in found["0017"] and 'Is it "Paracetamol"' in found["Paracetmol"]
    assert "Is it" not in found["Z"]


def test_an_item_that_is_not_stocked_is_not_missed_in_the_stock_table(folder):
    tables = {"stock": "location,sku,on_hand\nBonn,B,1\n", "products": "location,stocked\nUlm,no\n"}
    (message,) = messages(folder.load(TWO_SHOPS, tables=tables), "missing-product")
    assert message.startswith("A at Bonn")

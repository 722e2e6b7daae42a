import pandas as pd
import pytest
from support.shop_files import january, refusal

pytestmark = pytest.mark.usefixtures("quick_contracts")
FIRST, SECOND = pd.Timestamp("2025-01-01"), pd.Timestamp("2025-01-02")


@pytest.fixture
def table(folder):
    return lambda kind, text: getattr(
        folder.load(january([1, 2]), tables={kind: text}).tables, kind
    )


@pytest.mark.parametrize(
    "text",
    [
        "date,sku,on_hand\n2025-01-01,A,0\n2025-01-02,A,-2\n",
        "Day,Item,Quantity,Closing stock\n2025-01-01,A,9,0\n2025-01-02,A,9,-2\n",
        "sku,2025-01-01,2025-01-02,2025-01-03\nA,0,-2,\n",
        "date,A,B\n2025-01-01,0,\n2025-01-02,-2,\n",
    ],
)
def test_a_stock_history_is_read_long_or_wide(table, text):
    assert table("stock_history", text).to_dict("records") == [
        {"date": FIRST, "location": "main", "sku": "A", "on_hand": 0},
        {"date": SECOND, "location": "main", "sku": "A", "on_hand": -2},
    ]


def test_a_count_sheet_is_read_by_its_usual_headers(table):
    counts = table("counts", "Count date,Item,Expected qty,Counted qty\n2025-01-02,A,30,0\n")
    assert counts.to_dict("records") == [
        {"date": SECOND, "location": "main", "sku": "A", "book": 30, "counted": 0}
    ]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("stock_history", "date,sku,on_hand\n2025-01-01,A,", "line 2: on_hand is blank"),
        ("stock_history", "date,sku,on_hand\n2025-01-01,A,1\n2025-01-01,A,0", "also on line 3"),
        ("counts", "date,sku,counted\n2025-01-01,A,3", 'needs a column "book"'),
        ("counts", "date,sku,book,counted\n2025-01-01,A,3,-1", 'line 2: counted "-1" is negative'),
    ],
)
def test_faulty_records_are_refused(table, kind, text, cause):
    assert cause in refusal(table, kind, text)

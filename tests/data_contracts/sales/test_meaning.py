"""Columns that change what a line of the sales means."""

import pytest
from support.shop_files import TODAY, by, january, messages, refusal, warnings

from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.readers import delimited
from stockwright.data_contracts.settings import Settings

pytestmark = pytest.mark.usefixtures("quick_contracts")


def log(header, *lines):
    """Lines of A on one day, each a quantity and the cells under `header`."""
    return f"date,sku,qty,{header}\n" + "".join(f"2025-01-13,A,{line}\n" for line in lines)


def total(result):
    return result.totals["quantity"].sum()


@pytest.mark.parametrize(
    ("header", "sale", "other", "expected"),
    [
        ("is_voided", "0", "1", 10),
        ("Storniert", "nein", "ja", 10),
        ("Voided at", "NULL", "2025-01-13 10:00", 10),
        ("Void reason", "", "Wrong item", 10),
        ("Is Return", "0", "1", 7),
        ("Financial Status", "partially_refunded", "refunded", 10),
        ("Order state", "done", "cancel", 10),
        ("Receipt type", "Sale", "Refund", 7),
        ("Event Type", "Payment", "Refund", 7),
        ("Transaction type", "Purchase", "Return", 7),
        ("Movement", "Dispensed", "Purchase", 10),
        ("Voucher Type", "Sales Invoice", "Stock Reconciliation", 10),
        ("Document type", "Invoice", "Credit note", 7),
        ("Vorgang", "Verkauf", "Retoure", 7),
        ("Code", "SALE", "VOID", 10),
        ("Action", "Dispensed", "Expired", 10),
        ("Returnable", "no", "yes", 13),
        ("Direction", "OUT", "IN", 10),
        ("Returned quantity", "0", "1", 12),
        ("Type", "Cash", "Credit", 13),
        ("Transaction type", "Card", "Transfer", 13),
        ("Order type", "Dine in", "Delivery", 13),
        ("Customer type", "New", "Return", 13),
        ("State", "CA", "IN", 13),
    ],
)
def test_what_is_plain_is_used_without_a_warning(folder, header, sale, other, expected):
    export = folder.read(log(header, f"10,{sale}", f"3,{other}"))
    assert total(export) == expected
    assert warnings(export) == []


@pytest.mark.parametrize(
    ("header", "sale", "other"),
    [
        ("Movement type", "601", "122"),
        ("type", "Sale", "RTX"),
        ("Status", "Paid", "Disputed"),
        ("Sale or return", "S", "R"),
        ("Line voided by manager", "N", "Y"),
        ("Units per pack", "1", "12"),
        ("Comment", "", "refund"),
        ("Returned", "0", "2"),
        ("Net sales", "20.00", "-6.00"),
    ],
)
def test_what_is_not_plain_counts_and_is_asked_about(folder, header, sale, other):
    export = folder.read(log(header, f"10,{sale}", f"3,{other}"))
    assert total(export) == 13 and len(warnings(export)) == 1
    assert not warnings(folder.read(log(header, f"3,{other}"), columns={"ignore": [header]}))


def test_the_one_odd_line_may_be_the_last(folder, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARS", 4000)
    export = folder.read(log("Reason", *["1,Sale"] * 400, "50,Write-off"))
    assert total(export) == 400
    assert export.set_aside.values.tolist() == [["sales.csv", 402, "neither a sale nor a return"]]


def test_a_type_that_belongs_to_the_product_drops_nothing(folder):
    export = folder.read("date,sku,qty,Type\n2025-01-13,A,1,Waste bags\n2025-01-13,B,2,Food\n")
    assert total(export) == 3 and not warnings(export)


def test_settings_name_the_values_and_must_match(folder):
    text = log("MvT", "10,601", "3,651", "50,122")
    named = {"columns": {"status": "MvT"}}
    assert '"601" (1 line)' in refusal(folder.read, text, **named)
    lines = {"sales": [601], "returns": [651], "neither": [122]}
    assert by("sku", folder.load(text, lines=lines, **named).demand) == {"A": 7}
    assert '"122" (1 line)' in refusal(folder.read, text, lines=lines | {"neither": []}, **named)
    idle = lines | {"neither": [122, 999]}
    assert '"999", which matches no line' in refusal(folder.load, text, lines=idle, **named)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"units": {"Crate": 6}}, "matches no unit"),
        ({"renamed": {"Z": "A"}}, "matches no product"),
        ({"columns": {"ignore": ["Temprature"]}}, 'Did you mean "Temperature"?'),
        ({"columns": {"name": 9}}, "the last column is 4"),
        ({"table_columns": {"stock": {"sku": 1}}}, "no stock table is given"),
    ],
)
def test_a_setting_that_matches_nothing_is_an_error(folder, settings, cause):
    assert cause in refusal(folder.load, log("Temperature", "1,20"), **settings)


def test_a_named_flag_is_used_and_none_can_be_asked_for(folder):
    text = log("Void?", "10,FALSE", "3,TRUE")
    assert total(folder.read(text, columns={"status": "Void?"})) == 10
    assert total(folder.read(text, columns={"status": ""})) == 13


def test_a_cancelled_pair_leaves_together_and_a_lone_reversal_stays(folder):
    assert total(folder.read(log("is_cancelled", "10,0", "3,1", "-3,1"))) == 10
    assert total(folder.read(log("is_cancelled", "10,0", "3,0", "-3,1"))) == 10


def test_a_ledger_that_counts_sales_as_negative(folder):
    lines = ["-4,Delivery Note"] * 5 + ["100,Purchase Receipt", "1,Sales Invoice"]
    assert total(folder.read(log("Voucher Type", *lines))) == 19


@pytest.mark.parametrize(
    ("header", "lines", "settings", "expected"),
    [
        ("UOM,Conversion Factor,Price", ["2,Box,6,12", "1,Nos,1,2"], {}, 13),
        ("Unit of Measure,Quantity (Base),Price", ["2,BOX,12,12", "1,PCS,1,2"], {}, 13),
        ("Unit of Measure,Price", ["1,Dozens,24", "1,Units,2"], {}, 13),
        ("Unit,Price", ["2,Box of 6,12", "1,ea,2"], {}, 13),
        ("UOM,Price", ["2,Boxes,12", "1,pcs,2"], {"units": {"box": 6}}, 13),
        ("UOM,Price", ["2,Box,12", "1,pcs,2"], {"units": {"Box": {"A": 6, "B": 9}}}, 13),
        ("UOM,Price", ["1,kg,2", "1,kg,2", "500,g,0.002"], {}, 2.5),
    ],
)
def test_units_of_measure_are_converted_with_their_prices(
    folder, header, lines, settings, expected
):
    export = folder.read(log(header, *lines), **settings)
    assert (total(export), export.totals["price"].item()) == (expected, 2)


def test_units_that_cannot_be_converted_are_asked_for(folder):
    mixed = log("UOM,Stock Qty", "2,Box,90", "1,Nos,89", "1,Nos,88")  # here, what is left
    assert "as in box = 10" in refusal(folder.read, mixed)
    assert "[units]" in refusal(folder.read, log("Unit type", "2,Strip", "1,Tablet"))
    boxes = folder.read(log("UOM", "2,Box"))
    assert total(boxes) == 2 and "by the box" in warnings(boxes)[0]


def test_each_file_may_have_one_unit_and_their_history_two(folder):
    exports = [
        folder.read(log("UOM", "2,Box")),
        folder.read(log("UOM", "1,Nos").replace("13", "14")),
    ]
    assert "[units]" in refusal(assemble_inputs, exports, Tables(), Settings(), today=TODAY)
    inputs = assemble_inputs(exports, Tables(), Settings(units={"Box": 6}), today=TODAY)
    assert inputs.demand["quantity"].tolist() == [12, 1]


def test_units_in_the_headers_of_the_sales(folder):
    export = folder.read("date,sku,Qty (dozens),Price (cents)\n2025-01-13,A,2,150\n")
    assert (total(export), export.totals["price"].item()) == (24, 1.5)
    both = folder.read("date,sku,Sales (€),Sales (units)\n2025-01-13,A,9,3\n")
    assert (total(both), both.totals["price"].item()) == (3, 3)
    cases = "date,sku,Qty (cases),Price ($)\n2025-01-13,A,2,1\n"
    assert "as in case = 10" in refusal(folder.read, cases)
    assert total(folder.read(cases, units={"case": 6})) == 12
    assert "is not in €" in refusal(folder.read, cases, units={"case": 6}, currency="€")


def test_a_refund_line_takes_back_an_earlier_days_sale(folder):
    text = january(range(1, 8)).replace("quantity", "quantity,type").replace(",5\n", ",5,Sale\n")
    inputs = folder.load(text + "2025-01-02,A,3,Sale\n2025-01-06,A,3,Refund\n")
    assert inputs.demand["quantity"].tolist() == [5] * 7
    assert "3 take back a sale of an earlier day" in messages(inputs, "returns")[0]

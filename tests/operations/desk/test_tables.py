"""Side tables and settings, changed at the desk."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from operations.desk.clients import Desk
from operations.shops import LAST, contents

from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.desk.editing import saving
from stockwright.desk.editing.table_file import TableFile
from stockwright.desk.editing.wording import TABLES

GERMAN = (
    "Preisliste März\r\n\r\n"
    "SKU;Name;Colour;Cost;Lead time (weeks);Shelf\r\n"
    '0017;"Thé; vert";rot;1,50;1;  A1\r\n'
    '17;"Two\r\nlines";blau;1.200;2;B2'
)
ROWS = {
    "products": {"sku": "N1", "name": "New"},
    "suppliers": {"supplier": "Cee", "order_days": "Mon-Wed"},
    "offers": {"sku": "17", "supplier": "Cee", "unit_cost": "0.9"},
    "price_breaks": {"sku": "17", "min_quantity": "50", "unit_cost": "0.8"},
    "spaces": {"storage": "fridge", "capacity": "200"},
    "events": {"event": "fair", "date": "2024-03-12", "lift": "-20%"},
    "launches": {"sku": "N1", "follows": "17", "share": "50%"},
    "forecasts": {"sku": "17", "rate": "70", "date": "2024-03-11"},
    "one_offs": {"sku": "17", "date": "2024-03-01", "quantity": "2"},
}


def table(shop, kind="products"):
    return getattr(read_tables(shop.workspace.settings()), kind)


def products(shop, column):
    return table(shop).set_index("sku")[column].dropna().to_dict()


def test_an_edit_changes_its_own_cells_and_no_other_byte(unplanned, desk):
    path = unplanned.root / "products.csv"
    path.write_bytes(GERMAN.encode("cp1252"))
    path.chmod(0o640)
    assert "saved" in desk.row("products", sku="0017")({"unit_cost": "2.25"})
    assert path.read_bytes() == f"{GERMAN}\r\n".replace("1,50;1;  A1", "2,25;1;A1").encode("cp1252")
    assert path.stat().st_mode & 0o777 == 0o640
    assert 'As under "Lead time (weeks)"' in desk.words("/tables/products/row", sku="17")

    desk.row("products", sku="=cmd")({"sku": "=cmd", "name": "=Чай()", "price": "1,125"})
    assert products(unplanned, "unit_cost") == {"0017": 2.25, "17": 1200}
    assert products(unplanned, "price") == {"=cmd": 1.125}
    assert products(unplanned, "name")["=cmd"] == "=Чай()"
    assert "'=cmd;'=Чай();;;;;1,1250\r\n" in path.read_bytes().decode("utf-8-sig")


@settings(max_examples=60)
@given(
    st.lists(st.text('ab é,;"\n=-', max_size=6), min_size=3, max_size=3),
    st.text("ab é字,;\"=+@'<", min_size=1, max_size=6).map(text_of).filter(lambda x: x[:1] != "'"),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read_back_and_its_neighbours_are_unmoved(notes, name, mark, encoding):
    rows = [
        f'P{n}{mark}"x{note.replace(chr(34), chr(34) * 2)}x"{mark}{n}'
        for n, note in enumerate(notes)
    ]
    data = "\n".join([mark.join(["sku", "remark", "price"]), *rows]).encode(encoding)
    old = TableFile("products", "p.csv", data, Settings(reading={"encoding": "cp1252"}))
    rewrite = old.rewritten([(old.line_of["", "P1"], {"name": name}), (None, {"sku": "Q"})])
    new = TableFile("products", "p.csv", old.encoded(rewrite.text), old.settings)
    assert new.values(("", "P1")) == old.values(("", "P1")) | {"name": name}
    assert [new.values(("", sku))["price"] for sku in ("P0", "P2", "Q")] == ["0", "2", ""]
    assert new.layout.sheet.values(1)[:3] == old.layout.sheet.values(1)


@pytest.mark.parametrize(
    ("kind", "values", "field", "words"),
    [
        ("products", {"sku": "N", "lead_time": "1.5"}, "lead_time", "integer"),
        ("products", {"sku": "N", "price": "1,200"}, "price", "could be 1.2 or 1200"),
        ("products", {"sku": "N", "fill_rate": "98"}, "fill_rate", "98%"),
        (
            "products",
            {"sku": "N", "holding_cost": "1", "holding_rate": "9%"},
            "holding_rate",
            "one",
        ),
        ("products", {"sku": "N", "reorder_point": "9", "max_stock": "3"}, "max_stock", "not use"),
        ("products", {"sku": "Total", "price": "1"}, "sku", "total"),
        ("products", {"sku": "17", "name": "Another"}, "name", "meanwhile"),
        ("offers", {"sku": "17", "supplier": "Acme"}, "unit_cost", "blank"),
        ("suppliers", {"supplier": "A", "email": "a@b.example c"}, "email", "not a mail address"),
        ("events", {"event": "fair", "date": "1024-03-01"}, "date", "date"),
    ],
)
def test_an_error_stands_beside_its_field_and_nothing_is_saved(
    unplanned, desk, kind, values, field, words
):
    before = contents(unplanned.root)
    assert words in desk.row(kind)(values)["fields"][field]
    assert {name for name, _ in contents(unplanned.root).items() ^ before.items()} <= {"desk/.lock"}


@pytest.mark.slow
def test_a_row_of_each_table_reaches_the_plan_and_can_be_removed(
    unplanned, desk, without_contracts
):
    for kind in TABLES:
        assert "saved" in desk.row(kind)(ROWS[kind]), kind
    assert table(unplanned, "suppliers")["order_days"].tolist() == [("mon", "tue", "wed")]
    unplanned.plan(LAST)
    assert unplanned.firm()["N1"] > 0
    for kind in TABLES:
        everything = {"revision": desk.revision(kind), "find": "", "confirmed": True}
        assert "saved" in desk.post(f"/tables/{kind}/remove", json=everything).json()
        assert table(unplanned, kind).empty
    unplanned.plan(LAST)
    assert set(unplanned.firm()) == {"0017", "17", "=cmd"}


def test_a_faulty_row_does_not_hold_up_another_and_can_be_mended(unplanned, desk):
    unplanned.set_up(products="sku,price\n17,-1\n0017,1\n0017,2\n")
    assert "saved" in desk.row("products")({"sku": "N", "price": "3"})
    desk.row("products", sku="17")({"price": "4"})
    assert "saved" in desk.button("/tables/products/row", key='["", "0017", "2"]')()
    assert products(unplanned, "price") == {"17": 4, "0017": 1, "N": 3}


def test_a_stray_cell_never_becomes_a_new_columns_value(unplanned, desk):
    unplanned.set_up(products="sku,price\n17,1,50\n0017,2\n")
    assert "line 2" in desk.row("products", sku="0017")({"lead_time": "3"})["refused"]


def test_two_people_keep_their_changes_and_the_second_to_one_cell_is_told(unplanned, desk):
    first, second = (each.row("products", sku="17") for each in (desk, Desk(unplanned)))
    first({"price": "3"})
    assert "saved" in second({"lead_time": "5"})
    assert 'changed to "3"' in second({"price": "4"})["fields"]["price"]
    assert products(unplanned, "price") == {"17": 3}
    second({"price": "4"})
    assert products(unplanned, "price") == {"17": 4} and products(unplanned, "lead_time")["17"] == 5

    forms = [Desk(unplanned).row("products") for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: forms[n]({"sku": f"N{n}", "price": str(n)}), range(6)))
    assert products(unplanned, "price") == {"17": 4} | {f"N{n}": n for n in range(6)}


def test_an_editors_save_is_kept_and_one_over_the_desks_is_noticed(unplanned, desk, monkeypatch):
    path = unplanned.root / "products.csv"
    opened, save = path.read_text(), desk.row("products", sku="17")
    with monkeypatch.context() as meanwhile:
        meanwhile.setattr(saving, "_check", lambda *_: path.write_text(f"{opened}E1,,,,\n"))
        assert "has just saved" in save({"price": "3"})["refused"]
    save({"price": "3"})
    desk.row("products")({"sku": "N", "price": "5"})
    assert "E1" in path.read_text() and "Another program" not in desk.words("/tables/products")

    path.write_text(f"{opened}E2,,,,\n")
    assert "had set “3”, and it is now “”" in desk.words("/tables/products")
    desk.post("/tables/products/redo")
    assert products(unplanned, "price") == {"17": 3, "N": 5} and "E2" in path.read_text()
    assert "Another program" not in desk.words("/tables/products")


@pytest.mark.slow
def test_an_edit_during_a_night_is_saved_at_once_and_today_says_so(
    unplanned, desk, without_contracts, monkeypatch
):
    from stockwright.flows import on_workspace

    def plan_and_edit(inputs, plan=on_workspace.plan_orders):
        assert "saved" in desk.row("products", sku="17")({"pack_size": "50"})
        assert "saved" in desk.form("/settings")({"defaults.price": "3"})
        return plan(inputs)

    with monkeypatch.context() as night:
        night.setattr(on_workspace, "plan_orders", plan_and_edit)
        unplanned.plan(LAST)
    assert "since this plan was made: products, settings." in desk.words("/")
    unplanned.plan(LAST)
    assert unplanned.firm()["17"] == 50 and "since this plan was made" not in desk.words("/")


def test_a_selection_is_changed_whole_and_only_as_it_was_seen(unplanned, desk):
    unplanned.set_up(products="sku,name,supplier\n0017,Tablets,Acme\n17,Syrup,Acme\n")
    assert "Tablets" not in desk.words("/tables/products", find="acme syr")
    change = {
        "revision": desk.revision("products"),
        "column": "supplier",
        "value": "Cee",
        "find": "",
    }
    asked = desk.post("/tables/products/change", json=change).json()["ask"][0]
    assert "for 3 products. That replaces another value in 2" in asked
    change["confirmed"] = True
    faulty = desk.post("/tables/products/change", json=change | {"column": "price", "value": "-1"})
    assert faulty.status_code == 409 and products(unplanned, "price") == {}
    desk.post("/tables/products/change", json=change)
    assert products(unplanned, "supplier") == dict.fromkeys(["0017", "17", "=cmd"], "Cee")
    assert (
        "has changed since" in desk.post("/tables/products/change", json=change).json()["refused"]
    )


def test_an_import_changes_what_its_preview_showed(unplanned, desk):
    prices = "Item code;We pay;Lead time (weeks);Name\n17;0,75;1;\n0017;;;Tablets\nN;2,5;;New\n"
    page = desk.drop("/tables/products/import", "list.csv", prices)
    shown = desk.words(page, **{"2": "unit_cost"})
    assert "1 row would be added, and 1 changed. 1 would stay" in shown and "2 → 7" in shown
    assert products(unplanned, "unit_cost") == {}
    outdated = desk.button(page, **{"2": "unit_cost"})
    desk.row("products", sku="17")({"unit_cost": "9"})
    assert "meanwhile changed" in outdated()["refused"]
    assert "saved" in desk.button(page, **{"2": "unit_cost"})()
    assert products(unplanned, "unit_cost") == {"17": 0.75, "N": 2.5}
    assert products(unplanned, "lead_time") == {"0017": 2, "17": 7, "=cmd": 1}
    assert products(unplanned, "name")["17"] == "<b>Syrup</b>"

    unplanned.set_up(products="sku,Lead time (weeks)\n17,2\n")
    assert "a unit of its own" in desk.words(desk.drop("/tables/products/import", "a.csv", prices))


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ('[files]\nproducts = "products.csv"\n[purchasing]\nread_only = ["products"]', "writes"),
        ('[files]\nproducts = "../products.csv"', "outside"),
        ('[files]\nproducts = "products.xlsx"', "another program's format"),
        ('[database]\nurl = "sqlite:///till.db"\n[queries]\nproducts = "SELECT 1"', "is read from"),
    ],
)
def test_another_systems_table_is_read_only_and_says_so(unplanned, desk, source, reason):
    unplanned.configure(source)
    assert reason in desk.words("/tables/products") and "Import" not in desk.words(
        "/tables/products"
    )
    reply = desk.post("/tables/products/row", json={"values": {"sku": "N"}, "confirmed": True})
    assert "cannot be changed here" in reply.json()["refused"]


def test_settings_keep_their_comments_and_spelling_and_a_colleagues_change(unplanned, desk):
    text = "# Café\r\n[Defaults]\r\nFill-Rate = 0.9  # agreed in May\r\nholding_cost = 1\r\n"
    path = unplanned.workspace.settings_file
    path.write_bytes(text.encode("cp1252"))
    first, second = desk.form("/settings"), desk.form("/settings")
    title = '"x"\n[files]\nstock = "/etc/passwd"'
    first({"defaults.fill_rate": "95%", "defaults.order_days": "mon\nthu", "title": title})
    assert "95%" in second({"defaults.fill_rate": "99%"})["fields"]["defaults.fill_rate"]
    assert "Keep one" in second({"defaults.holding_rate": "20%"})["fields"]["defaults.holding_rate"]
    saved = unplanned.workspace.settings()
    assert saved.defaults.order_days == ("mon", "thu") and saved.files.stock is None
    assert "# Café\r\n" in (now := path.read_bytes().decode())
    assert 'Fill-Rate = "95%"  # agreed in May\r\n' in now

    path.write_bytes(text.encode())
    assert "Another program" in desk.words("/settings")
    desk.post("/settings/redo")
    assert unplanned.workspace.settings() == saved


@pytest.mark.parametrize("address", ["/settings", "/setup/reading", "/setup/costs"])
def test_no_form_sets_a_path_a_query_or_an_address(unplanned, desk, address):
    before = unplanned.workspace.settings_file.read_bytes()
    for name in ("files.stock", "queries.sales", "database.url", "erp.url", "nightly.notify"):
        reply = desk.form(address)({name: "x", "defaults.lead_time": "1"})
        assert "cannot be changed at the desk" in reply["refused"]
    assert desk.post("/tables/stock/row", json={}).status_code == 422
    assert desk.get("/setup/reading", params={"name": "../stockwright.toml"}).status_code == 409
    assert unplanned.workspace.settings_file.read_bytes() == before

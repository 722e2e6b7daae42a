"""Tryton's records as sales and side tables."""

import traceback
from datetime import date
from decimal import Decimal

import httpx
import pandas as pd
import pytest
from operations.erp.shop import TERMS, ago, connect, past_sales
from support.shop_files import by, refusal
from support.tryton import PASSWORD

from stockwright.data_contracts.erp.tryton import Tryton
from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.loading import load_inputs, query_sales
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.models.plan.planning import make_plan

pytestmark = pytest.mark.slow

FILES = {
    "products": "sku,name,price,supplier,unit_cost,lead_time,pack_size\n"
    "0017,Tablets,2,Acme,1,2,4\n17,<b>Syrup</b>,2,Acme,1.1,2,\n=cmd,Plasters,2,Acme,0.5,3,\n",
    "offers": "sku,supplier,unit_cost,lead_time,pack_size,supplier_sku\n"
    "0017,Acme,1,2,4,AC-1\n17,Acme,1.1,2,,\n17,Bee & Co,1.9,2,,\n=cmd,Acme,0.5,3,,\n",
    "price_breaks": "sku,supplier,min_quantity,unit_cost\n0017,Acme,200,0.9\n",
    "stock": f"sku,on_hand,lot,expires\n0017,14,L1,{ago(-200)}\n17,9,,\n=cmd,5,,\n",
    "open_orders": f"sku,supplier,quantity,arrival_date\n=cmd,Acme,6,{ago(-2)}\n",
    "deliveries": "supplier,sku,location,order_date,arrival_date,ordered,received\n"
    f"Acme,17,Warehouse,{ago(12)},{ago(9)},9,9\n",
}


def inputs_of(shop, *sales):
    return load_inputs(sales, shop.workspace.settings(), today=date.today())


def test_the_same_shop_gives_the_same_orders_from_tryton_and_from_files(buyer, shop_of_files):
    fetched, read = inputs_of(buyer), inputs_of(shop_of_files, shop_of_files.root / "sales.csv")
    for name in FILES:
        ours, theirs = (getattr(each.tables, name) for each in (fetched, read))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, obj=name)
    orders = make_plan(fetched).orders
    pd.testing.assert_frame_equal(orders, make_plan(read).orders)
    assert orders["quantity"].sum() > 100
    assert [each.message for each in fetched.findings if each.level == "warning"] == []


@pytest.fixture
def shop_of_files(buyer, tmp_path):
    shop = buyer.create(tmp_path / "files")
    past_sales().assign(price=2).to_csv(shop.root / "sales.csv", index=False)
    for name, text in FILES.items():
        (shop.root / f"{name}.csv").write_text(text)
    shop.configure(TERMS + "[files]\n" + "".join(f'{name} = "{name}.csv"\n' for name in FILES))
    return shop


def test_returns_scrap_waiting_customers_currencies_and_archived_products(buyer, clerk):
    clerk.take_in("CUS", [(ago(1), "17", 2)], price="2")
    lost = clerk.all("stock.location", "code", type="lost_found")[0]
    clerk.write("stock.location", lost["id"], code="LOST")
    clerk.send("LOST", [(ago(1), "0017", 3)], "do")  # without naming its lot
    clerk.sell({"=cmd": 8}, ago(1), ship=False)
    rate = [("create", [{"date": ago(5), "rate": Decimal(2)}])]
    crown = clerk.create("currency.currency", name="Crown", code="CZK", symbol="K", rates=rate)
    clerk.add_offer("=cmd", "Bee & Co", 1, {0: "3"}, currency=crown)
    clerk.add_product("old", "Drops", "2")
    clerk.write("product.product", clerk.product("old"), active=False)
    inputs = inputs_of(buyer)
    tables, sold = inputs.tables, by("sku", past_sales())
    assert by("sku", inputs.demand) == sold | {"17": sold["17"] - 2}
    stock = tables.stock.fillna({"lot": ""})[["sku", "lot", "on_hand", "backlog"]]
    assert stock.to_numpy().tolist() == [
        ["0017", "L1", 11, 0],
        ["17", "", 11, 0],
        ["=cmd", "", 5, 8],
    ]
    ours = clerk.read("currency.currency", clerk.currency, "rate")
    assert tables.offers["unit_cost"].tolist()[-2:] == [0.5, 3 * ours / 2]
    assert tables.products.set_index("sku")["stocked"].dropna().to_dict() == {"old": False}


def test_a_transfer_is_on_order_where_it_is_going(buyer, clerk):
    zone = clerk.create("stock.location", name="Branch shelves", code="BRA", type="storage")
    zones = dict.fromkeys(("input_location", "output_location", "storage_location"), zone)
    clerk.create("stock.location", name="Branch", type="warehouse", **zones)
    clerk.send(
        "BRA", [(None, "17", 4)], "pack", "ship", planned_start_date=ago(0), planned_date=ago(-2)
    )
    tables = read_tables(buyer.workspace.settings())
    assert buyer.position(tables, "Warehouse")["17"] == (5, 0)
    assert buyer.position(tables, "Branch")["17"] == (0, 4)


def test_a_products_file_adds_to_trytons_and_a_tills_layout_does_not_apply(buyer, tryton):
    (buyer.root / "own.csv").write_text("Artikel,fill_rate,lead_time\n17,0.9,5\n0017,0.8,\n")
    more = '[files]\nproducts = "own.csv"\n[columns]\nsku = "Artikel"\n'
    products = inputs_of(connect(buyer, tryton.url, more)).tables.products.set_index("sku")
    assert products["lead_time"].to_dict() == {"17": 5, "0017": 2, "=cmd": 3}
    assert products["fill_rate"].dropna().to_dict() == {"17": 0.9, "0017": 0.8}


@pytest.mark.parametrize("drops", [2, 3])
def test_a_page_that_is_cut_off_is_asked_for_again_and_never_half_used(buyer, monkeypatch, drops):
    post, pages = httpx.Client.post, []

    def cutting_off(client, address, content):
        response = post(client, address, content=content)
        pages.extend([1] * ("stock.move.search_read" in content))
        is_cut = "stock.move.search_read" in content and 1 < len(pages) <= 1 + drops
        return httpx.Response(200, content=response.content[:500]) if is_cut else response

    monkeypatch.setattr(httpx.Client, "post", cutting_off)
    if drops == 3:
        with pytest.raises(StockwrightError, match="cut short"):
            query_sales(buyer.workspace.settings())
    else:
        assert by("sku", query_sales(buyer.workspace.settings()).totals) == by("sku", past_sales())


def test_goods_that_come_between_reading_the_stock_and_the_orders_count_once(
    buyer, clerk, monkeypatch
):
    rows, waiting = Tryton.rows, [clerk.find("purchase.purchase", state="processing", number="2")]

    def receiving_meanwhile(self, table, *arguments):
        if table == "open_orders" and waiting:
            clerk.receive(waiting.pop(), "=cmd", 4)
        return rows(self, table, *arguments)

    monkeypatch.setattr(Tryton, "rows", receiving_meanwhile)
    tables = read_tables(buyer.workspace.settings())
    assert not waiting and buyer.position(tables, "Warehouse")["=cmd"] == (9, 2)


def test_a_wrong_password_or_database_is_explained_and_no_password_is_shown(
    buyer, tryton, monkeypatch
):
    wrong = "not-" + "the-one"
    monkeypatch.setenv("ERP_PASSWORD", wrong)
    with pytest.raises(InputError, match=r"Check login under \[erp\]") as refused:
        inputs_of(buyer)
    assert wrong not in "".join(traceback.format_exception(refused.value))
    monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
    assert "Check url under [erp]" in refusal(inputs_of, connect(buyer, f"{tryton.url}/web/x"))

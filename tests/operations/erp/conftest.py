"""A small generated shop in a real Tryton. Each test gets it as it was first set up."""

import shutil
from datetime import date, timedelta

import pytest
from operations.buyers import Buyer
from operations.erp.shop import SKUS, ago, connect, past_sales
from support.quick_contracts import use_quick_contracts
from support.tryton import PASSWORD, copy_database, running_tryton

from stockwright.data_contracts.erp import connecting
from stockwright.data_contracts.erp.tryton import rpc

LEFT = dict(zip(SKUS, (14, 9, 5), strict=True))


def set_up_shop(clerk):
    for party in ("Acme", "Bee & Co", "Customer"):
        clerk.add_party(party)
    category = clerk.read("product.uom", clerk.unit(), "category")
    box = {"name": "Box", "symbol": "box", "factor": 4, "rate": 0.25, "rounding": 1, "digits": 0}
    clerk.create("product.uom", category=category, **box)
    clerk.add_product("0017", "Tablets", "2", bought_by="Box", expiration_state="optional")
    clerk.add_product("17", "<b>Syrup</b>", "2")
    clerk.add_product("=cmd", "Plasters", "2")
    clerk.add_offer("0017", "Acme", 2, {0: "4", 50: "3.6"}, code="AC-1")
    clerk.add_offer("17", "Acme", 2, {0: "1.1"})
    clerk.add_offer("17", "Bee & Co", 2, {0: "1.9"})
    clerk.add_offer("=cmd", "Acme", 3, {0: "0.5"})
    sold = past_sales()
    opening = sold.groupby("sku")["quantity"].sum()
    clerk.take_in("SUP", [(ago(40), sku, int(opening[sku])) for sku in SKUS], price="1")
    lot = clerk.add_lot("0017", "L1", date.today() + timedelta(200))
    clerk.take_in("SUP", [(ago(30), "0017", LEFT["0017"], lot)], price="1")
    clerk.take_in("SUP", [(ago(30), "=cmd", LEFT["=cmd"])], price="1")
    clerk.ship(sold[["date", "sku", "quantity"]].to_numpy().tolist(), price="2")
    past = clerk.draft("Acme", {"17": LEFT["17"]}, ago(12), ago(10))
    clerk.confirm(past)
    clerk.receive(past, "17", 2, ago(10))
    clerk.receive(past, "17", 7, ago(9))
    clerk.confirm(clerk.draft("Acme", {"=cmd": 6}, ago(1), ago(-2)))
    clerk.draft("Bee & Co", {"17": 500}, ago(20), ago(18))  # somebody's forgotten draft


@pytest.fixture(scope="session")
def _tryton_once(tmp_path_factory):
    saved = tmp_path_factory.mktemp("tryton") / "shop.sqlite"
    with running_tryton() as server:
        with server.clerk() as clerk:
            set_up_shop(clerk)
        copy_database(server.database, saved)
        yield server, saved


@pytest.fixture
def tryton(_tryton_once, monkeypatch, without_contracts):
    server, saved = _tryton_once
    copy_database(saved, server.database)
    monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
    monkeypatch.setattr(rpc, "PAGE_RECORDS", 40)
    monkeypatch.setattr(connecting, "RETRY_DELAYS", (0, 0))
    use_quick_contracts(monkeypatch)
    return server


@pytest.fixture
def clerk(tryton):
    with tryton.clerk() as clerk:
        yield clerk


@pytest.fixture
def buyer(tryton, tmp_path):
    """The buyer of a workspace that reads Tryton, and sends its orders there."""
    return connect(Buyer.create(tmp_path / "shop"), tryton.url)


@pytest.fixture(scope="session")
def _planned_from_tryton(tmp_path_factory):
    return tmp_path_factory.mktemp("planned-from-tryton") / "shop"


@pytest.fixture
def planned(tryton, _planned_from_tryton, tmp_path):
    """The same, with today's plan."""
    if not _planned_from_tryton.exists():
        connect(Buyer.create(_planned_from_tryton), tryton.url).plan(force=False)
    return Buyer(shutil.copytree(_planned_from_tryton, tmp_path / "planned", symlinks=True))

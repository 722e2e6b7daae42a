import pytest
from operations.buyers import Buyer
from operations.desk.clients import Desk
from operations.shops import sales
from support.quick_contracts import use_quick_contracts


@pytest.fixture
def unplanned(tmp_path, monkeypatch):
    """The shop of `buyer`, before its first plan."""
    use_quick_contracts(monkeypatch)
    shop = Buyer.create(tmp_path / "shop")
    shop.set_up()
    shop.drop("first.csv", sales())
    return shop


@pytest.fixture
def desk(unplanned):
    return Desk(unplanned)

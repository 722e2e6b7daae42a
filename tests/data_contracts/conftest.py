import pytest
from support.quick_contracts import use_quick_contracts
from support.shop_files import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def quick_contracts(monkeypatch):
    use_quick_contracts(monkeypatch)

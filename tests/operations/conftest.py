import atexit
import os
import shutil
import tempfile

import pytest
from operations.buyers import Buyer
from operations.shops import Shop, skip_contracts

# Prefect reads these on import. The tests must never touch the developer's own server or database.
os.environ.pop("PREFECT_API_URL", None)
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="stockwright-tests-")
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)


@pytest.fixture(scope="session")
def server():
    """The address of a real Prefect server on loopback, as a user would run one."""
    import subprocess

    from operations.processes import answers, background, free_port, wait_for

    port = free_port()
    command = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with background(*command, stdout=subprocess.DEVNULL):
        wait_for(lambda: answers(port), "the Prefect server")
        yield f"http://127.0.0.1:{port}/api"


@pytest.fixture
def api(server, monkeypatch):
    """Flows in this process, and in those that it starts, report to the server."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", server)
    with temporary_settings({PREFECT_API_URL: server}):
        yield server
        APILogWorker.drain_all()
        EventsWorker.drain_all()


@pytest.fixture
def without_contracts(monkeypatch):
    """For tests of many nights. The commands' and deployments' tests keep the checks on."""
    skip_contracts(monkeypatch)


@pytest.fixture
def shop(tmp_path):
    """A new workspace."""
    return Shop.create(tmp_path / "shop")


@pytest.fixture(scope="session")
def _planned_once(tmp_path_factory):
    return tmp_path_factory.mktemp("planned") / "shop"


@pytest.fixture
def planned(api, _planned_once, tmp_path):
    """A workspace with ten weeks of sales, and a plan as of their last day."""
    if not _planned_once.exists():
        Shop.create(_planned_once).start()
    return Shop(shutil.copytree(_planned_once, tmp_path / "shop", symlinks=True))


@pytest.fixture(scope="session")
def _bought_once(tmp_path_factory):
    return tmp_path_factory.mktemp("buyer") / "shop"


@pytest.fixture
def buyer(without_contracts, _bought_once, tmp_path):
    """The buyer of a shop with two suppliers, no stock table, and a first plan."""
    if not _bought_once.exists():
        Buyer.create(_bought_once).start()
    return Buyer(shutil.copytree(_bought_once, tmp_path / "shop", symlinks=True))


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process, and gives its exit status, output and error output."""
    from stockwright.cli import app
    from stockwright.running import explaining_failures

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended, explaining_failures():
            app([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run

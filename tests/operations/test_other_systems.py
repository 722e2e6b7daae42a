"""Faults of Windows and macOS, met here by giving this system their documented behaviour."""

import errno
import os
import shutil
import stat
import subprocess
import sys
import unicodedata
import urllib.request
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from operations.processes import module_command, wait_for
from operations.shops import contents
from prefect.blocks.abstract import NotificationBlock

from stockwright import Settings, StockwrightError, running
from stockwright.reports.suppliers import file_names
from stockwright.store import latest
from stockwright.store.outputs import staged
from stockwright.tasks import alerts
from stockwright.tasks.helper_process import Helper
from stockwright.tasks.proxies import exempt_loopback

OLD = ["orders.csv", "plan.xlsx", "quality.html", "suppliers/acme.csv", "suppliers/gone.csv"]
NEW = ["orders.csv", "plan.xlsx", "quality.html", "suppliers/acme.csv", "suppliers/new.csv"]


def write(out, names, text):
    with staged(out) as draft:
        (draft / "suppliers").mkdir()
        for name in names:
            (draft / name).write_text(text)


def refuse_moves(monkeypatch, refused, code=errno.EACCES):
    """Make a move fail whenever `refused(source, target)`."""

    def replace(source, target, replace=Path.replace):
        if refused(source, target):
            raise OSError(code, os.strerror(code), str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("name", OLD)
def test_a_file_open_in_excel_is_named_and_no_result_is_replaced(tmp_path, monkeypatch, name):
    write(tmp_path, OLD, "old")
    before, listed = contents(tmp_path), set(tmp_path.iterdir())
    refuse_moves(monkeypatch, lambda *ends: tmp_path / name in ends)
    with pytest.raises(StockwrightError, match=f"{name} cannot be moved.*close it"):
        write(tmp_path, NEW, "new")
    assert contents(tmp_path) == before and set(tmp_path.iterdir()) == listed


def test_new_files_are_taken_back_if_the_last_cannot_follow(tmp_path, monkeypatch):
    write(tmp_path, OLD, "old")
    before = contents(tmp_path)
    refuse_moves(monkeypatch, lambda _, target: target == tmp_path / NEW[-1], errno.ENOSPC)
    with pytest.raises(OSError, match="No space"):
        write(tmp_path, NEW, "new")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves", range(1, 12))
def test_a_share_that_drops_at_any_move_mixes_no_runs_and_loses_no_file(
    tmp_path, monkeypatch, moves
):
    write(tmp_path, OLD, "old")
    allowed = iter([False] * moves)
    refuse_moves(monkeypatch, lambda *_: next(allowed, True), errno.EIO)
    with pytest.raises(StockwrightError, match="incomplete") as failure:
        write(tmp_path, NEW, "new")
    (aside,) = tmp_path.glob(".earlier-*")
    shown = {path.read_text() for name in OLD + NEW if (path := tmp_path / name).exists()}
    assert len(shown) <= 1 and str(aside) in str(failure.value)
    shutil.copytree(aside, tmp_path, dirs_exist_ok=True)
    assert {(tmp_path / name).read_text() for name in OLD} == {"old"}


@pytest.mark.parametrize("replaced", [False, True])
def test_a_failed_run_calls_results_earlier_only_if_they_are(tmp_path, monkeypatch, replaced):
    write(tmp_path, OLD, "old")
    monkeypatch.setattr(running, "running_flows", lambda **_: nullcontext())
    with pytest.raises(ConnectionError) as failure, running.writing_to(tmp_path):
        if replaced:
            write(tmp_path, NEW, "new")
        raise ConnectionError
    assert hasattr(failure.value, "__notes__") is not replaced


def night(published, name):
    (published / name).mkdir()
    (published / name / "orders.csv").write_text(name)
    latest.point(published / "latest", published / name)


@pytest.mark.parametrize("links", [True, False])
def test_latest_moves_on_where_nothing_can_replace_a_folder_or_its_link(
    tmp_path, monkeypatch, links
):
    def unprivileged(*arguments, **options):
        raise OSError("A required privilege is not held by the client")

    refuse_moves(monkeypatch, lambda _, target: target.is_dir())
    if not links:
        monkeypatch.setattr(Path, "symlink_to", unprivileged)
    for name in "123":
        night(tmp_path, name)
        assert (tmp_path / "latest/orders.csv").read_text() == name
    assert {path.parent.name for path in tmp_path.glob("*/orders.csv")} == {*"123", "latest"}


def test_latest_stays_if_its_successor_cannot_be_moved(tmp_path, monkeypatch):
    night(tmp_path, "1")
    refuse_moves(monkeypatch, lambda source, _: source.name.startswith(".unfinished"))
    with pytest.raises(PermissionError):
        night(tmp_path, "2")
    assert (tmp_path / "latest/orders.csv").read_text() == "1"


def test_supplier_file_names_keep_combining_marks():
    names = file_names(["दवा घर", "दीवा घर", "ร้านยา", "Ọ̀ṣun", "❤️ Care"])
    assert list(names.values()) == [
        "दवा-घर.csv",
        "दीवा-घर.csv",
        "ร้านยา.csv",
        "ọ̀ṣun.csv",
        "care.csv",
    ]


@given(st.sets(st.text("aAßẞİıiéeǰJ\u0301\u0307\u030c\u0323\u093f /.", max_size=3), max_size=30))
def test_supplier_file_names_differ_where_case_and_composition_do_not_count(suppliers):
    names = file_names(suppliers).values()
    assert len({unicodedata.normalize("NFD", name.casefold()) for name in names}) == len(suppliers)


# Linux cannot show Windows' hang on importing NumPy, so these two test for its cause.
def test_a_helper_waits_on_no_pipe_at_standard_input():
    helper = Helper()
    try:
        helper.start([])
        assert helper.ready.wait(60)
        assert not stat.S_ISFIFO(helper.call(partial(os.fstat, 0)).st_mode)
    finally:
        helper.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
def test_the_server_waits_on_no_pipe_at_standard_input_and_still_ends_with_it(tmp_path):
    command = module_command("stockwright.flows.server_process", 0, tmp_path)
    with subprocess.Popen(command, stdin=subprocess.PIPE) as server:
        standard_input = Path(f"/proc/{server.pid}/fd/0")
        wait_for(lambda: not standard_input.is_fifo(), "the pipe to be moved", seconds=60)
        assert server.poll() is None
    assert server.returncode == 0 and not tmp_path.exists()


SYSTEM = {"https": "http://127.0.0.1:3128"}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, SYSTEM),
        ({"https_proxy": "http://127.0.0.1:8"}, {"https": "http://127.0.0.1:8", "no": "127.0.0.1"}),
        ({"NO_PROXY": "*"}, {"no": "*"}),
    ],
)
def test_an_alert_sees_the_systems_proxy_unless_the_user_set_their_own(
    monkeypatch, environment, expected
):
    seen = []
    block = MagicMock(NotificationBlock)
    # This is urllib's getproxies on Windows and macOS.
    block.notify = lambda **_: seen.append(urllib.request.getproxies_environment() or SYSTEM)
    others = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    monkeypatch.setattr(os, "environ", others | environment)
    monkeypatch.setattr(alerts.Block, "load", lambda name: block)
    exempt_loopback()
    exempt_loopback()
    alerts.notify(Settings(nightly={"notify": "slack-webhook/shop"}), "Failed", [])
    assert seen == [expected]
    assert urllib.request.proxy_bypass_environment("127.0.0.1")

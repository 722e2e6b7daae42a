"""An inbox on a network share that drops, as Linux and as Windows report it."""

import errno
import os
from datetime import UTC, datetime
from pathlib import Path

import pytest
from operations.shops import sales

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.faults import is_transient
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings
from stockwright.store import intake

pytestmark = pytest.mark.usefixtures("without_contracts")

FAULTS = {
    "stale handle": (errno.ESTALE, None),
    "I/O error": (errno.EIO, None),
    "network path not found": (errno.ENOENT, 53),
    "network name deleted": (errno.EINVAL, 64),
}


def take(shop):
    return intake.take_inbox(shop.workspace, Settings(), datetime.now(UTC))


def failing(function, name, number, winerror):
    """`function`, but for the path that ends in `name`."""

    def call(path, *arguments, **options):
        if not str(path).endswith(name):
            return function(path, *arguments, **options)
        error = OSError(number, os.strerror(number), str(path))
        error.winerror = winerror
        raise error

    return call


@pytest.mark.parametrize("folder", ["inbox", "march"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_folder_that_cannot_be_listed_is_not_an_empty_one(shop, monkeypatch, fault, folder):
    (shop.root / "inbox" / "march").mkdir()
    monkeypatch.setattr(os, "scandir", failing(os.scandir, folder, *FAULTS[fault]))
    with pytest.raises(OSError) as failure:
        take(shop)
    assert is_transient(failure.value)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_file_on_a_dropped_share_is_retried_and_not_called_damaged(shop, monkeypatch, fault):
    path, (number, winerror) = shop.drop("day.csv", sales()), FAULTS[fault]
    opening = failing(Path.open, "day.csv", number, None)  # which loses Windows' own number

    def drop_on_opening(file, *arguments, **options):
        if file.name == "day.csv":
            patch.setattr(Path, "stat", failing(Path.stat, "day.csv", number, winerror))
        return opening(file, *arguments, **options)

    for work in (lambda: take(shop), lambda: read_export(path, Settings())):
        with monkeypatch.context() as patch, pytest.raises(OSError) as failure:
            patch.setattr(Path, "open", drop_on_opening)
            work()
        assert is_transient(failure.value)
    assert len(take(shop).entries) == 1


def test_the_same_numbers_without_a_share_are_still_the_files_fault(shop, monkeypatch):
    with pytest.raises(InputError, match="does not exist"):
        read_export(shop.root / "gone.csv", Settings())
    path = shop.drop("day.csv", sales())
    monkeypatch.setattr(Path, "open", failing(Path.open, "day.csv", errno.EINVAL, None))
    with pytest.raises(InputError, match="damaged"):
        read_export(path, Settings())


def test_an_inbox_that_links_to_nothing_stops_the_night(shop):
    shop.workspace.inbox.rmdir()
    assert take(shop).entries == ()
    shop.workspace.inbox.symlink_to(shop.root / "unmounted")
    with pytest.raises(StockwrightError, match="leads nowhere"):
        take(shop)

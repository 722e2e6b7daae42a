"""Killed runs, full disks and runs at once."""

import os
import shutil
import signal

import pytest
from operations.faults import (
    DiskFullFrom,
    FilesLimitedTo,
    KilledAt,
    KilledWriting,
    exit_status,
    start_night,
)
from operations.shops import FIRST, LAST, Shop, after, contents, sales

from stockwright.store import history

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")]

# In the order in which a run meets them, so that each run starts from the last one's wreckage.
KILLS = [
    KilledAt("Taking in the inbox"),
    KilledWriting("*/history/exports/*/export.json"),
    KilledWriting("*/history/index.json"),
    KilledAt("Checking the history and the tables"),
    KilledAt("Planning"),
    KilledWriting("*/runs/*/plan.html"),
    KilledWriting("*/runs/0*"),
    KilledWriting("*/published/latest"),
    KilledAt("Posting the summary"),
]
FULL_DISKS = [
    DiskFullFrom("*/history/exports/*"),
    FilesLimitedTo(1000),
    DiskFullFrom("*/history/index.json"),
    DiskFullFrom("*/runs/*/plan.html"),
    FilesLimitedTo(9000),
    DiskFullFrom("*/runs/*/run.json"),
    DiskFullFrom("*/published/latest"),
]


def stored_units(shop):
    entries = history.read_index(shop.workspace).exports
    exports = history.load_exports(shop.workspace, entries)
    return sum(export.totals["quantity"].sum() for export in exports)


def shown(shop):
    """The files of published/latest, but for the mark of a kept plan and the time of the run."""
    files = contents(shop.latest)
    assert b"</html>" in files["plan.html"]
    return {name: files[name] for name in files if name.endswith(".csv")}, files.keys() - {
        "LAST-GOOD-PLAN.txt"
    }


@pytest.mark.parametrize(("faults", "status"), [(KILLS, -signal.SIGKILL), (FULL_DISKS, 1)])
def test_no_fault_breaks_the_history_or_the_plan_or_needs_a_repair(
    planned, tmp_path, faults, status
):
    old = shown(planned)
    as_of = planned.drop_day(1)
    undisturbed = Shop(shutil.copytree(planned.root, tmp_path / "undisturbed", symlinks=True))
    undisturbed.night(as_of)
    new = shown(undisturbed)
    assert new != old
    whole_histories = [sales(FIRST, last)["quantity"].sum() for last in (LAST, as_of)]

    for fault in faults:
        assert exit_status(start_night(planned, as_of, fault)) == status, fault
        assert shown(planned) == (new if fault == KILLS[-1] else old), fault
        assert stored_units(planned) in whole_histories, fault

    planned.night(as_of)
    assert shown(planned) == new and planned.notice() is None
    assert stored_units(planned) == whole_histories[-1]
    assert not list(planned.root.rglob(".unfinished-*"))


def test_two_runs_started_at_once_take_turns(planned):
    as_of = planned.drop_day(1)
    both = [start_night(planned, as_of) for _ in range(2)]
    assert [exit_status(process) for process in both] == [0, 0]
    runs = sorted(planned.workspace.runs.iterdir())
    assert [run.name for run in runs] == [f"00001_{LAST}", f"00002_{as_of}", f"00003_{as_of}"]
    assert planned.latest.resolve() == runs[2]
    assert contents(runs[1])["orders.csv"] == contents(runs[2])["orders.csv"]
    assert stored_units(planned) == sales(FIRST, as_of)["quantity"].sum()


def test_a_run_that_cannot_have_the_workspace_touches_nothing(planned, cli):
    planned.configure("[nightly]\nwait_minutes = 0\n")
    planned.drop_day(1)
    with planned.workspace.locked(0):
        before = contents(planned.root)
        status, _, errors = cli("nightly", planned.root, "--as-of", after(1))
        assert status == 1 and "Another run is still using" in errors
        assert contents(planned.root) == before

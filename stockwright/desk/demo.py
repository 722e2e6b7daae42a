"""The demo's generated shop as a workspace that keeps book stock."""

import re
from datetime import date, timedelta
from pathlib import Path

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.demo.files import write_demo_shop
from stockwright.store.book.counts import counts_from, record_counts
from stockwright.store.book.database import changing
from stockwright.store.files import whole
from stockwright.store.runs import current_run
from stockwright.store.workspace import Workspace, create_workspace


def set_up_demo(folder: Path) -> Workspace:
    """A workspace that is there already is left as it is."""
    workspace, today = Workspace(folder.resolve()), date.today()
    if workspace.format_file.exists():
        return workspace
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is in use. Name a new folder for the demo.")
    with whole(workspace.root) as draft:
        sales, settings = write_demo_shop(draft, today - timedelta(1))
        create_workspace(draft)
        shop = Workspace(draft)
        stock = read_tables(shop.settings()).stock
        assert stock is not None
        sales.rename(shop.inbox / sales.name)
        text = settings.read_text(encoding="utf-8")
        settings.write_text(re.sub(r"(?m)^stock = .*\n", "", text), encoding="utf-8")
        with changing(shop.book, "the demo") as change:
            record_counts(change, counts_from(stock), today)
        (draft / "stock.csv").unlink()
    return workspace


def needs_a_plan(workspace: Workspace) -> bool:
    return current_run(workspace) is None

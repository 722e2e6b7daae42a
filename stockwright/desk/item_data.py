"""The items of a run, read back so that the desk explains the same figures as its plan.html."""

import json
import re
from pathlib import Path

import numpy as np

from stockwright.reports.item_data import ItemTables, read_facts
from stockwright.store.book.database import Refused
from stockwright.store.files import reading_stored
from stockwright.store.runs import Run

EMBEDDED = re.compile(r'<script type="application/json" id="item-data">(.*?)</script>', re.DOTALL)


def item_data(run: Run, location: str | None = None, sku: str | None = None) -> str:
    """The items of the run's page or, if that leaves some out, the one asked for."""
    if sku is None or not run.all_items.exists():
        return _embedded(run.folder / "plan.html")
    with reading_stored(run.all_items):
        facts = read_facts(run.all_items)
    item = np.flatnonzero((facts["location"] == location) & (facts["sku"] == sku))
    if not len(item):
        raise Refused("The plan has no such product. Reload the page.")
    with reading_stored(run.all_items):
        return json.dumps(ItemTables.read(run.all_items, int(item[0])).packed(item))


def _embedded(page: Path) -> str:
    with reading_stored(page):
        if not (found := EMBEDDED.search(page.read_text(encoding="utf-8"))):
            raise ValueError("it describes no items")
    return found[1]

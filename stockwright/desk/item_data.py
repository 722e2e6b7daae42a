"""The items of a run, read back so that the desk explains the same figures as its plan.html."""

import json
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockwright.reports.item_data import ItemTables, read_facts
from stockwright.store.book.database import Refused
from stockwright.store.files import reading_stored
from stockwright.store.runs import Run

EMBEDDED = re.compile(r'<script type="application/json" id="item-data">(.*?)</script>', re.DOTALL)


def item_data(run: Run, location: str | None = None, sku: str | None = None) -> str:
    """The items of the run's page or, if that leaves some out, the one asked for."""
    if sku is None or not run.all_items.exists():
        return _embedded(run.folder / "plan.html")
    facts = item_facts(run)
    item = np.flatnonzero((facts["location"] == location) & (facts["sku"] == sku))
    if not len(item):
        raise Refused("The plan has no such product. Reload the page.")
    with reading_stored(run.all_items):
        return json.dumps(ItemTables.read(run.all_items, int(item[0])).packed(item))


def item_facts(run: Run) -> pd.DataFrame:
    """label, sku, location, on_hand and more, for each item."""
    if not run.all_items.exists():
        return _facts(_embedded(run.folder / "plan.html"))
    with reading_stored(run.all_items):
        return read_facts(run.all_items)


def _embedded(page: Path) -> str:
    with reading_stored(page):
        if not (found := EMBEDDED.search(page.read_text(encoding="utf-8"))):
            raise ValueError("it describes no items")
    return found[1]


@lru_cache(maxsize=1)
def _facts(text: str) -> pd.DataFrame:
    data: dict[str, Any] = json.loads(text)
    return pd.DataFrame(data["facts"], columns=data["fields"]["facts"])

"""The items of a run, read back from its plan.html so that the desk explains the same figures."""

import json
import re
from functools import lru_cache
from typing import Any

from stockwright.store.files import reading_stored
from stockwright.store.runs import Run

EMBEDDED = re.compile(r'<script type="application/json" id="item-data">(.*?)</script>', re.DOTALL)


def item_data(run: Run) -> str:
    page = run.folder / "plan.html"
    with reading_stored(page):
        if not (found := EMBEDDED.search(page.read_text(encoding="utf-8"))):
            raise ValueError("it describes no items")
    return found[1]


def item_facts(run: Run) -> list[dict[str, Any]]:
    """label, sku, location, on_hand and more, for each item."""
    return _facts(item_data(run))


@lru_cache(maxsize=1)
def _facts(text: str) -> list[dict[str, Any]]:
    data = json.loads(text)
    return [dict(zip(data["fields"]["facts"], row, strict=True)) for row in data["facts"]]

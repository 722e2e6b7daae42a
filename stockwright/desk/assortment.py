"""The items that a shop sells, before its first plan as well as after."""

from functools import lru_cache

import pandas as pd

from stockwright.desk.survey import Sales, survey
from stockwright.desk.visit import Visit
from stockwright.store.inbox import inbox_files
from stockwright.store.ledger.books import open_ledger
from stockwright.store.runs import Run, current_run
from stockwright.store.workspace import Workspace

COLUMNS = ["location", "sku", "name"]
NONE = pd.DataFrame(columns=COLUMNS, dtype=str)


def assortment(visit: Visit) -> pd.DataFrame:
    """location, sku and name."""
    if run := current_run(visit.workspace):
        return _planned(visit.workspace, run, (run.folder / "run.json").stat().st_mtime_ns)
    sales = inbox_sales(visit)
    return sales.items if sales else NONE


def inbox_sales(visit: Visit) -> Sales | None:
    """None unless the inbox has files, and they can be read."""
    files = inbox_files(visit.workspace)
    return survey(files, visit.settings).sales if files else None


def locations(visit: Visit) -> list[str]:
    return sorted(assortment(visit)["location"].unique().tolist())


@lru_cache(maxsize=1)
def _planned(workspace: Workspace, _run: Run, _written: int) -> pd.DataFrame:
    with open_ledger(workspace) as ledger:
        return ledger.stock.items[COLUMNS].astype(str).fillna("")

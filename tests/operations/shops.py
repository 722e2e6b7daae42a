"""Small generated shops, and a planner's and an operator's moves on their workspaces."""

import itertools
import json
import os
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from support.quick_contracts import use_quick_contracts

from stockwright.store.workspace import create_workspace, open_workspace

FIRST = date(2024, 1, 1)
LAST = date(2024, 3, 10)  # a Sunday, ten weeks on
SKUS = ("0017", "17", "=cmd")
COSTS = "[defaults]\nprice = 2\nunit_cost = 1\nholding_cost = 0.1\npenalty_cost = 1\n"

# Dropped files are dated in order, and long enough ago to need no time to settle.
_clock = itertools.count(time.time() - 50_000)


def skip_contracts(monkeypatch):
    """Leaves out two checks that change no result, and makes the others without their library."""
    use_quick_contracts(monkeypatch)
    monkeypatch.setattr("stockwright.data_contracts.loading.check_demand", lambda *_: None)
    monkeypatch.setattr("stockwright.tasks.solving.check_orders", lambda *_: None)


def after(days):
    return LAST + timedelta(days)


def sales(first=FIRST, last=LAST, skus=SKUS):
    """Generated daily sales. A day's are the same in every call."""
    rows = [
        (day.date(), "main", sku, 1 + np.random.default_rng([day.toordinal(), i]).poisson(9 + i))
        for day in pd.date_range(first, last)
        for i, sku in enumerate(skus)
    ]
    return pd.DataFrame(rows, columns=["date", "location", "sku", "quantity"])


def read_table(path):
    table = pd.read_csv(path, dtype={"location": str, "sku": str}, keep_default_na=False)
    return table.assign(sku=table["sku"].str.removeprefix("'"))


def contents(folder):
    files = (path for path in folder.resolve().rglob("*") if path.is_file())
    return {path.relative_to(folder.resolve()).as_posix(): path.read_bytes() for path in files}


@dataclass(frozen=True)
class Shop:
    root: Path

    @classmethod
    def create(cls, root):
        create_workspace(root)
        return cls(root)

    @property
    def workspace(self):
        return open_workspace(self.root)

    @property
    def latest(self):
        return self.root / "published" / "latest"

    def start(self):
        self.drop("first.csv", sales())
        return self.night(LAST)

    def configure(self, text):
        (self.root / "stockwright.toml").write_text(text, encoding="utf-8")

    def drop(self, name, content):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = self.root / "inbox" / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(path, (next(_clock),) * 2)
        return path

    def drop_day(self, days):
        self.drop(f"day{days}.csv", sales(after(days), after(days)))
        return after(days)

    def night(self, as_of=None, **options):
        from stockwright.flows.on_workspace import nightly

        return nightly(self.root, as_of, **options)

    def orders(self):
        return read_table(self.latest / "orders.csv")

    def record(self):
        return json.loads((self.latest / "run.json").read_text(encoding="utf-8"))

    def notice(self):
        path = self.latest / "LAST-GOOD-PLAN.txt"
        return path.read_text(encoding="utf-8") if path.exists() else None

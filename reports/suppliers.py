"""One file of today's orders for each supplier."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from stockwright.reports.csv_files import write_csv

COLUMNS = [
    "supplier",
    "order_date",
    "arrival_date",
    "location",
    "sku",
    "name",
    "quantity",
    "unit_cost",
    "value",
]
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def file_names(suppliers: Iterable[str]) -> dict[str, str]:
    """A name for each supplier's file that is safe and distinct on any system."""
    stems = {supplier: _stem(supplier) for supplier in suppliers}
    uses = Counter(stems.values())
    return {
        supplier: f"{stem}.csv" if uses[stem] == 1 else f"{stem}--{_digest(supplier)}.csv"
        for supplier, stem in stems.items()
    }


def write_supplier_files(orders: pd.DataFrame, folder: Path) -> None:
    """Only firm orders go in, since later days' will still change."""
    folder.mkdir(exist_ok=True)
    for path in folder.glob("*.csv"):
        if _is_order_file(path):
            path.unlink()
    names = file_names(orders["supplier"].unique())
    for supplier, rows in orders.groupby("supplier"):
        placed = rows[rows["firm"] & (rows["quantity"] > 0)]
        write_csv(placed[[*COLUMNS, "supplier_sku"]], folder / names[supplier])


def _stem(supplier: str) -> str:
    name = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", supplier).casefold())
    # \w leaves out combining marks, which are the vowels of Hindi, Thai and other scripts.
    marks = "".join(sign for sign in name if unicodedata.category(sign).startswith("M"))
    words = re.findall(rf"\w[\w{marks}]*", name)
    stem = "-".join(words)[:50].strip("-") or "no-supplier"
    return f"{stem}-orders" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem


def _digest(supplier: str) -> str:
    return hashlib.sha256(supplier.encode()).hexdigest()[:8]


def _is_order_file(path: Path) -> bool:
    """The folder may hold a planner's own files too, and those must stay."""
    with path.open("rb") as file:
        return file.readline().startswith(",".join(COLUMNS).encode())

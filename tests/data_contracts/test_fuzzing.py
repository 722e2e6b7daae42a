"""Damaged files, from a fixed seed: each gives a result or an `InputError`, and nothing else.

STOCKWRIGHT_FUZZ_ROUNDS makes the search longer.
"""

import gzip
import io
import os
import random
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from support.shop_files import TODAY

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.readers import vocabulary
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.file import load_settings
from stockwright.data_contracts.tables.schemas import SCHEMAS

pytestmark = pytest.mark.usefixtures("quick_contracts")

ROUNDS = int(os.environ.get("STOCKWRIGHT_FUZZ_ROUNDS", "10"))
SALES = "date,sku,qty\n2025-01-13,A,2\n2025-01-14,B,3\n"
SAMPLES = {
    "sales": (
        "Date,Store,SKU,Item,Variant,Listing ID,Qty,UOM,Price,Type,Void?\n"
        "2025-01-13 10:00,Ulm,A,Tea,,1,2,Nos,3.5,Sale,no\n"
        "2025-01-14 11:00,Ulm,,Jam,Large,2,1,Dozen,9,Sale,yes\n"
        "2025-01-15 12:00,Ulm,A,Tea,,1,2,Nos,3.5,Refund,no\n"
    ),
    "wide sales": "sku,2025-01-13,2025-01-14\nA,1,2\nB,,4\n",
    "bare sales": "2025-01-13,10:15,A\n2025-01-14,10:15,B\n",
    "products": (
        "Handle,SKU,Name,Size,Supplier,Cost (per pack),Pack size,Holding cost (% a year),"
        "Lead time (weeks),Supplied by\na,A,Tea,S,N,12,6,25,1,\na,B,,L,,0,1,20,2,Depot\n"
    ),
    "stock": "SKU,Title,Exp,Stock,Committed,Track stock\nA,Tea,3/27,9,2,Y\nA,,,4,0,Y\nB,,,,,N\n",
    "open_orders": "sku,qty,received,UOM,status,eta\nA,9,2,pcs,Open,2025-01-19\nB,1,0,Box,Done,\n",
    "availability": "sku,2025-01-13,2025-01-14\nA,yes,50%\n",
    "network": "source,sink,cost,sku\nDepot,main,1,A\n",
    "events": "date,event,supplier\n2025-01-13,closed,N\n",
    "overrides": "order_date,sku,quantity,note\n2025-01-15,A,3,fair\n",
    "suppliers": "supplier,min_value,order_days,lead_time\nN,250,mon thu,2\n",
    "deliveries": "supplier,order_date,arrival_date,ordered\nN,2025-01-02,2025-01-05,9\nN,x,,1\n",
    "price_breaks": "sku,min_quantity,unit_cost\nA,10,2\nA,50,1.5\n",
}
SETTINGS = """period = "day"
[columns]
sku = 2
[reading]
date_format = "%d%m%Y"
[lines]
returns = ["R", 2]
[units]
Box = { A = 6 }
[table_columns.stock]
on_hand = "Lager"
[database]
url = "sqlite:///till.db"
[queries]
sales = "select 1"
"""
ODD = [
    *("", " ", '"', "\n", "\0", "-1", "0", "1e999", "9" * 400, "1,200", "7E+17", "nan", "٣", "²"),
    *("Total", "=A1", "[]", "{}", "(%)", "(per 0)", "Box of 0", "true", "0000-00-00", "99999"),
    *("9999-12-31 23:59 -9999", "01/02/03", "2025-W99", "not stocked", "[A] x", "Return", "日"),
]
HEADERS = [
    *(key for s in SCHEMAS.values() for c in s.columns + s.helpers for key in c.keys[:2]),
    *(words[0] for words in vars(vocabulary).values() if isinstance(words, tuple)),
    *("In stock [Ulm]", "Current Quantity Bonn", "COO", "Stock Qty", "Lineitem sku", "Status"),
]


def damaged_table(text, chance):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(chance.randint(1, 4)):
        row, column = chance.choice(rows), chance.randrange(len(rows[0]))
        match chance.randrange(6):
            case 0:
                rows[0][column] = chance.choice(HEADERS)
            case 1:
                rows.append(list(row))
            case 2:
                rows = rows[: chance.randint(1, len(rows))]
            case 3 if len(row) > 1:
                rows = [each[:column] + each[column + 1 :] for each in rows]
            case _:
                row[column] = chance.choice([row[column], ""]) + chance.choice(ODD)
    return "".join(",".join(row) + "\n" for row in rows).encode()


def damaged_bytes(data, chance):
    start = chance.randrange(len(data))
    end = chance.choice([start, start + 1, start + 9, len(data)])
    return data[:start] + chance.randbytes(chance.randint(0, 2)) + data[end:]


def damaged_workbook(data, chance):
    """The damage is inside the archive, where its checksums do not catch it."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        victim = chance.choice(
            [name for name in old.namelist() if "sheet" in name or "book" in name]
        )
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, damaged_bytes(part, chance) if name == victim else part)
    return out.getvalue()


def load(folder, kind, data):
    is_sales = kind.endswith("sales")
    settings = Settings(files={} if is_sales else {kind: folder.write(data, "table")})
    with suppress(InputError):
        load_inputs([folder.write(data if is_sales else SALES)], settings, today=TODAY)


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAMPLES)
def test_tables_with_odd_cells_and_headers(folder, kind):
    for seed in range(ROUNDS):
        load(folder, kind, damaged_table(SAMPLES[kind], random.Random(f"{kind} {seed}")))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "utf-16", "gzip", "parquet", "xlsx"])
def test_files_with_damaged_bytes(folder, form):
    text, book = SAMPLES["sales"], io.BytesIO()
    frame = pd.read_csv(io.StringIO(text))
    frame.to_excel(book, index=False)
    data = {
        "csv": text.encode(),
        "utf-16": text.encode("utf-16"),
        "gzip": gzip.compress(text.encode(), mtime=0),
        "parquet": frame.to_parquet(),
        "xlsx": book.getvalue(),
    }[form]
    damage = damaged_workbook if form == "xlsx" else damaged_bytes
    for seed in range(ROUNDS):
        load(folder, "sales", damage(data, random.Random(seed)))


def test_settings_with_odd_values(folder):
    for seed in range(20 * ROUNDS):
        chance, lines = random.Random(seed), SETTINGS.splitlines()
        at, odd = chance.randrange(len(lines)), chance.choice(ODD)
        key = lines[at].partition("=")[0].strip("[]")
        lines[at] = chance.choice([f"{key} = {odd}", f'{key} = "{odd}"', f"{key} = [{odd}]", odd])
        with suppress(InputError):
            load_settings(folder.write("\n".join(lines), "stockwright.toml"))

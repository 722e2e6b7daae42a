"""One generated table, written in many ways, always gives the same demand."""

import csv
import gzip
import io
import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pandas as pd
import pytest
import xlsxwriter
from support.shop_files import sold

from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings

SKUS = ["0017", "17", "90.750", "1E5", "NA", "Crème, brûlée", '12" pizza', "=SUM(A1)", "a;b"]
HEADERS = [
    ["date", "location", "sku", "quantity"],
    ["Invoice Date", "Store", "StockCode", "Qty"],
    ["Datum", "Filiale", "Artikel-Nr.", "Menge"],
]
DATES = ["%F", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%A, %B %d, %Y", "%d-%b-%y", "%Y%m%d", "serial"]
TIMES = ["", " 14:05", " 11:59:59 PM", " 00:10:00 +0100"]
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]


def generate(rng):
    """The first line shows the order of day and month, and the decimal mark."""
    lines = [(date(2024, 2, 25), "Köln", "NA", Decimal("2.5"))]
    for _ in range(40):
        day = date(2024, 2, 20) + timedelta(rng.randrange(20))
        quantity = Decimal(rng.randint(-50, 3000)) / rng.choice([1, 10, 1000])
        lines.append((day, rng.choice(["Köln", "02"]), rng.choice(SKUS), quantity))
    return lines


def add_up(lines):
    totals = Counter()
    for day, location, sku, quantity in lines:
        totals[day, location, sku] += quantity
    return totals


def lay_out(lines, rng, spell_date, spell_number):
    case = rng.choice([str, str.upper, str.lower, " {} ".format])
    header = [case(name) for name in rng.choice(HEADERS)]
    layout = rng.choice(["long", "long", "products", "dates"])
    if layout == "long":
        rows = [header, *([spell_date(d), at, sku, spell_number(q)] for d, at, sku, q in lines)]
        order = rng.sample(range(4), 4)
        rows += [["Total", "", "", spell_number(sum(line[3] for line in lines))]] * rng.randint(
            0, 1
        )
        return [[row[at] for at in order] for row in rows]
    totals = add_up(lines)
    days, places = sorted({key[0] for key in totals}), sorted({key[1] for key in totals})
    empty = rng.choice(["", spell_number(Decimal(0))])

    def cell(*key):
        return spell_number(totals[key]) if key in totals else empty

    if layout == "products":
        return [[*header[:2], *SKUS, "Year"]] + [
            [spell_date(day), at, *(cell(day, at, sku) for sku in SKUS), 2024]
            for day in days
            for at in places
        ]
    return [[*header[1:3], *map(spell_date, days)]] + [
        [at, sku, *(cell(day, at, sku) for day in days)] for at in places for sku in SKUS
    ]


def text_spellers(rng):
    pattern, time, (point, group) = rng.choice(DATES), rng.choice(TIMES), rng.choice(MARKS)

    def spell_date(day):
        return (
            str((day - date(1899, 12, 30)).days)
            if pattern == "serial"
            else f"{day:{pattern}}{time}"
        )

    return spell_date, lambda q: f"{q:,f}".translate({ord("."): point, ord(","): group})


def decorate(rows, rng):
    rows.insert(rng.randint(2, len(rows)), rng.choice([[], [""] * len(rows[0])]))
    return rng.choice([[], [["Sales report"], []], [["Store:", "all"], ["Date", "today"]]]) + rows


def write_text(path, lines, rng):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
    ).writerows(decorate(lay_out(lines, rng, *text_spellers(rng)), rng))
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    path.write_bytes(gzip.compress(data) if rng.random() < 0.2 else data)


def write_workbook(path, lines, rng):
    spellers = rng.choice([text_spellers(rng), (lambda day: day, float)])
    options = {"default_date_format": "dd/mm/yyyy", "strings_to_formulas": False}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(decorate(lay_out(lines, rng, *spellers), rng)):
            sheet.write_row(line + 1, 1, row)


def write_parquet(path, lines, rng):
    frame = pd.DataFrame(lines, columns=rng.choice(HEADERS))
    day, location, _, quantity = frame.columns
    types = {day: "datetime64[ms]", location: "category", quantity: rng.choice(["float32", float])}
    frame.astype(rng.choice([{}, types])).to_parquet(path)


@pytest.mark.parametrize("seed", range(36))
def test_every_spelling_gives_the_same_demand(tmp_path, seed):
    rng = random.Random(seed)
    lines = generate(rng)
    write = rng.choice([write_text] * 4 + [write_workbook, write_parquet])
    write(tmp_path / "export", lines, rng)
    expected = {(f"{d:%F}", at, sku): float(q) for (d, at, sku), q in add_up(lines).items() if q}
    export = read_export(tmp_path / "export", Settings())
    assert sold(export.totals) == expected
    assert export.set_aside["reason"].str.startswith("a total").all()

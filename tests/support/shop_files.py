"""Short ways to write files and look at what was read from them."""

from datetime import date

import pytest

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings

TODAY = date(2025, 6, 1)


class Folder:
    def __init__(self, path):
        self.path = path

    def write(self, content, name="sales.csv"):
        file = self.path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return file

    def read(self, content, name="sales.csv", **settings):
        return read_export(self.write(content, name), Settings(**settings))

    def load(self, content, today=TODAY, as_of=None, tables=None, **settings):
        files = {kind: self.write(text, f"{kind}.csv") for kind, text in (tables or {}).items()}
        settings = Settings(files=files, **settings)
        return load_inputs([self.write(content)], settings, today=today, as_of=as_of)


def sold(table):
    """{(date, location, sku): quantity} of a demand table or of totals, without zeros."""
    rows = table[table["quantity"] != 0].itertuples()
    return {(f"{row.date:%F}", row.location, row.sku): row.quantity for row in rows}


def by(column, table):
    keys = table[column].dt.strftime("%F") if column == "date" else table[column]
    return table.groupby(keys)["quantity"].sum().to_dict()


def messages(result, kind):
    return [finding.message for finding in result.findings if finding.kind == kind]


def warnings(result):
    return [finding.message for finding in result.findings if finding.level == "warning"]


def refusal(action, *args, **keywords):
    with pytest.raises(InputError) as error:
        action(*args, **keywords)
    return str(error.value)


def january(days, skus=("A",), quantity=5):
    rows = (f"2025-01-{day:02},{sku},{quantity}\n" for day in days for sku in skus)
    return "date,sku,quantity\n" + "".join(rows)

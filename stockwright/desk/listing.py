"""A side table's rows as the desk lists them, whoever writes the table."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.readers.cells import map_cells, text_of
from stockwright.data_contracts.tables.schemas import SCHEMAS, Column
from stockwright.desk.assortment import assortment
from stockwright.desk.editing.fields import as_percentage
from stockwright.desk.editing.sources import ReadOnly, open_table
from stockwright.desk.editing.table_file import Key, TableFile, keys_of
from stockwright.desk.visit import Visit, as_typed
from stockwright.store.runs import Run, current_run


@dataclass(frozen=True)
class Listing:
    """`rows` hold text. A table with no `file` is read-only, for the reason in `note`."""

    kind: str
    rows: pd.DataFrame
    file: TableFile | None = None
    note: str = ""

    @cached_property
    def keys(self) -> list[Key]:
        return keys_of(self.kind, self.rows)

    def found(self, find: str, names: pd.Series) -> list[int]:
        """The positions of the rows that hold every word, also in their product's name."""
        texts = [
            self.rows[c.name] for c in SCHEMAS[self.kind].columns if c.kind in ("text", "date")
        ]
        texts += [self.rows["sku"].map(names).astype(str).fillna("")] if "sku" in self.rows else []
        matches = pd.Series(True, self.rows.index)
        for word in find.split():
            matches &= sum(x.str.contains(word, case=False, regex=False) for x in texts) > 0
        return matches.to_numpy().nonzero()[0].tolist()


def listing(visit: Visit, kind: str) -> Listing:
    """The table's own rows."""
    try:
        table = open_table(visit.workspace, visit.settings, kind)
    except ReadOnly as reason:
        note = f"{reason} It is shown as the last plan read it."
        return Listing(kind, _as_planned(visit, kind), note=note)
    is_ignored = not table.in_use and len(table.file.rows)
    note = f"These rows of {table.path.name} are not in use yet. Saving a change switches them on."
    return Listing(kind, table.file.rows, table.file, note if is_ignored else "")


def with_unlisted(visit: Visit, own: Listing) -> Listing:
    """With an empty row for each product that sells, or supplier that is named, and has none."""
    if own.file is None or own.kind not in ("products", "suppliers"):
        return own
    if own.kind == "products":
        column, known = "sku", assortment(visit)["sku"]
    else:
        column, known = "supplier", pd.Series(named_suppliers(visit), dtype=str)
    missing = sorted(set(known.tolist()) - set(own.rows[column].tolist()))
    empty = pd.DataFrame(dict.fromkeys(own.rows, "") | {column: missing}, dtype=str)
    rows = pd.concat([own.rows, empty], ignore_index=True)
    return Listing(own.kind, rows, own.file, own.note)


def named_suppliers(visit: Visit) -> list[str]:
    names: set[str] = set()
    for kind in ("products", "offers", "suppliers"):
        with suppress(InputError):  # that table's own page says what is wrong with it
            names.update(listing(visit, kind).rows["supplier"].unique().tolist())
    return sorted(names - {""})


def sales_names(visit: Visit) -> pd.Series:
    """By sku."""
    return assortment(visit).drop_duplicates("sku").set_index("sku")["name"]


def as_texts(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    """A table that has been read, in the plain spelling of a form."""
    columns = SCHEMAS[kind].columns
    table = table.reindex(columns=[column.name for column in columns])
    texts = {c.name: map_cells(table[c.name], partial(_as_text, c), object) for c in columns}
    return pd.DataFrame(texts, dtype=str)


def _as_planned(visit: Visit, kind: str) -> pd.DataFrame:
    run = current_run(visit.workspace)
    if run is None or kind not in run.record().tables:
        return as_texts(kind, pd.DataFrame())
    return _kept(run, kind, (run.folder / "run.json").stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _kept(run: Run, kind: str, _written: int) -> pd.DataFrame:
    return as_texts(kind, run.table(kind))


def _as_text(column: Column, value: object) -> str:
    match value:
        case tuple():
            return " ".join(value)
        case bool():
            return "yes" if value else "no"
        case pd.Timestamp():
            return f"{value:%Y-%m-%d}"
        case float() if not pd.isna(value):
            return as_percentage(value) if column.kind == "share" else as_typed(value)
    return text_of(value)

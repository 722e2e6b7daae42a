"""Lets orders and counts follow a product whose code has changed since they were booked."""

from collections.abc import Mapping

from stockwright.store.book.database import Book

# Where one order has a line under each code, the old line joins the new.
JOIN_LINES = """UPDATE lines SET ordered = lines.ordered + old.ordered,
        cancelled = lines.cancelled + old.cancelled, lost = lines.lost + old.lost
    FROM lines AS old WHERE lines.sku = :new AND old.sku = :old AND old.order_id = lines.order_id"""


def rename_products(copy: Book, skus: Mapping[str, str]) -> None:
    """Only for a night's copy of the book: the book itself keeps the codes as they were ordered."""
    if not skus:
        return
    booked = copy.execute(
        " UNION ".join(f"SELECT sku FROM {x}" for x in ("lines", "entries", "edits"))
    )
    for old in sorted({sku for (sku,) in booked} & skus.keys()):
        codes = {"old": old, "new": skus[old]}
        copy.execute(JOIN_LINES, codes)
        for table in ("lines", "entries", "edits", "sightings"):
            copy.execute(f"UPDATE OR IGNORE {table} SET sku = :new WHERE sku = :old", codes)
        copy.execute("DELETE FROM lines WHERE sku = :old", codes)

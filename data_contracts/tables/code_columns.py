"""Of several columns that could be a table's product, the one that matches the sales."""

import re
from collections.abc import Collection, Sequence

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.tables.codes import bare_code
from stockwright.data_contracts.tables.remarks import Remarks

LIKE_CODE = re.compile(r"sku|code|ean|upc|gtin|isbn|ref|(id|no|nr|number)$")
NOT_THIS_PRODUCT = re.compile(
    r"^(?!(product|item|article|system|variant)id$).*id$|^(row|line|serial|sr|s)?no$"
    r"|parent|replace|substitut|alternat|order|lot|batch|categor|location|store|bin|tax"
)
CLEARLY_MORE = 2  # times as many products as the column that its header suggests


def matching_code_column(
    sheet: Sheet, usual: int | None, free: Sequence[int], sold: Collection[str], remarks: Remarks
) -> int | None:
    """`usual` is the column that the headers suggest. It stays unless another is clearly better."""
    rivals = [at for at in free if _may_be_code(sheet, at, is_needed=usual is None)]
    if not rivals or not sold:
        return usual
    codes = set(map(bare_code, sold))
    columns = sorted({*rivals, *[usual] * (usual is not None)})  # type: ignore[type-var]
    matched: dict[int | None, set[str]] = {at: set() for at in (*columns, usual)}
    for cells in sheet.grid.batches(sheet.header, columns):  # type: ignore[arg-type]
        for at in columns:
            matched[at] |= codes & {bare_code(text_of(x)) for x in cells[at].unique().tolist()}
    best = max(rivals, key=lambda at: len(matched[at]))
    if len(matched[best]) <= CLEARLY_MORE * len(matched[usual]):
        return usual
    instead = "" if usual is None else f", and not {sheet.as_setting(usual)}"
    remarks.add(
        f"The product in {sheet.file} is read from the column {quoted(sheet.names[best])}"
        f"{instead}, since it matches the sales."
    )
    return best


def _may_be_code(sheet: Sheet, column: int, *, is_needed: bool) -> bool:
    key = sheet.keys[column]
    if key in words.CODE or (is_needed and not sheet.is_numeric(column)):
        return True
    return bool(LIKE_CODE.search(key)) and not NOT_THIS_PRODUCT.search(key)

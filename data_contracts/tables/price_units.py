"""Price lists that count in boxes, brought to single units."""

import re

import pandas as pd

from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.measures import (
    PIECE,
    is_bundle,
    measure_of,
    named_size,
    size_advice,
    unit_key,
)
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.remarks import Remarks

PER_SO_MANY = re.compile(r"(?:per )?([1-9]\d*)(?: (?:pc|piece|unit))?")


def in_single_units(
    rows: pd.DataFrame, counts: list[str], file: str, settings: Settings, remarks: Remarks
) -> pd.DataFrame:
    """20 of a "Box of 6" at 21 are 120 at 3.50, and a bare "Box" holds the row's pack_size.

    "Per 100" speaks of the price alone. Goods that are priced by weight are taken to be sold by it.
    """
    units = rows["price_unit"].fillna("").map(unit_key).astype(str)
    remarks.matched |= set(units)
    per = units.str.extract(f"^{PER_SO_MANY.pattern}$")[0].astype(float)
    pairs = zip(units.mask(per.notna(), ""), rows["sku"], strict=True)
    size = pd.Series([_size_of(*pair, settings) for pair in pairs], rows.index, dtype=float)
    size = rows["factor"].where(rows["factor"] > 0, size)
    if "pack_size" in rows:
        size = size.fillna(rows["pack_size"].where(rows["pack_size"] > 0))
        # A pack that is smaller than the box is counted in boxes.
        in_boxes = (size > 1) & ~(rows["pack_size"] >= size)
        rows = rows.assign(
            pack_size=rows["pack_size"].mask(in_boxes, size * rows["pack_size"].fillna(1))
        )
    _remark(rows, units.mask(per.notna(), ""), size, file, remarks)
    size = size.fillna(1)
    scaled = {name: rows[name] * size for name in counts}
    return rows.assign(**scaled, unit_cost=rows["unit_cost"] / size / per.fillna(1))


def _size_of(unit: str, sku: str, settings: Settings) -> float | None:
    if size := named_size(settings, unit, sku):
        return size
    if (measure := measure_of(unit)).family == PIECE:
        return measure.size
    return None if is_bundle(unit) else 1.0


def _remark(
    rows: pd.DataFrame, units: pd.Series, size: pd.Series, file: str, remarks: Remarks
) -> None:
    """One product's prices by the gram and by the kilo are as doubtful as a box of no size."""
    kinds = units.where(size == 1).replace("", PIECE).groupby(rows["sku"]).transform("nunique")
    if (unknown := size.isna() | (kinds > 1) & ~units.isin(["", PIECE])).any():
        unit = units[unknown].iloc[0]
        remarks.add(
            f"{file}, line {listed(rows.index[unknown])}: the price is for a {unit} or the like, "
            f"which is taken to be the unit that is sold. {size_advice(unit)}.",
            "units",
            "warning",
        )
    if len(converted := rows["price_unit"][size.fillna(1) != 1].dropna().unique()):
        remarks.add(f"{file}: prices for {listed(map(quoted, converted))} are converted.", "units")

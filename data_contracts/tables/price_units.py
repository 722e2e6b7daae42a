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

SO_MANY = re.compile(r"(?:per )?(\d+)(?: \w+)?")


def in_single_units(
    rows: pd.DataFrame, counts: list[str], file: str, settings: Settings, remarks: Remarks
) -> pd.DataFrame:
    """20 of a "Box of 6" at 21 are 120 at 3.50. A box is also the pack, unless one is given.

    A bare "Box" holds the row's pack_size. Goods by weight are taken to be sold by it too.
    """
    units = rows["price_unit"].fillna("").map(unit_key)
    remarks.matched |= set(units)
    pairs = zip(units, rows["sku"], strict=True)
    size = pd.Series([_size_of(*pair, settings) for pair in pairs], rows.index, dtype=float)
    size = rows["factor"].where(rows["factor"] > 0, size)
    if "pack_size" in rows:
        size = size.fillna(rows["pack_size"].where(rows["pack_size"] > 0))
        rows = rows.assign(
            pack_size=rows["pack_size"].mask(
                (size > 1) & ~(rows["pack_size"] >= size), size * rows["pack_size"].fillna(1)
            )
        )
    # "100 g" beside "kg" is as doubtful as a box of no known size.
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
    size = size.fillna(1)
    return rows.assign(
        **{name: rows[name] * size for name in counts}, unit_cost=rows["unit_cost"] / size
    )


def _size_of(unit: str, sku: str, settings: Settings) -> float | None:
    if size := named_size(settings, unit, sku):
        return size
    if (measure := measure_of(unit)).family == PIECE:
        return measure.size
    if found := SO_MANY.fullmatch(unit):
        return (
            float(found[1])
            if unit_key(unit.removeprefix("per ").removeprefix(found[1])) in ("", PIECE)
            else None
        )
    return None if is_bundle(unit) else 1.0

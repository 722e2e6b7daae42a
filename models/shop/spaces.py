"""The fridges, safes and racks that items share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted, did_you_mean, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.models.arrays import Floats, Ints

NO_SPACE = -1


@dataclass(frozen=True)
class Spaces:
    """`space` is per item, or `NO_SPACE`. The others are per space."""

    space: Ints
    capacity: Floats
    storage: list[str]
    location: list[str]


def list_spaces(items: pd.DataFrame, table: pd.DataFrame | None) -> Spaces | None:
    """A row with no location gives every location a space of that size."""
    if table is None:
        return None
    sizes = {
        (folded(row.storage), None if pd.isna(row.location) else row.location): row.capacity
        for row in table.itertuples()
    }
    space, found = np.full(len(items), NO_SPACE), list[tuple[float, str, str]]()
    stored = items[items["storage"].notna()]
    for (key, location), rows in stored.groupby([stored["storage"].map(folded), "location"]):
        if (capacity := sizes.get((key, location), sizes.get((key, None)))) is not None:
            space[rows.index] = len(found)
            found.append((capacity, rows["storage"].iloc[0], location))
    if not found:
        return None
    capacities, names, locations = zip(*found, strict=True)
    return Spaces(space, np.array(capacities, dtype=float), list(names), list(locations))


def space_findings(
    items: pd.DataFrame, table: pd.DataFrame | None, spaces: Spaces | None
) -> list[Finding]:
    """A name that is in one table only sets no limit, which was hardly meant."""
    if table is None:
        return []
    listed, used = set(table["storage"]), set(items["storage"].dropna())
    unlimited = items if spaces is None else items[spaces.space == NO_SPACE]
    findings = [
        Finding(
            "space",
            f"The spaces table has no {quoted(storage)} at {location}, so the space for "
            f"{counted(count, 'item')} is not limited.{did_you_mean(storage, listed - {storage})}",
            "warning" if did_you_mean(storage, listed) else "note",
            location=location,
        )
        for (storage, location), count in unlimited.groupby(["storage", "location"]).size().items()
    ]
    return findings + [
        Finding(
            "space",
            f"No product has the storage {quoted(storage)} of the spaces table, so it limits "
            f"nothing.{did_you_mean(storage, used)}",
        )
        for storage in sorted(listed)
        if folded(storage) not in set(map(folded, used))
    ]

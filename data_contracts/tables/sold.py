"""What the sales name. It shows which of a side table's columns is meant."""

from collections.abc import Iterable
from dataclasses import dataclass

from stockwright.data_contracts.inputs import Export


@dataclass(frozen=True)
class Sold:
    locations: frozenset[str] = frozenset()
    skus: frozenset[str] = frozenset()

    @classmethod
    def of(cls, exports: Iterable[Export]) -> "Sold":
        locations: set[str] = set()
        skus: set[str] = set()
        for export in exports:
            locations.update(export.totals["location"].unique().tolist())
            skus.update(export.totals["sku"].unique().tolist())
        return cls(frozenset(locations), frozenset(skus))


NOT_KNOWN = Sold()

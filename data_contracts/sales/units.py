"""Counting each product in one unit, within a file and across files."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.header_units import (
    UnitError,
    conversion_for,
    heading_of,
)
from stockwright.data_contracts.readers.measures import (
    PIECE,
    is_bundle,
    measure_of,
    named_size,
    size_advice,
)
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.columns import DIMENSIONS
from stockwright.data_contracts.sales.daily_totals import complete
from stockwright.data_contracts.settings import Settings

Uses = Mapping[tuple[str, str], int]  # the lines of each sku and unit


@dataclass(frozen=True)
class Counting:
    """`factors[sku, unit]` turn a quantity into the sku's one unit, which is in `units`."""

    factors: dict[tuple[str, str], float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)


def count_alike(uses: Uses, settings: Settings, where: str) -> Counting:
    """A product that is always sold by the box is counted in boxes, unless [units] says more."""
    by_sku: dict[str, Counter[str]] = defaultdict(Counter)
    counting, mixed = Counting(), {}
    for (sku, unit), lines in uses.items():
        if size := named_size(settings, unit, sku):
            counting.factors[sku, unit] = size
        by_sku[sku][PIECE if size else unit] += lines
    for sku, units in by_sku.items():
        families = {measure_of(unit).family for unit in units}
        counted_in = PIECE if len(units) > 1 and families == {PIECE} else max(units, key=units.get)  # type: ignore[arg-type]
        counting.units[sku] = counted_in
        if len(families) > 1:
            mixed[sku] = units
        for unit in units.keys() - {counted_in}:
            counting.factors[sku, unit] = measure_of(unit).size / measure_of(counted_in).size
    if mixed:
        cases = listed(f"{sku} in {' and '.join(map(quoted, own))}" for sku, own in mixed.items())
        unknown = next(unit for units in mixed.values() for unit in units if unit != PIECE)
        raise Unsettled(f"{where} counts {cases}. {size_advice(unknown)}.", settings=["units"])
    return counting


def unit_findings(counting: Counting, file: str) -> Iterator[Finding]:
    if converted := sorted({unit for (_, unit), size in counting.factors.items() if size != 1}):
        message = f"{file}: quantities in {listed(map(quoted, converted))} are converted."
        yield Finding("units", message, "note")
    if bundled := {sku: unit for sku, unit in counting.units.items() if is_bundle(unit)}:
        unit = next(iter(bundled.values()))
        yield Finding(
            "units",
            f"{file} counts {listed(bundled)} by the {unit} or the like, so stock, costs and "
            f"orders are taken to be too. {size_advice(unit)}.",
        )


def in_the_same_units(exports: Sequence[Export], settings: Settings) -> list[Export]:
    """Tonight's file may have only boxes of what last night's had only pieces of."""
    uses = Counter(pair for export in exports for pair in export.units.items())
    where = f"The history of {listed(export.name for export in exports if export.units)}"
    factors = count_alike(uses, settings, where).factors
    return [_scaled(export, factors) for export in exports]


def _scaled(export: Export, factors: Mapping[tuple[str, str], float]) -> Export:
    own = {pair[0]: factors[pair] for pair in export.units.items() if factors.get(pair, 1) != 1}
    if not own:
        return export
    totals = complete(export.totals)
    factor = totals["sku"].map(own).fillna(1.0)
    counts = ["quantity", "returned", "largest_return"]
    totals[counts] = totals[counts].mul(factor, axis=0)
    totals["price"] /= factor
    totals["sizes"] *= factor == 1
    return replace(export, totals=totals)


def header_factors(table: Table, settings: Settings) -> dict[str, float]:
    """What the headers' own units make of the quantity, the price and the revenue."""
    factors = {}
    for role in DIMENSIONS.keys() & table.roles.keys():
        header = table.sheet.names[table.roles[role]]
        try:
            conversion = conversion_for(header, DIMENSIONS[role], settings)
            # Whoever names "Packs sold" as the quantity means to count in packs.
            if conversion.packs and settings.columns.quantity is None:
                unit = heading_of(header).units["bundle"]
                raise UnitError(f"does not say how many units are meant. {size_advice(unit)}")
        except UnitError as error:
            raise InputError(
                f"{table.sheet.place}: {quoted(header)} {error}, or name another column with "
                f"{role} under [columns]."
            ) from None
        factors[role] = conversion.factor
    return factors

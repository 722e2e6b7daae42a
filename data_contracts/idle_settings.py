"""A setting that matches nothing is most likely misspelt, and would change nothing in silence."""

from collections.abc import Collection, Sequence

from stockwright.data_contracts.inputs import Export, Tables
from stockwright.data_contracts.messages import did_you_mean, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.readers.measures import unit_key
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.remarks import remarks_on


def idle_settings(settings: Settings, exports: Sequence[Export], tables: Tables) -> list[str]:
    matched = {value for export in exports for value in export.matched}
    units = matched.union(*(remarks_on(table).matched for table in vars(tables).values()))
    skus = {sku for export in exports if settings.renamed for sku in export.totals["sku"].unique()}
    return [
        *idle_line_values(settings, matched),
        *(
            f"{quoted(unit)} under [units] matches no unit of measure in the sales or the tables. "
            "Correct it, or name its column with unit under [columns]."
            for unit in settings.units
            if unit_key(unit) not in units
        ),
        *(
            f"{quoted(old)} under [renamed] matches no product.{did_you_mean(old, skus)}"
            for old in settings.renamed
            if old not in skus
        ),
        *(
            f"[table_columns.{kind}] matches nothing, since no {kind} table is given."
            for kind in settings.table_columns
            if getattr(tables, kind) is None
        ),
    ]


def idle_line_values(settings: Settings, matched: Collection[str]) -> list[str]:
    return [
        f"{key} under [lines] has {quoted(value)}, which matches no line of the sales. Correct or "
        "remove it, or name its column with status under [columns]."
        for key in ("sales", "returns", "neither")
        for value in getattr(settings.lines, key)
        if folded(value) not in matched
    ]

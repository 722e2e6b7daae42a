"""A whole count from a file, which is read as the stock table would be."""

from dataclasses import dataclass
from pathlib import Path

from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.settings import Files
from stockwright.data_contracts.tables.codes import Codes, match_codes
from stockwright.data_contracts.tables.matching import place_tables
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.store.book.counts import Count, counts_from, require_book_stock
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import current_proposal
from stockwright.store.workspace import Workspace


@dataclass(frozen=True)
class CountFile:
    counts: list[Count]
    warnings: list[str]


def read_counts(workspace: Workspace, path: Path) -> CountFile:
    """Its locations and products are matched to those of the current plan."""
    require_book_stock(settings := workspace.settings())
    planned = current_proposal(workspace).run.orders()
    locations, skus = set(planned["location"]), set(planned["sku"])
    alone = settings.model_copy(update={"files": Files(stock=path), "queries": {}})
    tables, _ = match_codes(read_tables(alone), Codes(skus, {}))
    tables, findings = place_tables(tables, locations, settings.defaults.supplied_by)
    assert tables.stock is not None
    rows = tables.stock
    if len(negative := rows.loc[rows["on_hand"] < 0, "sku"]):
        raise Refused(f"{path.name}: the count of {listed(negative)} is below 0. Correct it.")
    if strange := sorted(set(rows["location"]) - locations):
        raise Refused(
            f"{path.name}: the plan has no location {quoted(strange[0])}. It has "
            f"{listed(sorted(locations))}."
        )
    warnings = [finding.message for finding in findings if finding.level == "warning"]
    if unknown := sorted(set(rows["sku"]) - skus):
        warnings.append(
            f"{path.name} counts {counted(len(unknown), 'product')} that the plan does not have: "
            f"{listed(map(quoted, unknown))}. Check the codes."
        )
    return CountFile(counts_from(rows), warnings)

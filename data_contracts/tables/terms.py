"""Terms that can be read, and yet cannot be meant: a cost of 0, or a supplier that nobody has."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.matching import SHOWN, given_tables, suggest, values_in
from stockwright.data_contracts.tables.remarks import remarks_on

COSTS = ("price", "unit_cost", "holding_cost", "holding_rate")
USUAL_HOLDING_RATES = (0.01, 1.0)
OF_A_SUPPLIER = {"suppliers": "terms", "events": "closed days", "deliveries": "lead times"}
LEFT_OUT = "It is taken as not given, or there would be no safety stock."


def without_zero_costs(
    settings: Settings, tables: Tables, sold: set[str]
) -> tuple[Settings, Tables, list[Finding]]:
    """Tills write 0 for a cost that nobody has entered, and all assumed from it would be 0 too."""
    defaults, findings = settings.defaults, []
    stated = pd.DataFrame([defaults.model_dump(include={*COSTS, "penalty_cost"})], dtype=float)
    for cost in [cost for cost in COSTS if _does_harm(stated, stated, cost).any()]:
        findings.append(Finding("zero-cost", f"{cost} under [defaults] is 0. {LEFT_OUT}"))
        defaults, stated[cost] = defaults.model_copy(update={cost: None}), float("nan")
        settings = settings.model_copy(update={"defaults": defaults})
    if tables.products is None or not (tables.products.filter(COSTS) == 0).any(axis=None):
        return settings, tables, findings
    # A run that an earlier release stored lacks the newer columns.
    products = tables.products.reindex(columns=tables.products.columns.union(COSTS, sort=False))
    terms = products[stated.columns].astype(float).fillna(stated.iloc[0])
    terms["holding_cost"] = terms["holding_cost"].mask(products["holding_rate"] > 0)
    harmful = pd.DataFrame({cost: _does_harm(products, terms, cost) for cost in COSTS})
    flagged = harmful.assign(unit_cost=products["unit_cost"] == 0)
    matters = products["sku"].isin(sold) | products["sku"].isna()
    for at in products.index[flagged.any(axis=1) & matters]:
        location, sku = (None if pd.isna(v) else v for v in products.loc[at, ["location", "sku"]])
        costs = " and ".join(flagged.columns[flagged.loc[at]]).replace("_", " ")
        outcome = LEFT_OUT if harmful.loc[at].any() else "So its orders seem to cost nothing."
        message = f"{sku or location} has a {costs} of 0. {outcome} Give the real one."
        findings.append(Finding("zero-cost", message, location=location, sku=sku))
    products = products.assign(**{cost: products[cost].mask(harmful[cost]) for cost in COSTS})
    return settings, replace(tables, products=products), findings


def _does_harm(own: pd.DataFrame, terms: pd.DataFrame, cost: str) -> pd.Series:
    """Whether the 0 leaves a shortage with no cost. `terms` are the row's, or else the defaults."""
    holds_free = ~(terms["holding_cost"] > 0)
    harms = {
        "price": holds_free & ~(terms["unit_cost"] > 0),
        "unit_cost": holds_free,
        **dict.fromkeys(("holding_cost", "holding_rate"), ~(terms["penalty_cost"] > 0)),
    }
    return (own[cost] == 0) & harms[cost]


def odd_holding_rates(settings: Settings, tables: Tables) -> Iterator[Finding]:
    """A bare 2 may well mean 2%, and 0.25 under "% a month" may not mean 0.25%."""
    given = {"under [defaults]": pd.Series([settings.defaults.holding_rate], dtype=float)}
    if tables.products is not None and "holding_rate" in tables.products:
        given["in the products table"] = tables.products["holding_rate"]
    for place, rates in given.items():
        if len(odd := rates[(rates > 0) & ~rates.between(*USUAL_HOLDING_RATES)].unique()):
            shown = listed(f"{100 * rate:g}%" for rate in odd)
            yield Finding(
                "units",
                f"holding_rate {place} is taken as {shown} of the unit cost a year, where about "
                "25% is usual. Correct it or, if it is meant, give holding_cost in its place.",
            )


def without_vendors(tables: Tables, locations: set[str]) -> tuple[Tables, list[Finding]]:
    """Under "Supplied by", a name that is no location anywhere is a vendor's, not a warehouse's."""
    products = tables.products
    if products is None or "supplied_by" not in products:
        return tables, []
    places = locations.union(
        *(values_in(t, ["location", "source", "sink"]) for t in given_tables(tables).values())
    )
    known = set(map(folded, places))
    strangers = sorted(n for n in values_in(products, ["supplied_by"]) if folded(n) not in known)
    if not strangers:
        return tables, []
    header, names = remarks_on(products).supplied_by, listed(map(quoted, strangers))
    subject = f"{quoted(header)} in the products table holds {names}, not known as a location"
    if header == "supplied_by":
        message = (
            f"{subject}.{suggest(strangers[0], places)} Each is planned as a warehouse with no "
            'stock. Give its stock or, if it is a vendor, head the column "supplier".'
        )
        return tables, [Finding("meaning", message)]
    vendor = products["supplied_by"].where(products["supplied_by"].isin(strangers))
    products = products.assign(
        supplier=products["supplier"].fillna(vendor),
        supplied_by=products["supplied_by"].mask(vendor.notna()),
    )
    message = (
        f'{subject}, so each is taken for a supplier. Head the column "supplier" to confirm that, '
        'or "supplied_by" if they are your own warehouses.'
    )
    return replace(tables, products=products), [Finding("meaning", message)]


def supplier_findings(tables: Tables) -> Iterator[Finding]:
    named = (table for table in (tables.products, tables.offers) if table is not None)
    known = {name for table in named for name in values_in(table, ["supplier"])}
    for kind, unused in OF_A_SUPPLIER.items():
        table = getattr(tables, kind)
        strangers = [] if table is None else sorted(values_in(table, ["supplier"]) - known)
        for number, name in enumerate(strangers):
            yield Finding(
                "unknown-supplier",
                f"The {kind} table names the supplier {quoted(name)}, which no product has, so "
                f"its {unused} are not used.{suggest(name, known) if number < SHOWN else ''}",
                "note" if kind == "deliveries" else "warning",
            )

"""From the offers and price_breaks tables to each item's numbered offers."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import counted
from stockwright.data_contracts.settings import Terms
from stockwright.models.arrays import Ints
from stockwright.models.shop.calendar import Calendar
from stockwright.models.shop.catalogue import KEY, flag, spread_over_items
from stockwright.models.shop.offers import NO_OFFER, Offers, Validity
from stockwright.models.shop.suppliers import break_tiers, list_suppliers
from stockwright.models.shop.terms import OF_A_SUPPLIER, SUPPLIER_TERMS, ItemTerms, given_terms
from stockwright.models.shop.timeline import Timeline

DATES = ["valid_from", "valid_until"]
STATED = ["supplier", "unit_cost", "lead_time", "pack_size", "min_order", "supplier_sku", *DATES]
OF_AN_OFFER = ["supplier", "unit_cost", "pack_size", "min_order", *OF_A_SUPPLIER, *SUPPLIER_TERMS]
NOT_OFFERED = (
    "{sku} at {location} is fixed to {fixed_supplier}, who has no offer for it, so that is not "
    "obeyed. Add the offer, or clear fixed_supplier in the products table."
)
HELD_BEFORE = (
    "For {}, no offer holds when the backtest starts. Each supplier's earliest is taken to have "
    "held from then."
)


def offer_rows(
    table: pd.DataFrame | None,
    items: pd.DataFrame,
    timeline: Timeline,
    start: int,
    *,
    tonight: bool,
) -> pd.DataFrame:
    """Row k is item k's first offer, and is blank if the table has none. The others follow.

    The columns are `item`, `STATED`, `first`, `last`, `priority`, and whether it is `backdated`.
    """
    rows = (pd.DataFrame() if table is None else table).reindex(columns=[*KEY, *STATED])
    rows = spread_over_items(items, rows.assign(local=rows["location"].notna()))
    rows = rows[(items["supplied_by"] == "").to_numpy()[rows["item"]]]
    rows = rows.assign(**vars(validity_of(rows, timeline)), backdated=False)
    rows = _of_fixed_suppliers(rows, items)
    if not tonight:
        rows = _backdated(rows, start)
    # A location's own row silences the general one, and a later price an earlier.
    rows = rows.sort_values(["local", "first"], kind="stable").assign(priority=np.arange(len(rows)))
    holds = (rows["first"] <= start) & (start <= rows["last"])
    newest = (
        rows["priority"].where(holds).groupby([rows["item"], rows["supplier"]]).transform("max")
    )
    ranked = rows.assign(
        lapsed=rows["priority"] != newest,
        unnamed=rows["supplier"].to_numpy(object)
        != items["supplier"].to_numpy(object)[rows["item"]],
    ).sort_values(["item", "lapsed", "unnamed", "unit_cost", "lead_time", "supplier"])
    is_first = ~ranked["item"].duplicated()
    firsts = ranked[is_first].set_index("item").reindex(items.index).reset_index(names="item")
    others = ranked[~is_first & (ranked["last"] >= start)]
    rows = pd.concat([firsts, others], ignore_index=True)
    rows = rows.fillna({"first": -np.inf, "last": np.inf, "priority": 0, "backdated": False})
    return rows[["item", *STATED, "first", "last", "priority", "backdated"]].astype({"item": int})


def validity_of(rows: pd.DataFrame, timeline: Timeline) -> Validity:
    """An order is placed on its period's first day."""
    begins, ends = (pd.to_datetime(rows.reindex(columns=DATES)[name]) for name in DATES)
    first = timeline.periods_or_nan(begins - pd.Timedelta(days=1)) + 1
    last = timeline.periods_or_nan(ends)
    return Validity(
        np.where(np.isnan(first), -np.inf, first), np.where(np.isnan(last), np.inf, last)
    )


def _of_fixed_suppliers(rows: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    fixed = items["fixed_supplier"].to_numpy(object)[rows["item"]]
    is_fixed = pd.Series(rows["supplier"].to_numpy(object) == fixed, rows.index)
    return rows[is_fixed | ~is_fixed.groupby(rows["item"]).transform("any")]


def _backdated(rows: pd.DataFrame, start: int) -> pd.DataFrame:
    """A shop has today's price lists at hand, and not last year's."""
    too_new = rows.groupby("item")["first"].transform("min") > start
    earliest = rows["first"] == rows.groupby(["item", "supplier"])["first"].transform("min")
    return rows.assign(first=rows["first"].mask(too_new & earliest, -np.inf), backdated=too_new)


def terms_of_offers(
    rows: pd.DataFrame, keys: pd.DataFrame, tables: Tables, prices: pd.Series, defaults: Terms
) -> pd.DataFrame:
    """As `given_terms`, for each of the `offer_rows`."""
    keys, prices = (each.take(rows["item"]).set_axis(rows.index) for each in (keys, prices))
    return given_terms(keys, tables, prices, defaults, rows)


def describe_offers(rows: pd.DataFrame, given: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    """As `Study.offers`: each item's row, with the terms that are `given` for the offer."""
    offers = items.take(rows["item"]).set_axis(rows.index)
    others = given.loc[len(items) :, OF_AN_OFFER]
    own = pd.concat([items[OF_AN_OFFER], others]) if len(others) else items[OF_AN_OFFER]
    offers = offers.assign(**own, **rows[rows.columns.difference(OF_AN_OFFER)])
    return offers.assign(supplier_sku=offers["supplier_sku"].astype(object).fillna("").astype(str))


def number_offers(
    offers: pd.DataFrame,
    items: pd.DataFrame,
    breaks: pd.DataFrame | None,
    calendar: Calendar,
    timeline: Timeline,
) -> Offers:
    """`offers` has a row of terms for each. All of an item's are held at its own unit cost."""
    item = offers["item"].to_numpy()
    suppliers, tiers = list_suppliers(offers, breaks), break_tiers(offers, breaks)
    dated, stated = Validity.always(suppliers.prices.start.shape), validity_of(tiers, timeline)
    cells = tiers["tier"].to_numpy(int), tiers["offer"].to_numpy(int)
    dated.first[cells], dated.last[cells] = stated.first, stated.last
    return Offers(
        item=item,
        source=offers.groupby(["item", "supplier"]).ngroup().to_numpy(int),
        priority=offers["priority"].to_numpy(int),
        validity=Validity(offers["first"].to_numpy(float), offers["last"].to_numpy(float)),
        is_transfer=(offers["supplied_by"] != "").to_numpy(),
        terms=ItemTerms.from_table(offers.assign(unit_cost=items["unit_cost"].to_numpy()[item])),
        calendar=calendar,
        suppliers=suppliers,
        all_prices=suppliers.prices,
        tier_validity=dated,
    )


def offers_named(offers: pd.DataFrame, rows: pd.DataFrame, item: Ints) -> Ints:
    """For each row and its `item`, an offer of the row's supplier, or `NO_OFFER`."""
    known = offers[["item", "supplier"]].astype({"supplier": object}).reset_index(names="offer")
    supplier = rows.reindex(columns=["supplier"])["supplier"].to_numpy(object)
    named = pd.DataFrame({"item": item, "supplier": pd.Series(supplier, dtype=object)})
    found = named.merge(known.drop_duplicates(["item", "supplier"]), how="left")
    return found["offer"].fillna(NO_OFFER).to_numpy(int)


def offer_findings(items: pd.DataFrame) -> list[Finding]:
    unheeded = items["fixed_supplier"].notna() & (items["fixed_supplier"] != items["supplier"])
    return flag(items[unheeded & (items["supplied_by"] == "")], "fixed-supplier", NOT_OFFERED)


def offer_assumptions(offers: pd.DataFrame) -> list[Finding]:
    count = offers["item"][offers["backdated"].astype(bool)].nunique()
    message = HELD_BEFORE.format(counted(count, "item"))
    return [Finding("offers", message, "note", count=count)] if count else []

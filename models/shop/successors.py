"""`replaces`: a product takes over the sales, stock and open orders of the one before it."""

from dataclasses import replace

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.messages import amount, listed, quoted
from stockwright.models.shop.catalogue import KEY, list_items


def hand_over(inputs: Inputs) -> Inputs:
    """The inputs with each replaced product's rows under its successor's code.

    The two are then one stock, so none of the new is bought while the old will do.
    """
    tables = inputs.tables
    if tables.products is None or (stated := _stated(inputs)).empty:
        return inputs
    heirs = find_heirs(stated, list_items(inputs))

    def renamed(table: pd.DataFrame | None) -> pd.DataFrame | None:
        return None if table is None else rename(table, heirs)

    handed = replace(
        tables,
        products=tables.products[heir_of(tables.products, heirs).isna()],
        stock=renamed(tables.stock),
        open_orders=renamed(tables.open_orders),
        availability=shelf_record(tables.availability, inputs.demand, heirs),
        events=with_heirs(tables.events, heirs),
        stock_history=added_up(joint_closes(tables.stock_history, inputs.demand, heirs)),
        counts=added_up(renamed(tables.counts)),
        one_offs=renamed(tables.one_offs),
    )
    return replace(
        inputs,
        demand=rename(inputs.demand, heirs),
        reversals=renamed(inputs.reversals),
        tables=handed,
        findings=(*inputs.findings, *describe(stated, heirs, tables.stock)),
    )


def replaced_stock(inputs: Inputs, start: pd.Timestamp) -> pd.DataFrame:
    """location, sku, name, heir and on_hand: what is left of replaced products on that morning."""
    tables = inputs.tables
    if tables.stock is None or tables.products is None or (heirs := item_heirs(inputs)).empty:
        return pd.DataFrame(columns=[*KEY, "heir", "on_hand", "name"])
    held = tables.stock
    if "expires" in held:
        held = held[~(held["expires"] < start)]
    if (orders := tables.open_orders) is not None:
        come = orders[orders["arrival_date"] <= start].rename(columns={"quantity": "on_hand"})
        held = pd.concat([held, come])
    left = held["on_hand"].clip(lower=0).groupby([held[key].astype(str) for key in KEY]).sum()
    rows = heirs.merge(left[left > 0].reset_index())
    names = tables.products.dropna(subset="name").groupby("sku")["name"].first()
    return rows.assign(name=rows["sku"].map(inputs.names | names.to_dict()).astype(str).fillna(""))


def as_picked(transfers: pd.DataFrame, replaced: pd.DataFrame) -> pd.DataFrame:
    """The lines of transfers by what the warehouse holds: a replaced product's stock goes first.

    `replaced` is as from `replaced_stock`. The stores draw on it in the order of their names.
    """
    lines = transfers.sort_values("location", kind="stable", ignore_index=True)
    wanted, parts = lines["quantity"].astype(float), []
    for old in replaced.itertuples():
        asked = wanted[(lines["supplied_by"] == old.location) & (lines["sku"] == old.heir)]
        picked = (old.on_hand - (asked.cumsum() - asked)).clip(0, asked)
        picked = picked[picked > 0]
        wanted[picked.index] -= picked
        parts.append(lines.loc[picked.index].assign(sku=old.sku, name=old.name, quantity=picked))
    rest = lines.assign(quantity=wanted)[(wanted > 0) | (lines["quantity"] == 0)]
    return pd.concat([*parts, rest]).sort_index(kind="stable").reset_index(drop=True)


def item_heirs(inputs: Inputs) -> pd.DataFrame:
    """As `find_heirs`, for any inputs."""
    if (stated := _stated(inputs)).empty:
        return pd.DataFrame(columns=[*KEY, "heir"], dtype=str)
    return find_heirs(stated, list_items(inputs))


def _stated(inputs: Inputs) -> pd.DataFrame:
    products = inputs.tables.products
    if products is None or "replaces" not in products:
        return pd.DataFrame()
    return products.dropna(subset="replaces")


def find_heirs(stated: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    """location, sku and `heir`: the last of each replaced item's successors there."""
    if len(nameless := stated["replaces"][stated["sku"].isna()]):
        raise InputError(
            f"The products table has a row that replaces {quoted(nameless.iloc[0])} but has no "
            "sku. Fill it in."
        )
    rows = []
    for location, skus in items.groupby("location")["sku"]:
        successor = successors(stated[stated["location"].isna()])
        successor |= successors(stated[stated["location"] == location])
        for old in sorted(successor.keys() & set(skus)):
            line = [old]
            while line[-1] in successor:
                line.append(successor[line[-1]])
                if line[-1] in line[:-1]:
                    raise InputError(
                        "In the products table, replaces runs in a circle: "
                        f"{' is replaced by '.join(map(quoted, line))}. Clear one of them."
                    )
            rows.append((location, old, line[-1]))
    return pd.DataFrame(rows, columns=[*KEY, "heir"], dtype=str)


def successors(stated: pd.DataFrame) -> dict[str, str]:
    for old, new in stated.groupby("replaces")["sku"]:
        if len(new) > 1:
            raise InputError(
                f"In the products table, {listed(map(quoted, new))} each replace {quoted(str(old))}"
                ", whose sales and stock can pass to only one. Clear replaces for the others."
            )
    return dict(zip(stated["replaces"], stated["sku"], strict=True))


def heir_of(table: pd.DataFrame, heirs: pd.DataFrame) -> pd.Series:
    """Row by row, missing where the item is not replaced."""
    return table[KEY].astype(str).merge(heirs, how="left")["heir"].set_axis(table.index)


def rename(table: pd.DataFrame, heirs: pd.DataFrame) -> pd.DataFrame:
    return table.assign(sku=heir_of(table, heirs).fillna(table["sku"].astype(str)))


def added_up(table: pd.DataFrame | None) -> pd.DataFrame | None:
    """One row for each item and date."""
    return None if table is None else table.groupby(["date", *KEY], as_index=False).sum()


def with_heirs(table: pd.DataFrame | None, heirs: pd.DataFrame) -> pd.DataFrame | None:
    """A table in which a blank location means all, with the old products' rows for the new too."""
    if table is None:
        return None
    return pd.concat([inherited(table, heirs), table], ignore_index=True)


def inherited(table: pd.DataFrame, heirs: pd.DataFrame) -> pd.DataFrame:
    named = table.dropna(subset="sku").astype(dict.fromkeys(KEY, str))
    anywhere = named["location"].isna()
    rows = pd.concat(
        [named[anywhere].drop(columns="location").merge(heirs), named[~anywhere].merge(heirs)]
    )
    return rows.assign(sku=rows["heir"]).drop(columns="heir")


def shelf_record(
    availability: pd.DataFrame | None, demand: pd.DataFrame, heirs: pd.DataFrame
) -> pd.DataFrame | None:
    """The old product's availability until the new one first sells, and from then on the new's."""
    if availability is None:
        return None
    sold = demand[demand["quantity"] > 0].astype(dict.fromkeys(KEY, str))
    launches = sold.groupby(KEY, as_index=False).agg(launch=("date", "min"))

    def launched(rows: pd.DataFrame) -> pd.Series:
        launch = rows[KEY].astype(str).merge(launches, how="left")["launch"].set_axis(rows.index)
        return rows["date"] >= launch

    new = heirs.assign(sku=heirs["heir"]).drop_duplicates()
    old_rows, new_rows = (
        inherited(availability, items).reset_index(drop=True) for items in (heirs, new)
    )
    everywhere = availability["location"].isna() & availability["sku"].isin(new["sku"])
    others = availability[heir_of(availability, new).isna() & ~everywhere]
    kept = [others, old_rows[~launched(old_rows)], new_rows[launched(new_rows)]]
    return pd.concat(kept, ignore_index=True)


def joint_closes(
    closes: pd.DataFrame | None, demand: pd.DataFrame, heirs: pd.DataFrame
) -> pd.DataFrame | None:
    """Stock of either product counts, but only the one on sale can have sold out."""
    if closes is None:
        return None
    empty = closes["on_hand"] == 0
    return pd.concat([shelf_record(closes[empty], demand, heirs), rename(closes[~empty], heirs)])


def describe(
    stated: pd.DataFrame, heirs: pd.DataFrame, stock: pd.DataFrame | None
) -> list[Finding]:
    left: dict[tuple[str, str], float] = {}
    if stock is not None:
        left = stock["on_hand"].clip(lower=0).groupby([stock[key] for key in KEY]).sum().to_dict()
    findings = []
    for location, old, new in heirs.itertuples(index=False):
        message = f"{new} replaces {old} at {location} and takes over its sales history."
        if units := left.get((location, old)):
            message += f" Its stock includes {amount(units)} of {old}: sell those first."
        message += f" {old} is no longer ordered."
        findings.append(Finding("replaced", message, "note", location=location, sku=new))
    known = {*heirs["sku"], *stated["sku"]}
    for new, old in stated.loc[~stated["replaces"].isin(known), ["sku", "replaces"]].to_numpy():
        message = (
            f"{new} replaces {quoted(old)}, which has no sales or stock to pass on. Check the code."
        )
        findings.append(Finding("replaced", message, sku=new))
    return findings

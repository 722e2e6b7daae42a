"""What the ledger needs to know of the shop's items."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.sales.identity import renaming
from stockwright.models.shop.catalogue import positions
from stockwright.models.shop.study import Study, study_shop
from stockwright.models.shop.successors import item_heirs
from stockwright.models.shop.timeline import Timeline
from stockwright.store.book.frames import ITEM, among, stacked

OF_A_STRANGER = {
    **{"name": "", "unit_cost": np.nan, "shelf_life": np.inf},
    **{"newest_first": False, "lost_sales": True, "stocked": True},
}


@dataclass(frozen=True)
class Rules:
    """items: location, sku, `family`, and the columns of `OF_A_STRANGER`. No item's stock depends
        on that of another family.
    links: source, sink (both in the index of `items`) and kin. A sale that its own shelf cannot
        serve draws on these in turn. `kin` are a replaced product and its successor.
    aliases: the sku for each code that a product had before.
    """

    timeline: Timeline
    items: pd.DataFrame
    links: pd.DataFrame
    aliases: dict[str, str]

    def relatives(self, skus: set[str]) -> set[str]:
        """With all the products of their families."""
        skus = {self.aliases.get(sku, sku) for sku in skus}
        families = self.items["family"][self.items["sku"].isin(skus)]
        return skus | set(self.items["sku"][self.items["family"].isin(families)])

    def of(self, skus: set[str]) -> "Rules":
        """For whole families."""
        items = self.items[self.items["sku"].isin(skus)]
        return replace(self, items=items, links=self.links[self.links["sink"].isin(items.index)])

    def with_items(self, keys: pd.DataFrame) -> "Rules":
        """One that has been booked since the last night is like the same product elsewhere."""
        new = keys[ITEM].drop_duplicates()
        if (new := new[~among(new, self.items, ITEM)]).empty:
            return self
        new = new.merge(self.items.drop(columns="location").drop_duplicates("sku"), how="left")
        new = new.fillna(OF_A_STRANGER | {"family": -1}).astype(self.items.dtypes.to_dict())
        # Sales name their items by the index, and none has a negative one.
        new.index = self.items.index.to_numpy().min(initial=0) - 1 - np.arange(len(new))
        return replace(self, items=pd.concat([self.items, new]))

    def renamed(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(sku=rows["sku"].map(self.aliases).astype(str).fillna(rows["sku"]))


def rules_of(inputs: Inputs, start: pd.Timestamp, booked: pd.DataFrame) -> Rules:
    """`booked` names the items that the book has entries for."""
    aliases = renaming(inputs.exports, inputs.settings.renamed).skus
    keys = booked[ITEM].drop_duplicates()
    keys = keys.assign(sku=keys["sku"].replace(aliases), on_hand=0.0, backlog=0.0)
    inputs = replace(
        inputs, tables=replace(inputs.tables, stock=stacked(keys, inputs.tables.stock))
    )
    study = study_shop(inputs, start)
    terms, home = study.shop.terms, study.shop.network.home
    links = _links(study, item_heirs(inputs))
    product = pd.factorize(study.items["sku"])[0]
    ends = product[links["source"]], product[links["sink"]]
    graph = coo_array((np.ones(len(links)), ends), shape=(len(product),) * 2)
    items = study.items[[*ITEM, "name", "unit_cost"]].assign(
        shelf_life=terms.shelf_life,
        newest_first=terms.newest_first,
        lost_sales=terms.lost_sales | ~terms.stocked[home],
        stocked=terms.stocked,
        family=connected_components(graph, directed=False)[1][product].astype(int),
    )
    return Rules(study.shop.timeline, items, links, aliases)


def _links(study: Study, heirs: pd.DataFrame) -> pd.DataFrame:
    last = heirs.assign(sku=heirs["heir"]).drop_duplicates()
    members = pd.concat([heirs, last], ignore_index=True)
    members = members.assign(item=positions(study.items, members[ITEM])).query("item >= 0")
    pairs = members.merge(members, on=["location", "heir"])
    kin = pd.DataFrame({"source": pairs["item_x"], "sink": pairs["item_y"], "kin": True})
    network = study.shop.network
    used = np.concatenate(network.rounds)
    linked = pd.DataFrame(
        {"source": network.source[used], "sink": network.sink[used], "kin": False}
    )
    links = pd.concat([kin, linked]).astype({"source": int, "sink": int, "kin": bool})
    return links[links["source"] != links["sink"]].reset_index(drop=True)

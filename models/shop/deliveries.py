"""How late and how short suppliers are, and how much they lose, learnt from past deliveries."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.shop.calendar import Calendar
from stockwright.models.shop.timeline import Timeline

# The stated terms count as so many of a supplier's orders, and its record as so many of an item's.
STATED_ORDERS, SUPPLIER_ORDERS = 3.0, 10.0
HALF_LIFE_WEEKS, LONGEST_DELAY_WEEKS = 52, 52
# The odds that an order is lost double in a week, or in this share of the longest lead time seen.
DOUBLING_SHARE = 1 / 3
HELD_UP = 0.3  # on those odds, while no later order has come: the supplier may only be behind
GIVEN_UP = 0.9  # the chance of being lost from which an order is written off


@dataclass(frozen=True)
class Reliability:
    """Items with the same record share a `kind`, and the other arrays are `[..., kind]`.

    lost: the chance that an order never comes.
    chance[k]: that one which does come is `delays[k]` periods after the stated day.
    in_full, share, share_square: the chance of getting all, and moments of the share that comes,
        which of a lost order is 0.
    orders: how many of the supplier's were seen.
    """

    kind: Ints
    delays: Ints
    lost: Floats
    chance: Floats
    in_full: Floats
    share: Floats
    share_square: Floats
    orders: Floats

    def moment(self, power: int, about: Floats | float = 0.0) -> Floats:
        return ((self.delays[:, None] - about) ** power * self.chance).sum(axis=0)

    def later_than(self, delay: Ints, items: Ints | slice = slice(None)) -> Floats:
        """The chance that an order which comes has a longer delay than this."""
        remaining = np.pad(self.chance[::-1].cumsum(axis=0)[::-1], ((0, 1), (0, 0)))
        return remaining[(delay + 1 - self.delays[0]).clip(0, len(self.delays)), self.kind[items]]

    def delay_to_cover(self, allowed: Floats) -> Ints:
        """Per item, the least j ≥ 0 for which E(delay − j)⁺ is within the periods `allowed`."""
        covered = np.arange(self.delays[-1].clip(0) + 1)
        beyond = (self.delays - covered[:, None]).clip(0) @ self.chance
        return (beyond[:, self.kind] > allowed).sum(axis=0)

    @property
    def longest_delay(self) -> Ints:
        return (self.delays[:, None] * (self.chance > 0)).max(axis=0)[self.kind]


@dataclass(frozen=True)
class Deliveries:
    """`lines` has one row for each past order line: its `supplier` and `kind`, the periods in
    which it was `placed`, was `due` and `arrived` (infinite if it has not), the `share` that came
    (NaN if not known), and its `part` of its order.

    `kind` is per item and `supplier` per kind. Kind 0, and supplier 0, have no record.
    """

    lines: pd.DataFrame
    kind: Ints
    supplier: Ints
    timeline: Timeline
    _latest: dict[int, Reliability] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def known_before(self, period: int) -> Reliability:
        """A replay asks for each period twice, so the latest is kept."""
        if (record := self._latest.get(period)) is None:
            record = self._estimated(period)
            object.__setattr__(self, "_latest", {period: record})
        return record

    def _estimated(self, period: int) -> Reliability:
        """An order that is still out has taken at least as long as it has (Kaplan and Meier)."""
        lines = self.lines[self.lines["placed"] < period]
        came = (lines["arrived"] < period).to_numpy()
        longest = self.timeline.periods_in(weeks=LONGEST_DELAY_WEEKS)
        delay = (
            (lines["arrived"].where(came, period - 1) - lines["due"])
            .clip(-longest, longest)
            .to_numpy(int)
        )
        lost = self._chance_lost(lines, came, delay)
        # An order that has outlasted all the others is lost, or else comes in the next period.
        outlasted, delay = lost > 0, delay + (lost > 0)
        share, first = lines["share"].where(came).to_numpy(), delay[came].min(initial=0)
        arriving, waiting = (came | outlasted) & (lost < 1), ~came & ~outlasted & (delay >= first)
        delays = np.arange(first, delay[arriving | waiting].max(initial=0) + 2)
        age = self.timeline.weeks_in((lines["placed"].max() - lines["placed"]).to_numpy(float))
        weight = 0.5 ** (age / HALF_LIFE_WEEKS)

        def estimate(
            label: Ints, count: int, weight: Floats, prior: Floats, strength: float
        ) -> Floats:
            """By label: the chance of each delay and of none, then in full, the share and its
            square among the orders that come."""
            seen, out = np.zeros((2, len(delays) + 1, count))
            for table, rows in ((seen, arriving), (out, waiting)):
                np.add.at(table, (delay[rows] - first, label[rows]), (weight * (1 - lost))[rows])
            seen[-1] = np.bincount(label, weight * lost, count)
            known = np.isfinite(share)
            sums = [
                np.bincount(label[known], weight[known] * values, count)
                for values in (share[known] > 1 - 1e-9, share[known], share[known] ** 2, 1.0)
            ]
            shares = (np.array(sums[:3]) + strength * prior[-3:]) / (sums[3] + strength)
            return np.vstack([arrival_chances(seen + strength * prior[:-3], out), shares])

        supplier, part = lines["supplier"].to_numpy(int), lines["part"].to_numpy(float)
        stated, count = np.r_[delays == 0, 0, 1, 1, 1][:, None], self.supplier.max() + 1
        suppliers = estimate(supplier, count, weight * part, stated, STATED_ORDERS)[
            :, self.supplier
        ]
        kind = lines["kind"].to_numpy(int)
        kinds = estimate(kind, len(self.supplier), weight * (kind > 0), suppliers, SUPPLIER_ORDERS)
        orders = sum_by(part * (came + lost), supplier, count)[self.supplier]
        chance, never, shares = kinds[:-4], kinds[-4], kinds[-3:]
        in_full, mean, square = shares * (1 - never)
        return Reliability(
            self.kind, delays, never, chance / chance.sum(axis=0), in_full, mean, square, orders
        )

    def _chance_lost(self, lines: pd.DataFrame, came: Flags, delay: Ints) -> Floats:
        """For each line that is out for longer than any of its supplier's has taken, and else 0.

        odds = (1 + the supplier's other lost orders) · (2^(time past that / doubling time) − 1)
        """
        arrived = lines[["placed"]].assign(delay=delay).where(pd.Series(came, lines.index), axis=0)
        latest, longest = arrived.groupby(lines["supplier"]).transform("max").to_numpy(float).T
        longest = np.nan_to_num(longest).clip(0)
        beyond = (delay + 1 - longest).clip(0) * ~came
        lead_time = (lines["due"] - lines["placed"]).to_numpy() + longest
        doubling = np.maximum(DOUBLING_SHARE * lead_time, self.timeline.subperiod)
        odds = 2 ** (beyond / doubling).clip(max=20) - 1
        odds *= np.where(latest > lines["placed"], 1, HELD_UP)
        sure = lines["part"] * odds / (1 + odds)
        own = sure.groupby([lines["supplier"], lines["placed"]]).transform("sum")
        odds *= (1 + sure.groupby(lines["supplier"]).transform("sum") - own).to_numpy()
        chance = odds / (1 + odds)
        return np.where(chance >= GIVEN_UP, 1.0, chance)


def arrival_chances(seen: Floats, waiting: Floats) -> Floats:
    """From the orders that arrived with each delay, and those still `waiting` at it.

    The last row is for never.
    """
    at_risk = (seen + waiting)[::-1].cumsum(axis=0)[::-1]
    hazard = divide(seen, at_risk, 1.0)
    return hazard * np.vstack([np.ones(seen.shape[1]), (1 - hazard).cumprod(axis=0)[:-1]])


def list_deliveries(
    table: pd.DataFrame,
    open_orders: pd.DataFrame | None,
    items: pd.DataFrame,
    calendar: Calendar,
    timeline: Timeline,
) -> Deliveries:
    """A line that names no item of ours speaks for its supplier's typical one.

    `items` has a row for each offer, so an item with several suppliers has a record with each.
    """
    bought = items[items["supplied_by"] == ""].reset_index(names="item")
    rows = table.reset_index(drop=True)
    rows = (
        rows.assign(item=matching_items(rows, bought)).dropna(subset="item").astype({"item": int})
    )
    item, placed = rows["item"].to_numpy(), timeline.periods(rows["order_date"])
    lead_time = items["lead_time"].to_numpy(int)
    lines = pd.DataFrame(
        {
            "item": item,
            "own": rows["sku"].to_numpy(object) == items["sku"].to_numpy(object)[item],
            "location": rows["location"].fillna("").to_numpy(object),
            "placed": placed,
            "due": np.where(
                placed < 0, placed + lead_time[item], calendar.arrival(placed.clip(0), item)
            ),
            "arrived": np.nan_to_num(timeline.periods_or_nan(rows["arrival_date"]), nan=np.inf),
            "share": divide(
                rows["received"].to_numpy(float), rows["ordered"].to_numpy(float), np.nan
            ).clip(0, 1),
        }
    )
    if open_orders is not None:
        rows = open_orders[open_orders["quantity"] > 0].reset_index(drop=True)
        rows = rows.reindex(columns=["supplier", "sku", "location", "arrival_date"])
        rows = rows.assign(item=matching_items(rows, bought)).dropna(subset="item")
        rows = rows.astype({"item": int, "location": str, "sku": str})
        rows = rows.merge(bought[["location", "sku", "item"]])
        due = timeline.periods(rows["arrival_date"])
        waiting = rows[["item", "location"]].assign(
            own=True, placed=due - lead_time[rows["item"]], due=due, arrived=np.inf, share=np.nan
        )
        # They add to a supplier's record, but one late order does not make one.
        recorded = items["supplier"].isin(items["supplier"][lines["item"]]).to_numpy()
        listed = lines.loc[lines["own"] & np.isinf(lines["arrived"]), ["item", "due"]]
        twice = pd.MultiIndex.from_frame(waiting[["item", "due"]]).isin(
            pd.MultiIndex.from_frame(listed)
        )
        lines = pd.concat([lines, waiting[recorded[waiting["item"]] & ~twice]], ignore_index=True)
    has_record = items["supplier"].isin(items["supplier"][lines["item"]]) & (
        items["supplied_by"] == ""
    )
    supplier = pd.factorize(items["supplier"].where(has_record))[0] + 1
    own_record = items["sku"].isin(items["sku"][lines["item"][lines["own"]]]) & has_record
    product = pd.factorize(items["sku"].where(own_record))[0] + 1
    pairs, kind = np.unique(
        np.c_[np.r_[0, supplier], np.r_[0, product]], axis=0, return_inverse=True
    )
    kind = kind.ravel()[1:]
    lines = lines.assign(supplier=supplier[lines["item"]], kind=kind[lines["item"]] * lines["own"])
    lines["part"] = 1 / lines.groupby(["supplier", "location", "placed"])["item"].transform("size")
    return Deliveries(lines, kind, pairs[:, 0], timeline)


def matching_items(rows: pd.DataFrame, bought: pd.DataFrame) -> pd.Series:
    """For each row, its item here or anywhere; else its supplier's of median lead time."""
    bought = bought[["item", "supplier", "sku", "location", "lead_time"]]
    by_lead = bought.sort_values("lead_time", kind="stable")
    typical = by_lead[
        by_lead.groupby("supplier").cumcount()
        == by_lead.groupby("supplier")["item"].transform("size") // 2
    ]
    keys = rows[["supplier", "sku", "location"]].astype(object)
    found = pd.Series(np.nan, rows.index)
    for candidates, named in (
        (bought, ["supplier", "sku", "location"]),
        (bought, ["sku", "location"]),
        (bought, ["supplier", "sku"]),
        (bought, ["sku"]),
        (typical, ["supplier"]),
    ):
        if found.notna().all():
            break
        known = candidates.drop_duplicates(named).astype(dict.fromkeys(named, object))
        match = keys[named].merge(
            known.assign(its_supplier=known["supplier"]), on=named, how="left"
        )
        # A line of another supplier's says nothing about the one that the item has now.
        agrees = (
            keys["supplier"].isna()
            | (match["its_supplier"] == "")
            | (match["its_supplier"] == keys["supplier"])
        )
        found = found.fillna(match["item"].where(agrees))
    return found

"""The side tables that monthly stock reports stand in for: the stock, and when there was none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export, Tables
from stockwright.data_contracts.messages import counted, listed
from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.sales.gaps import DROPPED_MONTHS, LAPSED_REPORTS
from stockwright.data_contracts.sales.overlaps import Merged
from stockwright.data_contracts.tables.matching import ITEM, given_tables, values_in

MARK = "reported"  # the column that tells a table's rows from the reports from the user's own
LEAST_SHARE = 0.1  # of a month in which something was dispensed
AVERAGE_MONTHS = 3


@dataclass(frozen=True)
class Reports:
    """`rows` are as `Export.reports`, for each item's every month from its first report on.

    A month that is `unreported` has no figures.
    """

    rows: pd.DataFrame

    @classmethod
    def of(cls, exports: Sequence[Export], merged: Merged, as_of: pd.Timestamp) -> "Reports | None":
        """A later export's report replaces an earlier one's. None where no export has any."""
        if not (parts := [export.reports for export in exports if export.reports is not None]):
            return None
        rows = pd.concat(parts, ignore_index=True)
        rows = rows.assign(sku=rows["sku"].replace(merged.aliases)).drop_duplicates(
            KEY, keep="last"
        )
        known = merged.totals[[*KEY, "quantity"]].merge(rows[ITEM].drop_duplicates())
        rows = known.merge(rows.drop(columns="quantity"), how="left")
        rows["date"] -= pd.to_timedelta(rows["date"].dt.day - 1, unit="D")
        by_month = rows[rows["date"] <= as_of].groupby(KEY)
        rows = by_month.sum(min_count=1).reset_index()
        if rows.empty:
            return None
        months = pd.DataFrame({"date": pd.date_range(rows["date"].min(), as_of, freq="MS")})
        due = (
            rows.groupby(ITEM, as_index=False).agg(first=("date", "min")).merge(months, how="cross")
        )
        rows = due[due["date"] >= due["first"]].drop(columns="first").merge(rows, how="left")
        return cls(rows.assign(unreported=rows["quantity"].isna()))

    @property
    def locations(self) -> set[str]:
        return set(self.rows["location"].unique())

    def joined_to(self, tables: Tables) -> Tables:
        """The user's own rows come before the reports'.

        Where a report does not count its stock-out days, a closing balance of 0 is a sell-out.
        """
        rows = self.rows
        sold_out = (rows["closing"] == 0) & rows["stockout_days"].isna()
        return replace(
            tables,
            stock=_with_rows(tables.stock, self.stock(), ITEM),
            availability=_with_rows(tables.availability, self.availability(), KEY),
            stock_history=_with_rows(
                tables.stock_history, rows.loc[sold_out, KEY].assign(on_hand=0.0), KEY
            ),
        )

    def without_issues(
        self, demand: pd.DataFrame, tables: Tables, usual_store: str | None
    ) -> tuple[pd.DataFrame, list[Finding]]:
        """What a central store reports as issued went to its sites, whose demand counts already."""
        named = (values_in(table, ["supplied_by"]) for table in given_tables(tables).values())
        stores = self.locations & {usual_store}.union(*named)
        is_issue = demand["location"].isin(stores) & (demand["quantity"] > 0)
        message = (
            f"The reports of {listed(sorted(stores))} give their stock only. What they issued is "
            "taken to have gone to the sites that they supply."
        )
        issued = [Finding("report", message, "note")] * bool(is_issue.any())
        return demand.assign(quantity=demand["quantity"].mask(is_issue, 0.0)), issued

    def availability(self) -> pd.DataFrame:
        """A month with no report, or which ends with nothing dispensed and nothing left, is out."""
        rows = self.rows
        days, length = rows["stockout_days"].fillna(0).clip(lower=0), rows["date"].dt.days_in_month
        # Many sites count a whole month as 30 days.
        share = (1 - days / length).where(days < length.clip(upper=30), 0.0)
        dispensing = np.where(days < length, share.clip(lower=LEAST_SHARE), 1.0)
        idle = share.mask(rows["unreported"] | (rows["closing"] <= 0), 0.0)
        rows = rows.assign(in_stock=np.where(rows["quantity"] > 0, dispensing, idle))
        return rows.loc[rows["in_stock"] < 1, [*KEY, "in_stock", "unreported"]]

    def stock(self, before: pd.Timestamp | None = None) -> pd.DataFrame:
        """Each item's last closing balance, less what it has dispensed since, or probably has."""
        rows = self.rows if before is None else self.rows[self.rows["date"] < before]
        items = [rows[key] for key in ITEM]
        is_since = rows["date"] > rows["date"].where(rows["closing"].notna()).groupby(
            items
        ).transform("max")
        recent = rows[~rows["unreported"]].groupby(ITEM).tail(AVERAGE_MONTHS)
        average = rows.join(recent.groupby(ITEM)["quantity"].mean().rename("mean"), on=ITEM)["mean"]
        gone = rows["quantity"].fillna(average.round()) - rows["received"].fillna(0)
        gone = (gone * is_since).groupby(items).sum()
        closing = rows.groupby(ITEM)["closing"].last().dropna()
        on_hand = (closing - gone).clip(lower=closing.clip(upper=0)).dropna().rename("on_hand")
        undated = pd.Series(pd.NaT, on_hand.index, "datetime64[us]")
        return on_hand.to_frame().assign(backlog=0.0, lot=None, expires=undated).reset_index()

    def findings(self) -> Iterator[Finding]:
        rows = self.rows
        now = rows["date"].max()
        items = rows[~rows["unreported"]].groupby(ITEM, as_index=False).agg(last=("date", "max"))
        items["missing"] = _months_between(items["last"], now)
        sites = items.groupby("location").agg(last=("last", "max"), missing=("missing", "min"))
        for site in sites[sites["missing"] > 0].itertuples():
            yield _silent_site(site.Index, site.last, site.missing)
        dispensed = rows[rows["quantity"] > 0].groupby(ITEM)["date"].max().rename("dispensed")
        items = items[items["location"].map(sites["missing"]) == 0].join(dispensed, on=ITEM)
        idle = _months_between(items["dispensed"], now)
        lapsed = items["missing"] >= LAPSED_REPORTS
        yield from _of_items(
            items[(items["missing"] > 0) & ~lapsed & (idle < DROPPED_MONTHS)],
            "The latest report of {items} is missing, so their stock is estimated",
        )
        yield from _of_items(
            items[lapsed & (idle < DROPPED_MONTHS)],
            f"The last {LAPSED_REPORTS} reports leave out {{items}}, so they are not ordered",
        )
        yield from _of_items(
            items[idle >= DROPPED_MONTHS],
            "Nothing has been dispensed of {items} for a year, so they are taken as dropped and "
            "are not ordered",
            is_old=True,
        )
        missing, empty = rows["unreported"].sum(), len(self.availability())
        if empty:
            yield Finding(
                "report",
                f"Of the items' {len(rows):,} months, {missing:,} have no report and "
                f"{empty - missing:,} had days with no stock. That time does not count as low "
                "demand.",
                "note",
            )


def has_reported_stock(tables: Tables) -> bool:
    return tables.stock is not None and MARK in tables.stock


def with_stock_before(tables: Tables, reports: Reports, start: pd.Timestamp) -> Tables:
    """For a replay from `start`, which begins with what the sites then reported."""
    return replace(tables, stock=_with_rows(tables.stock, reports.stock(start), ITEM))


def without_reported(tables: Tables) -> Tables:
    """As the user gave them. A run keeps its tables with the reports' rows in them."""
    names = ("stock", "availability", "stock_history")
    return replace(tables, **{name: _own_rows(getattr(tables, name)) for name in names})


def _own_rows(table: pd.DataFrame | None) -> pd.DataFrame | None:
    if table is None or MARK not in table:
        return table
    own = table[table[MARK].ne(True)].drop(columns=[MARK, "unreported"], errors="ignore")
    return own if len(own) else None


def _with_rows(
    table: pd.DataFrame | None, rows: pd.DataFrame, key: list[str]
) -> pd.DataFrame | None:
    own = _own_rows(table)
    if rows.empty:
        return own
    if own is None:
        return rows.assign(**{MARK: True}).reset_index(drop=True)
    given = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(own[key]))
    flags = dict.fromkeys(rows.columns.intersection(["unreported"]), False) | {MARK: False}
    return pd.concat([rows[~given].assign(**{MARK: True}), own.assign(**flags)], ignore_index=True)


def _months_between(dates: pd.Series, now: pd.Timestamp) -> pd.Series:
    return (now.year - dates.dt.year) * 12 + now.month - dates.dt.month


def _silent_site(site: str, last: pd.Timestamp, missing: int) -> Finding:
    if missing < LAPSED_REPORTS:
        message = (
            f"{site} has sent no report since that for {last:%B %Y}. Its stock is estimated from "
            "that report and its average consumption. Ask for the report before you send much."
        )
    else:
        message = (
            f"{site} has stopped reporting: its last report is for {last:%B %Y}. Nothing is "
            "ordered for it until it reports again."
        )
    return Finding("no-report", message, location=site)


def _of_items(items: pd.DataFrame, sentence: str, *, is_old: bool = False) -> Iterator[Finding]:
    if len(items):
        names = listed(items["sku"] + " at " + items["location"])
        message = f"{sentence.format(items=counted(len(items), 'item'))}: {names}."
        kind = "discontinued" if is_old else "no-report"
        yield Finding(kind, message, "note" if is_old else "warning", count=len(items), old=is_old)

"""What a plan and a backtest give back."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.what_if import WhatIf
from stockwright.models.backtest.ledger_file import LedgerFile

COUNTS = (
    *("location", "sku", "name", "on_hand", "expected", "chance_empty", "at_stake"),
    *("last_counted", "doubtful", "kind", "reason"),
)
PURCHASES = ("policy", "date", "location", "sku", "supplier", "quantity", "unit_cost")
BAD_WEEKS = ("week", "bad_week", "usual_week", "short", "exceeded")
LOST = ("date", "location", "sku", "quantity", "value", "margin")


@dataclass(frozen=True)
class Ahead:
    """The coming weeks, each dated by its first day. With monthly periods, a week is a month.

    weeks: one row for each. week, purchases (the value ordered, without transfers), order_cost,
        cash (those two), budget (or NaN), held_back (true if the budget holds orders back),
        stock_value (mean), sales and short (demand, and the part not served at once, both at the
        price), fill_rate, expired (at cost) and demand_units.
    lines: what each week buys. week, location, supplier, sku, supplier_sku, name, quantity, value.
    items: those expected to go short or to expire, the dearest first. location, sku, name, demand,
        short, short_value, short_week (the worst), expired, expired_value, expired_week.
    excess: tonight's, the dearest first. location, sku, name, kind ("excess" or "dead"), on_hand,
        on_order, weeks_of_stock, quantity and value (of the excess), the units to cancel, delay
        and move, and advice (whole sentences).
    bad_week: the sales not served at once that the plan's week should exceed one time in twenty.
    usual_week: their expected value.
    bad_week_items: what makes up `bad_week`, the most first. location, sku, name, quantity, value,
        chance (of the item running short at all).
    """

    weeks: pd.DataFrame
    lines: pd.DataFrame
    items: pd.DataFrame
    excess: pd.DataFrame
    bad_week: float
    usual_week: float
    bad_week_items: pd.DataFrame

    @property
    def purchases(self) -> pd.DataFrame:
        """week, location, supplier, value."""
        return self.lines.groupby(["week", "location", "supplier"], as_index=False)["value"].sum()


@dataclass(frozen=True)
class Comparison:
    """The weeks ahead `before` and `after` a `change`."""

    change: WhatIf
    settings: Settings
    before: Ahead
    after: Ahead


@dataclass(frozen=True)
class Plan:
    """Orders for the week after `as_of`.

    orders: one row per item and order day, zeros included. order_date, arrival_date, location,
        sku, name, supplier, quantity, firm (true for the first period's orders), supplied_by (the
        warehouse of a transfer, or ""), unit_cost (after a price break), value (0 for a transfer),
        order_cost (the line's own, and its share of the supplier's), need (before the adjustments),
        suggested (after them, before an override), overridden, note,
        covers_until (the last period that the order must cover), low and high (the protected range
        of demand from order_date to covers_until), response (units added to this order for each
        unit sold above forecast before it), supplier_sku, reason (why this supplier, or ""), and
        the columns of the breakdown. A line from a supplier other than the usual has its own row.
    offers: those in force on the first day, if the shop has any. location, sku, name, supplier_sku,
        the columns of `items` that depend on the supplier, usual, order_day and arrival_date.
    items: one row per item. location, sku, name, supplier, price, unit_cost, holding_cost,
        holding_rate (as given, else NaN),
        penalty_cost, lead_time, pack_size, min_order, service_level, fill_rate, order_days (text),
        unmet_demand, stocked, order_cost, supplied_by, its supplier's supplier_order_cost,
        min_value, free_above, delivery_days and email, on_hand, backlog,
        status ("active", "new", "dead" or "no sales"),
        group, method, fallback, next_delivery (the date on which its first order can arrive), and
        shortage_before_delivery (units, at forecast demand). With monthly periods, also
        average_consumption (a month's) and months_of_stock.
    outlook: one row per item and period, from the plan's first day to its last delivery. date,
        location, sku, forecast, low, high (that period's protected range), deliveries, stock and
        shortage (both at the period's end, at forecast demand), and the parts that add up to the
        forecast: from_base (the moving averages), from_weekday, from_events, from_price,
        from_yearly, from_boosting and from_other_stores.
    history: date, location, sku, quantity for the last 91 days or 52 weeks; zeros are left out.
    moves: expected use of the network. date, source, sku, sink, sink_sku, quantity, cost.
    certificates: one row per group of items solved together for the firm orders. group, items,
        method, objective ("cost" for the week's model, "profit" for the paper's policies, else ""),
        worst_case (the objective's value: the expected cost, or the guaranteed profit), bound (the
        solver's, on the best possible), gap (relative; 0 for a closed form), fallback (the
        reason, or ""), timed_out.
    expiry: the stock that has expired or probably will. location, sku, lot, expires, on_hand,
        expired (true if it has), quantity and value (unsold), move_to and move_quantity (a linked
        location that would sell it in time).
    suppliers: one row per supplier with deliveries on record. supplier, orders, stated_lead_time,
        lead_time, lead_time_spread, on_time, in_full, extra_stock (the value held for its risk).
    counts: the items worth counting, the most worthwhile first. The columns are `COUNTS`: on_hand
        (by the books), expected (on the shelf), chance_empty, at_stake (the money that a count is
        expected to save), last_counted, doubtful (true if the books are probably wrong, and false
        for a routine count), kind ("silent", "runs-out-early", "beyond-books" or "losses") and
        reason (a sentence).
    replaced_stock: what is left of replaced products. location, sku, name, heir, on_hand.
    lost_sales: one row for each item and period of `history` in which the shelf ran out. date,
        location, sku, and the estimated quantity, value (at its price) and margin that were lost.
    findings: those of the inputs, then the plan's own ("overdue", "fallback" and others).
    assumptions: whole sentences.
    assumed: those of them that stand in for an input. The kind is its name, such as "unit_cost"
        or "stock", and the count is of the items that lack it.
    ahead: the coming weeks, if they were asked for.
    """

    as_of: pd.Timestamp
    start: pd.Timestamp
    policy: str
    settings: Settings
    orders: pd.DataFrame
    items: pd.DataFrame
    outlook: pd.DataFrame
    history: pd.DataFrame
    moves: pd.DataFrame
    certificates: pd.DataFrame
    findings: tuple[Finding, ...]
    assumptions: tuple[str, ...]
    expiry: pd.DataFrame = field(default_factory=pd.DataFrame)
    suppliers: pd.DataFrame = field(default_factory=pd.DataFrame)
    assumed: tuple[Finding, ...] = ()
    offers: pd.DataFrame = field(default_factory=pd.DataFrame)
    replaced_stock: pd.DataFrame = field(default_factory=pd.DataFrame)
    counts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(COUNTS)))
    lost_sales: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(LOST)))
    ahead: Ahead | None = None


@dataclass(frozen=True)
class Backtest:
    """Policies replayed on past sales, from `start` to `end`.

    ledger: one row per policy, period and item. policy, date, location, sku, ordered, demand,
        received, shipped (out of this stock), served (to this item's customers, backlog included),
        short (this period's demand not served at once), on_hand, backlog and on_order (at the
        period's end), holding_cost, shortage_cost, link_cost, order_cost, waste_cost, expired
        (units), expired_value, lost_margin, profit,
        stock_value, forecast (of this period's demand, the night before), low and high (the range
        protected by this period's order) and covered_demand (what was then sold in the periods
        that the order covers). The last three are NaN where there is no order day or no range.
    summary: one row per policy, in the order asked for. policy, profit, holding_cost,
        shortage_cost, link_cost, lost_margin, fill_rate, stock_value (mean), in_range (the share
        of orders whose covered demand stayed in range), fallbacks (a count), order_cost,
        waste_cost, expired_value, expired, premium.
    items: one row per item, with the columns of `Plan.items` up to `email`.
    targets: one row per policy and target that any item has. target ("fill_rate" or
        "service_level"), asked, items (a count), reached, fill_rate (of those items), policy.
        Each item counts from the first delivery that the policy could order.
    equal_fill: one row if min-max ran beside another policy for long enough, on the first such
        policy. policy, start and weeks (those compared), then what it needs for min-max's fill
        rate: fill_rate, stock_value (mean), stock_value_low and stock_value_high (95% confidence;
        NaN where unknown), bound ("", or "at most" or "more than" if no two replays lie either
        side of that fill rate: the figures are then the nearest replay's), stock_saved (a share of
        min-max's), order_cost and waste (expired value and waste cost). Then min_max_fill_rate,
        min_max_stock_value, min_max_order_cost, min_max_waste, own_fill_rate and own_stock_value
        (of the policy as it is set), and by_plain_rules (true if a solve failed in any replay, and
        those stood in). Last, a year's costs at that fill rate: yearly_holding, yearly_ordering
        (with moves, premiums and missed discounts), yearly_waste and their sum yearly_cost, the
        same four after min_max_, yearly_saving with yearly_saving_low and yearly_saving_high, and
        assumed_costs (true if a unit cost or a holding cost was not given).
    purchases: one row for each line bought. policy, date, location, sku, supplier, quantity,
        unit_cost.
    suppliers: one row per policy and supplier. policy, supplier, orders, lines, value, premium
        (paid above each item's lowest list price of the day) and order_cost.
    bad_weeks: one row for each week checked, of the first policy. week, bad_week and usual_week (as
        in `Ahead`, from the night before), short (what it came to) and exceeded.

    A large ledger is loaded when it is first used, and so are its purchases. `ledger_parts` and
    `purchase_parts` read them without that.
    """

    start: pd.Timestamp
    end: pd.Timestamp
    settings: Settings
    ledger: pd.DataFrame
    summary: pd.DataFrame
    items: pd.DataFrame
    findings: tuple[Finding, ...]
    assumptions: tuple[str, ...]
    targets: pd.DataFrame = field(default_factory=pd.DataFrame)
    equal_fill: pd.DataFrame = field(default_factory=pd.DataFrame)
    purchases: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(PURCHASES)))
    suppliers: pd.DataFrame = field(default_factory=pd.DataFrame)
    bad_weeks: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(BAD_WEEKS)))

    def ledger_parts(self) -> Iterator[pd.DataFrame]:
        """The ledger's rows in order. A part holds whole weeks of one policy, for every item."""
        if isinstance(rows := vars(self)["ledger"], LedgerFile):
            return rows.parts()
        return (part for _, part in rows.groupby("policy", sort=False))

    def purchase_parts(self) -> Iterator[pd.DataFrame]:
        if isinstance(rows := vars(self)["purchases"], LedgerFile):
            return rows.parts()
        return iter([rows])


def _loaded_on_use(name: str) -> property:
    """The field may be given a `LedgerFile`, and always gives a table."""

    def loaded(backtest: Backtest) -> pd.DataFrame:
        if isinstance(rows := vars(backtest)[name], LedgerFile):
            rows = vars(backtest)[name] = rows.table()
        return rows

    return property(loaded, lambda backtest, rows: vars(backtest).update({name: rows}))


Backtest.ledger, Backtest.purchases = _loaded_on_use("ledger"), _loaded_on_use("purchases")


@dataclass(frozen=True)
class DecisionAids:
    """The paper's decision aids, on demand generated from the shop's own means and covariances.

    performance: policy, worst_case (for the paper's policies), q05, q25, median, historical.
    phases: mean_shift (-0.05, 0, 0.05), holding_factor and penalty_factor (multiples of the shop's
        own costs), policy, q05, median.
    service_curve: service_level (asked for), fill_rate, stock_value, cost.
    """

    performance: pd.DataFrame
    phases: pd.DataFrame
    service_curve: pd.DataFrame
    assumptions: tuple[str, ...]

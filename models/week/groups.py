"""Which orders depend on each other this period, and the problem of each group."""

from collections.abc import ItemsView, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.limits import Limits
from stockwright.models.policies.needs import Needs
from stockwright.models.shop.study import Shop
from stockwright.models.shop.suppliers import CENT_DUST
from stockwright.models.week.closings import Closings
from stockwright.models.week.intervals import Intervals
from stockwright.models.week.lines import Lines
from stockwright.models.week.links import Links
from stockwright.models.week.problem import Budget, Curve, Line, Problem, SupplierOrder, Warehouse
from stockwright.models.week.stock_costs import StockCosts

# Small groups share a model, which saves starting the solver. A line weighs 1, and these more,
# since a search slows down with each that it holds.
MODEL_WEIGHT, ORDER_WEIGHT, LINE_IN_ORDER_WEIGHT, LINKED_WEIGHT = 600, 60, 3, 50


@dataclass(frozen=True)
class Groups:
    """Arrays are over all items, and 0 for those outside `items`, unless that is said."""

    shop: Shop
    rule: Rule
    needs: Needs
    limits: Limits

    @cached_property
    def linked(self) -> Flags:
        linked = np.zeros(len(self.needs.gap), dtype=bool)
        for pool in self.rule.pools:
            linked[pool.items] |= self.needs.ordering[pool.items].any()
        return linked

    @cached_property
    def items(self) -> Ints:
        """Those that have more to weigh than their need and their pack."""
        shop, suppliers = self.shop, self.shop.suppliers
        priced = suppliers.has_terms[suppliers.account] | suppliers.prices.has_breaks
        priced |= (shop.terms.order_cost > 0) | np.isfinite(self.needs.sellable[0])
        limited = (
            shop.chain.supplied | shop.chain.is_warehouse | np.isfinite(self.limits.budget_now)
        )
        wanted = shop.terms.stocked & ((self.rule.rate > 0) | (self.needs.gap > 0))
        return np.flatnonzero(wanted & ((priced & self.needs.ordering) | limited) | self.linked)

    @cached_property
    def place(self) -> Ints:
        return self.widened(np.arange(len(self.items)))

    @cached_property
    def intervals(self) -> Intervals:
        return Intervals(
            self.shop, self.needs, self.rule.costs, StockCosts.of(self.rule, self.needs, self.items)
        )

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.intervals)

    @cached_property
    def links(self) -> Links:
        pools = tuple(pool for pool in self.rule.pools if self.linked[pool.items[0]])
        return Links(self.lines, pools, self.place)

    @cached_property
    def closings(self) -> Closings:
        chain, subperiod = self.shop.chain, self.shop.timeline.subperiod
        budgeted = subperiod * np.isfinite(self.limits.budget_now)
        until = np.where(chain.supplied, self.limits.restocked[chain.source], budgeted)
        return Closings(self.intervals, until[self.items])

    @cached_property
    def alone(self) -> Floats:
        return self.widened(self.lines.alone[0]) * self.needs.ordering

    @cached_property
    def week_need(self) -> Floats:
        return np.maximum(self.alone, self.widened(self.closings.need))

    @cached_property
    def under_terms(self) -> Flags:
        return self.widened(self.intervals.has_supplier_cycle)

    @cached_property
    def in_order(self) -> Flags:
        """Lines of a supplier with terms, from whom anything is wanted."""
        suppliers = self.shop.suppliers
        wanted = (
            suppliers.total(self.alone + (self.linked & self.under_terms)) + self.limits.committed
        )
        return self.under_terms & (wanted > 0)[suppliers.account]

    @cached_property
    def same_day(self) -> Flags:
        """Warehouses whose own order can be passed on at once."""
        return (
            self.widened(self.intervals.ordering)
            & self.shop.chain.is_warehouse
            & (self.needs.wait == 0)
        )

    @cached_property
    def scarce(self) -> Flags:
        """Warehouses that cannot give their stores all that they want."""
        held = self.limits.shippable + self.alone * self.same_day
        return self.shop.chain.drawn(self.week_need) > held.clip(0) + 1e-9

    @cached_property
    def later_shares(self) -> Floats:
        """`[t, item]`: how much of its later orders falls within t periods."""
        ends = range(1, self.shop.timeline.subperiod + 1)
        needs = [Closings(self.intervals, np.full(len(self.items), end)).need for end in ends]
        later = (np.array([self.widened(need) for need in needs]) - self.alone).clip(0)
        return divide(later, later[-1], np.arange(len(later))[:, None] > 0)

    def over_budget(self, quantity: Floats) -> bool:
        if np.isinf(self.limits.budget_now):
            return False
        later = (self.widened(self.closings.need) - quantity).clip(0) * ~self.shop.chain.supplied
        later_value = self.later_shares @ (later * self.widened(self.lines.usual_price))
        return bool(
            (
                self.shop.purchases(quantity).sum() + later_value > self.limits.budget + CENT_DUST
            ).any()
        )

    def problems(self) -> list[Problem]:
        """Without the budget. An item that is in none of them orders what it would alone."""
        label, rationing = self.coupled(np.zeros(len(self.alone), dtype=bool))
        return [self.problem(items, rationing) for items in self.models(label)]

    def budget_problem(self) -> Problem:
        """Every purchase of the week, and whatever is tied to one."""
        buying = ~self.shop.chain.supplied & ((self.week_need > 0) | self.in_order | self.linked)
        label, rationing = self.coupled(buying)
        items = np.flatnonzero(label == label[buying.argmax()])
        shares = {
            item: self.later_shares[:, item].tolist() for item in np.flatnonzero(buying).tolist()
        }
        budget = Budget(self.limits.budget.tolist(), shares)
        closings = self.closing_curves(np.flatnonzero(buying))
        problem = self.problem(items, rationing)
        return replace(problem, budget=budget, closings=problem.closings | closings)

    def coupled(self, budgeted: Flags) -> tuple[Ints, Flags]:
        """Each item's group, or −1; and the warehouses whose stock might be a limit."""
        chain, count = self.shop.chain, len(budgeted)
        moving = self.in_order | self.linked
        uncertain = self.same_day & (moving | budgeted | chain.supplied)
        drawing = chain.supplied & ((self.week_need > 0) | moving)
        rationing = (self.scarce | uncertain | (chain.drawn(moving) > 0)) & (
            chain.drawn(drawing) > 0
        )
        pool = np.zeros(count, dtype=int)
        for each in self.links.pools:
            pool[each.items] = each.items[0]
        # Items are joined through what they share, each kind of which is numbered apart.
        shared = [
            (self.in_order, self.shop.suppliers.account),
            (self.linked, pool),
            (drawing & rationing[chain.source], chain.source),
            (budgeted, 0 * pool),
        ]
        item = np.concatenate([np.flatnonzero(members) for members, _ in shared])
        hub = np.concatenate(
            [count * (kind + 1) + what[members] for kind, (members, what) in enumerate(shared)]
        )
        restocked = np.flatnonzero(rationing & self.same_day)
        item, hub = np.r_[item, restocked], np.r_[hub, 3 * count + restocked]
        graph = coo_array((np.ones(len(item)), (item, hub)), shape=(5 * count, 5 * count))
        label = connected_components(graph, directed=False)[1][:count]
        return np.where(np.isin(np.arange(count), item), label, -1), rationing

    def models(self, label: Ints) -> Iterator[Ints]:
        """The items of each model: whole groups, up to `MODEL_WEIGHT` together.

        Groups that take a search stay apart from the warehouses, which would slow its every step.
        """
        suppliers = self.shop.suppliers
        lines = suppliers.total(self.in_order)[suppliers.account].clip(1)
        search = (
            LINKED_WEIGHT * self.linked
            + (ORDER_WEIGHT / lines + LINE_IN_ORDER_WEIGHT) * self.in_order
        )
        groups = [np.array(items) for _, items in grouped(np.flatnonzero(label >= 0), label)]
        for hard in (True, False):
            load, model = 0.0, list[Ints]()
            for group in (each for each in groups if search[each].any() == hard):
                weight = len(group) + search[group].sum()
                if model and load + weight > MODEL_WEIGHT:
                    yield np.concatenate(model)
                    load, model = 0.0, []
                load += weight
                model.append(group)
            if model:
                yield np.concatenate(model)

    def problem(self, items: Ints, rationing: Flags) -> Problem:
        chain, members = self.shop.chain, set(items.tolist())
        stores = items[chain.supplied[items] & rationing[chain.source[items]]]
        return Problem(
            lines={item: self.line(item) for item in items.tolist()},
            orders=[
                self.supplier_order(account, lines)
                for account, lines in grouped(
                    items[self.in_order[items]], self.shop.suppliers.account
                )
            ],
            warehouses=[
                self.warehouse(source, fed) for source, fed in grouped(stores, chain.source)
            ],
            pools=[
                self.links.stocks(pool) for pool in self.links.pools if pool.items[0] in members
            ],
            closings=self.closing_curves(stores),
        )

    def line(self, item: int) -> Line:
        j = self.place[item]
        line = self.lines.line(j, self.links.curve(j) if self.linked[item] else None)
        return (
            replace(line, most=0.0) if self.under_terms[item] and not self.in_order[item] else line
        )

    def supplier_order(self, account: int, items: list[int]) -> SupplierOrder:
        suppliers = self.shop.suppliers
        return SupplierOrder(
            items=items,
            order_cost=float(suppliers.order_cost[account]),
            wait_cost=float(self.intervals.order_waiting[account]),
            min_value=float(suppliers.min_value[account]),
            free_above=float(suppliers.free_above[account]),
            committed=float(self.limits.committed[account]),
        )

    def warehouse(self, item: int, stores: list[int]) -> Warehouse:
        available = max(float(self.limits.shippable[item]), 0)
        if self.same_day[item]:
            return Warehouse(stores, available, restock=item)
        # Leaving out a broken pack changes no solution, and spares the solver a search.
        pack, *others = set(self.shop.terms.pack_size[stores].tolist())
        return Warehouse(
            stores, available if others or not pack else (available + 1e-9) // pack * pack
        )

    def closing_curves(self, items: Ints) -> dict[int, Curve]:
        later = items[self.closings.need[self.place[items]] > 1e-6]
        return {item: self.closings.curve(self.place[item]) for item in later.tolist()}

    def widened(self, values: Any) -> Any:
        """From `items` to all items."""
        wide = np.zeros(len(self.needs.gap), dtype=values.dtype)
        wide[self.items] = values
        return wide


def grouped(items: Ints, labels: Ints) -> ItemsView[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for item, label in zip(items.tolist(), labels[items].tolist(), strict=True):
        groups.setdefault(label, []).append(item)
    return groups.items()

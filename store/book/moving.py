"""Moves a line of the plan to another supplier, and says first what that would cost."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime

from stockwright.data_contracts.messages import quoted
from stockwright.store.book.database import Change, Refused
from stockwright.store.book.drafts import Draft, Edit, Route, edit, editable
from stockwright.store.book.plan_lines import PlanLine


@dataclass(frozen=True)
class Move:
    """One line, taken from the order `source` to `target`. The others are those orders after it."""

    sku: str
    source: Draft
    target: Draft
    source_after: Draft
    target_after: Draft

    @property
    def line(self) -> PlanLine:
        return self.target.lines[self.sku]

    @property
    def quantity(self) -> float:
        return self.target_after.quantity(self.line)

    @property
    def dearer(self) -> float:
        """What both orders then cost more, with their delivery charges."""
        before, after = (
            sum(draft.value + draft.charge for draft in both)
            for both in ((self.source, self.target), (self.source_after, self.target_after))
        )
        return after - before

    @property
    def under_minimum(self) -> list[Draft]:
        return [draft for draft in (self.source_after, self.target_after) if draft.under_minimum]

    def runs_short_before(self, due: date, today: date) -> bool:
        line = self.line
        return (
            line.on_hand - line.backlog + line.on_order < line.daily_forecast * (due - today).days
        )


def other_suppliers(every: dict[Route, Draft], route: Route, sku: str) -> list[Draft]:
    """The other orders of the day that could take this product."""
    return [
        draft
        for other, draft in every.items()
        if other != route and other.location == route.location and sku in draft.lines
    ]


def move_to(source: Draft, target: Draft, sku: str) -> Move:
    """The quantity joins any that the other order has, and goes up to its pack and minimum."""
    theirs = target.line(sku)
    quantity = source.quantity(source.line(sku)) + target.quantity(theirs)
    quantity = max(quantity, theirs.min_order) if quantity else 0.0
    if theirs.pack_size > 0:
        quantity = math.ceil(quantity / theirs.pack_size - 1e-6) * theirs.pack_size

    def with_quantity(draft: Draft, quantity: float) -> Draft:
        return replace(draft, edits=draft.edits | {sku: Edit(quantity, "", datetime.min)})

    return Move(sku, source, target, with_quantity(source, 0), with_quantity(target, quantity))


def move_line(
    change: Change, every: dict[Route, Draft], route: Route, sku: str, supplier: str, seen: float
) -> Move:
    """`seen` is the quantity that the buyer meant to move."""
    source = editable(every.get(route))
    targets = {draft.route.supplier: draft for draft in other_suppliers(every, route, sku)}
    if supplier not in targets:
        raise Refused(f"{quoted(sku)} cannot be ordered from {quoted(supplier)} today.")
    move = move_to(source, editable(targets[supplier]), sku)
    edit(change, source, sku, 0, seen)
    edit(change, move.target, sku, move.quantity, move.target.quantity(move.line))
    return move

"""The current plan's firm orders with the buyers' edits, before and after they are approved."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from stockwright.data_contracts.messages import amount, quoted
from stockwright.models.shop.suppliers import Suppliers, holding_on, is_under, list_suppliers
from stockwright.store.book.database import Book, Change, Refused
from stockwright.store.book.entries import check_quantity
from stockwright.store.book.orders import Status, number_of
from stockwright.store.book.plan_lines import PlanLine, read_lines
from stockwright.store.book.prices import charge_on, delivery_day
from stockwright.store.runs import Record, Run, current_run
from stockwright.store.workspace import Workspace


class Route(NamedTuple):
    """Who delivers to where. A plan has one order for each route."""

    supplier: str
    location: str
    supplied_by: str = ""


class Edit(NamedTuple):
    quantity: float
    who: str
    at: datetime


class Placed(NamedTuple):
    number: str
    status: Status
    run: str


@dataclass(frozen=True)
class Proposal:
    """A run's first day: the lines of each route by sku, and their suppliers' terms."""

    run: Run
    record: Record
    routes: dict[Route, dict[str, PlanLine]]
    suppliers: dict[Route, Suppliers]

    @property
    def day(self) -> date:
        return self.record.start

    @cached_property
    def with_a_choice(self) -> set[tuple[str, str]]:
        """Each location and sku that more than one supplier takes orders for."""
        offers = Counter(
            (route.location, sku) for route, lines in self.routes.items() for sku in lines
        )
        return {item for item, count in offers.items() if count > 1}


@dataclass(frozen=True)
class Draft:
    """One route's order. `revision` counts its edits; `placed` is what it became, if anything."""

    proposal: Proposal
    route: Route
    edits: dict[str, Edit] = field(default_factory=dict)
    revision: int = 0
    placed: Placed | None = None

    @property
    def lines(self) -> dict[str, PlanLine]:
        return self.proposal.routes[self.route]

    @property
    def terms(self) -> PlanLine:
        """Any line, for the supplier's terms."""
        return next(iter(self.lines.values()))

    @cached_property
    def wanted(self) -> list[PlanLine]:
        return [line for line in self.lines.values() if self.quantity(line) > 0]

    @cached_property
    def value(self) -> float:
        return round(sum(self.quantity(line) * self.price(line) for line in self.wanted), 6)

    @cached_property
    def charge(self) -> float:
        return charge_on(self._supplier, self.value) if self.wanted else 0.0

    @property
    def under_minimum(self) -> bool:
        return bool(self.wanted) and bool(is_under(self.terms.min_value, self.value))

    @property
    def approved(self) -> bool:
        return self.placed is not None and self.placed.status != "cancelled"

    @property
    def waiting(self) -> bool:
        return bool(self.wanted) and self.placed is None

    @property
    def late_additions(self) -> int:
        """The lines that a plan made after the approval would add to the order."""
        newer = self.placed is not None and self.placed.run != self.proposal.run.id
        return sum(line.planned > 0 for line in self.lines.values()) if newer else 0

    def line(self, sku: str) -> PlanLine:
        if sku not in self.lines:
            raise Refused(f"{quoted(sku)} cannot be ordered here today.")
        return self.lines[sku]

    def quantity(self, line: PlanLine) -> float:
        return self.edits[line.sku].quantity if line.sku in self.edits else line.planned

    def price(self, line: PlanLine) -> float:
        return 0.0 if self.route.supplied_by else self._prices[line.sku]

    def due(self, line: PlanLine, day: date) -> date:
        """If it is ordered on `day`. A late order comes as much later."""
        if day <= line.order_date:
            return line.arrival_date
        return delivery_day(line.arrival_date + (day - line.order_date), line.delivers_on)

    @property
    def _supplier(self) -> Suppliers:
        return self.proposal.suppliers[self.route]

    @cached_property
    def _prices(self) -> dict[str, float]:
        quantities = np.array([self.quantity(line) for line in self.lines.values()])
        prices = self._supplier.prices.unit_cost(quantities)
        return dict(zip(self.lines, prices.tolist(), strict=True))


def require_run(workspace: Workspace) -> Run:
    if (run := current_run(workspace)) is None:
        raise Refused(f"There is no plan yet. Make one: stockwright nightly {workspace.root}")
    return run


def current_proposal(workspace: Workspace, seen: str | None = None) -> Proposal:
    """`seen` is the run that the buyer was looking at."""
    run = require_run(workspace)
    if seen not in (None, run.id):
        raise Refused(
            f"A newer plan, run {run.id}, has replaced the one that you were looking at, so "
            "nothing was changed. Look at the new plan first."
        )
    return _proposal(run, (run.folder / "run.json").stat().st_mtime_ns)


def drafts(book: Book, proposal: Proposal) -> dict[Route, Draft]:
    edits: dict[Route, dict[str, Edit]] = defaultdict(dict)
    revisions: dict[Route, int] = defaultdict(int)
    day = (str(proposal.day),)
    for row in book.execute("SELECT * FROM edits WHERE order_date = ? ORDER BY id", day):
        route = Route(*(row[name] for name in Route._fields))
        edits[route][row["sku"]] = Edit(
            row["quantity"], row["who"], datetime.fromisoformat(row["at"])
        )
        revisions[route] += 1
    placed = {
        Route(*(row[name] for name in Route._fields)): Placed(
            number_of(row["id"], row["supplied_by"]), row["status"], row["run"]
        )
        for row in book.execute("SELECT * FROM orders WHERE plan_date = ? ORDER BY id", day)
    }
    return {
        route: Draft(proposal, route, edits[route], revisions[route], placed.get(route))
        for route in proposal.routes
    }


def editable(draft: Draft | None) -> Draft:
    if draft is None:
        raise Refused("The plan has no such order. Look at the plan again.")
    if draft.placed and draft.approved:
        raise Refused(
            f"This order has been approved as {draft.placed.number}. Amend it on its own page."
        )
    return draft


def edit(change: Change, draft: Draft, sku: str, quantity: float, seen: float) -> None:
    """`seen` is the quantity that the buyer meant to replace."""
    check_quantity(quantity)
    line = editable(draft).line(sku)
    if not math.isclose(draft.quantity(line), seen, abs_tol=1e-6):
        who = draft.edits[sku].who if sku in draft.edits else "The plan"
        raise Refused(
            f"{who} has meanwhile changed this to {amount(draft.quantity(line))}, so your "
            f"{amount(quantity)} was not saved."
        )
    change.book.execute(
        "INSERT INTO edits (at, who, order_date, supplier, location, supplied_by, sku, quantity) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        (change.at.isoformat(), change.who, str(line.order_date), *draft.route, sku, quantity),
    )


@lru_cache(maxsize=2)
def _proposal(run: Run, _written: int) -> Proposal:
    """A run never changes, but a deleted one's name may be given again."""
    table = read_lines(run).sort_values(["supplied_by", "supplier", "location", "name", "sku"])
    table = table.assign(**{name: table[name].dt.date for name in ("order_date", "arrival_date")})
    routes: dict[Route, dict[str, PlanLine]] = defaultdict(dict)
    for row in zip(*(values.tolist() for _, values in table.items()), strict=True):
        line = PlanLine(*row)
        routes[Route(line.supplier, line.location, line.supplied_by)][line.sku] = line
    record = run.record()
    breaks = run.table("price_breaks") if "price_breaks" in record.tables else None
    breaks = holding_on(breaks, record.start)
    items = table.assign(unit_cost=table["list_cost"]).fillna({"supplier_order_cost": 0.0})
    suppliers = {
        Route(*route): list_suppliers(lines.reset_index(drop=True), breaks)
        for route, lines in items.groupby(list(Route._fields))
    }
    return Proposal(run, record, dict(routes), suppliers)

"""The current plan's firm orders with the buyers' edits, before and after they are approved."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

from stockwright.data_contracts.messages import amount, quoted
from stockwright.store.book.database import Book, Change, Refused
from stockwright.store.book.deliveries import check_quantity
from stockwright.store.book.orders import Status, number_of
from stockwright.store.book.plan_lines import PlanLine, read_lines
from stockwright.store.runs import Record, Run, current_run
from stockwright.store.workspace import Workspace


class Route(NamedTuple):
    """Who delivers to where. A route has one order a day."""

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
    """A run's first day: the lines of each route by sku, and each sku's price breaks, rising."""

    run: Run
    record: Record
    routes: dict[Route, dict[str, PlanLine]]
    price_breaks: dict[str, list[tuple[float, float]]]

    @property
    def day(self) -> date:
        return self.record.start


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

    @property
    def charge(self) -> float:
        cost = self.terms.supplier_order_cost
        free = not self.wanted or self.value >= self.terms.free_above
        return 0.0 if free or math.isnan(cost) else cost

    @property
    def under_minimum(self) -> bool:
        return bool(self.wanted) and self.value < self.terms.min_value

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
        if self.route.supplied_by:
            return 0.0
        if (quantity := self.quantity(line)) == line.planned:
            return line.unit_cost
        breaks = self.proposal.price_breaks.get(line.sku, [])
        return [line.list_cost, *(cost for least, cost in breaks if quantity >= least)][-1]


def current_proposal(workspace: Workspace, seen: str | None = None) -> Proposal:
    """`seen` is the run that the buyer was looking at."""
    run = current_run(workspace)
    if run is None:
        raise Refused(f"There is no plan yet. Make one: stockwright nightly {workspace.root}")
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
        for row in book.execute("SELECT * FROM orders WHERE order_date = ? ORDER BY id", day)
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
            f"This order has been approved as {draft.placed.number}. To change it, cancel it first."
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
    record, breaks = run.record(), defaultdict(list)
    if "price_breaks" in record.tables:
        for each in run.table("price_breaks").sort_values("min_quantity").itertuples():
            breaks[each.sku].append((each.min_quantity, each.unit_cost))
    return Proposal(run, record, dict(routes), dict(breaks))

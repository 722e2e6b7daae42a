"""What the desk asks before it takes a number that may be a slip."""

import math
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from stockwright.data_contracts.errors import InputError
from stockwright.models.shop.suppliers import is_under
from stockwright.reports.formats import money, units
from stockwright.store.book.days import FAR_AHEAD
from stockwright.store.book.drafts import Draft, Route
from stockwright.store.book.orders import Line, Order
from stockwright.store.book.plan_lines import PlanLine
from stockwright.store.book.prices import offer_for
from stockwright.store.ledger.questions import SLIP
from stockwright.store.runs import Run

DEARER = 2  # times the price that was expected
LONGEST_LIFE = timedelta(days=15 * 365)


class Doubt(InputError):
    """Questions for the buyer. The same request, `confirmed`, goes through."""


def ask(questions: Iterable[str], confirmed: bool) -> None:
    if not confirmed and (questions := list(questions)):
        raise Doubt(*questions)


def about_quantity(line: PlanLine, quantity: float) -> Iterator[str]:
    name, typed = line.name or line.sku, units(quantity, 6)
    if quantity in (0, line.suggested):
        return
    usual = line.suggested or max(
        line.pack_size, line.daily_forecast, line.average_consumption, 1.0, key=_known
    )
    if quantity >= SLIP * usual or quantity <= line.suggested / SLIP:
        yield f"{typed} of {name} is far from the {units(line.suggested)} suggested."
    yield from _about_packs(name, quantity, line.pack_size, line.min_order)


def about_terms(run: Run, order: Order, currency: str, was: Order | None = None) -> Iterator[str]:
    """Of a buyer's own order, or of what an amendment has changed."""
    if order.supplied_by:
        return
    terms = offer_for(run, order.supplier, order.location, [x.sku for x in order.lines]).items
    before = {line.sku: line for line in was.lines} if was else {}
    for line, own in zip(order.lines, terms.itertuples(), strict=True):
        if line.sku not in before:
            yield from about_price(line.label, line.unit_cost, own.unit_cost)
        if line.sku not in before or before[line.sku].ordered != line.ordered:
            yield from _about_packs(line.label, line.ordered, own.pack_size, own.min_order)
    if is_under(least := terms["min_value"].iloc[0], order.value):
        yield _under_minimum(order.supplier, order.location, order.value, least, currency)


def about_change(name: str, quantity: float, was: float) -> Iterator[str]:
    if quantity >= SLIP * was:
        yield f"{units(quantity)} of {name} is far from the {units(was)} that were ordered."


def about_price(name: str, price: float, expected: float) -> Iterator[str]:
    if expected > 0 and (price > DEARER * expected or price < expected / DEARER):
        yield f"{units(price, 4)} each for {name} is far from the {units(expected, 4)} expected."


def about_due_date(due: date, expected: date) -> Iterator[str]:
    if due > expected + FAR_AHEAD:
        yield f"{due} is {(due - expected).days:,} days after {expected}. Check the date."


def about_expiry(name: str, expires: date | None, came: date) -> Iterator[str]:
    if expires and expires < came:
        yield f"{name} had expired when it came, on {expires}."
    if expires and expires > came + LONGEST_LIFE:
        yield f"{name} would keep until {expires}. Check the year."


def about_excess(line: Line, has_grown: bool) -> Iterator[str]:
    if has_grown and line.received > line.ordered:
        came, ordered = units(line.received), units(line.ordered)
        yield f"{came} of {line.label} is more than the {ordered} ordered."


def about_approval(chosen: list[Draft], every: dict[Route, Draft], currency: str) -> Iterator[str]:
    for draft in chosen:
        if draft.under_minimum:
            supplier, location, _ = draft.route
            yield _under_minimum(supplier, location, draft.value, draft.terms.min_value, currency)
    for (warehouse, sku), line in _transferred(chosen).items():
        asked = sum(
            draft.quantity(draft.lines[sku])
            for route, draft in every.items()
            if route.supplied_by == warehouse and sku in draft.lines
        )
        if asked > line.at_warehouse + 1e-6:
            yield (
                f"The stores ask for {units(asked)} of {line.name or sku}, and {warehouse} holds "
                f"{units(line.at_warehouse)}."
            )


def about_count(name: str, counted: float, in_books: float) -> Iterator[str]:
    if counted >= SLIP * max(in_books, SLIP):
        yield f"You counted {units(counted)} of {name}, where the books have {units(in_books)}."


def _about_packs(name: str, quantity: float, pack: float, least: float) -> Iterator[str]:
    if pack > 0 and abs(math.remainder(quantity, pack)) > 1e-6:
        below = quantity // pack * pack
        yield (
            f"{name} comes in packs of {units(pack, 6)}, and {units(quantity, 6)} breaks a pack. "
            f"Whole packs would be {units(below, 6)} or {units(below + pack, 6)}."
        )
    if quantity < least:
        yield f"The least that can be ordered of {name} is {units(least)}."


def _under_minimum(supplier: str, location: str, value: float, least: float, currency: str) -> str:
    return (
        f"The order from {supplier} for {location} comes to {money(value, currency=currency)}, "
        f"under the supplier's minimum of {money(least, currency=currency)}."
    )


def _transferred(chosen: list[Draft]) -> dict[tuple[str, str], PlanLine]:
    return {
        (line.supplied_by, line.sku): line
        for draft in chosen
        for line in draft.wanted
        if line.supplied_by and draft.quantity(line) > line.planned
    }


def _known(figure: float) -> float:
    return 0.0 if math.isnan(figure) else figure

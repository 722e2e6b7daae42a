"""What the desk asks before it takes a number that may be a slip."""

import math
from collections.abc import Iterable, Iterator

from stockwright.data_contracts.errors import InputError
from stockwright.reports.formats import money, units
from stockwright.store.book.drafts import Draft, Route
from stockwright.store.book.plan_lines import PlanLine

SLIP = 10  # one digit too many


class Doubt(InputError):
    """Questions for the buyer. The same request, `confirmed`, goes through."""


def ask(questions: Iterable[str], confirmed: bool) -> None:
    if not confirmed and (questions := list(questions)):
        raise Doubt(*questions)


def about_quantity(line: PlanLine, quantity: float) -> Iterator[str]:
    name, typed = line.name or line.sku, units(quantity, 6)
    if quantity in (0, line.suggested):
        return
    usual = line.suggested or max(line.pack_size, line.daily_forecast, 1.0, key=_known)
    if quantity >= SLIP * usual or quantity <= line.suggested / SLIP:
        yield f"{typed} of {name} is far from the {units(line.suggested)} suggested."
    if line.pack_size > 0 and abs(math.remainder(quantity, line.pack_size)) > 1e-6:
        below = quantity // line.pack_size * line.pack_size
        yield (
            f"{name} comes in packs of {units(line.pack_size, 6)}, and {typed} breaks a pack. "
            f"Whole packs would be {units(below, 6)} or {units(below + line.pack_size, 6)}."
        )
    if quantity < line.min_order:
        yield f"The least that can be ordered of {name} is {units(line.min_order)}."


def about_approval(chosen: list[Draft], every: dict[Route, Draft], currency: str) -> Iterator[str]:
    for draft in chosen:
        if draft.under_minimum:
            yield (
                f"The order from {draft.route.supplier} for {draft.route.location} comes to "
                f"{money(draft.value, currency=currency)}, under the supplier's minimum of "
                f"{money(draft.terms.min_value, currency=currency)}."
            )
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


def _transferred(chosen: list[Draft]) -> dict[tuple[str, str], PlanLine]:
    return {
        (line.supplied_by, line.sku): line
        for draft in chosen
        for line in draft.wanted
        if line.supplied_by and draft.quantity(line) > line.planned
    }


def _known(figure: float) -> float:
    return 0.0 if math.isnan(figure) else figure

"""Ledgers of stock moves, where the source and the destination say what each line is."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import Unsettled
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import DEFAULT_LOCATION
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.readers.cells import CACHED_VALUES, map_cells, text_of
from stockwright.data_contracts.readers.extended import extended
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.readers.vocabulary import LIKE_LOCATION
from stockwright.data_contracts.sales.line_words import TYPE, Kind, phrases, words_of
from stockwright.data_contracts.settings import Settings

PLACE = "(loc|location|warehouse|store|site|lager|lagerort)?(id|name|code)?"
SOURCE = re.compile(
    rf"(source|src|from|origin|von|quell){PLACE}|{PLACE}(from|source|src)|quelle|origen"
    "|emplacement(source|dorigine)|ubicacion(de)?origen"
)
DESTINATION = re.compile(
    rf"(destination|dest|to|target|nach|ziel){PLACE}|{PLACE}(to|dest|destination)(id)?|destino"
    "|emplacement(de)?destination|ubicacion(de)?destino"
)
# These may also be a store or a document, so they count only where nothing plainer does.
MAY_BE_SOURCE = ("locationid", "source", "location", "origin")
CUSTOMER = phrases("customer* client* kunde* klant* patient* consumer* pelanggan")
# Places of our own that are named after customers.
FOR_CUSTOMERS = phrases("return* pickup pick_up collection* service desk reserv* hold* consign*")
PARTNERS = re.compile("partner|partenaire|socio")
OUTSIDE = phrases("""
    vendor* supplier* lieferant* fournisseur* proveedor* virtu* scrap* ausschuss rebut waste
    adjust* loss lost inventur* production produktion transit drop damage* expired disposal
    write_off""")
ODOO_ZONE = re.compile(r"([^/]+)/(?:Stock|Output|Input|Packing Zone|Quality Control)(?:/.*)?")
TRYTON_ZONE = re.compile(r"(\[\w+\] )?(Storage|Output|Input) Zone")
KINDS = {"return": Kind.RETURN, "neither": Kind.NEITHER}

Moves = Counter[tuple[str, str]]


def with_movements(
    sheet: Sheet, roles: Mapping[str, int], free: list[int], settings: Settings
) -> tuple[Sheet, dict[str, int]]:
    """The sheet with a column that says what each move is, and the roles that follow from it."""
    ends = _ends(sheet, [*free, *(roles[role] for role in ("location", "status") if role in roles)])
    if ends is None or settings.columns.status == "" or roles.get("status") in ends:
        return sheet, {}
    moves = _count_moves(sheet, ends)
    if not _is_ledger(moves, names_places=all(LIKE_LOCATION.search(sheet.keys[x]) for x in ends)):
        return sheet, {}
    if not any(_side(place) == "customer" for pair in moves for place in pair):
        if not any(TYPE.fullmatch(key) for key in sheet.keys) and "status" not in roles:
            raise _no_customers(sheet, ends, moves)
        return sheet, {}
    movement, site = len(sheet.names), len(sheet.names) + 1

    def derive(cells: pd.DataFrame) -> pd.DataFrame:
        source, sink = (map_cells(cells[at], _side, object) for at in ends)
        is_return = (source == "customer") & (sink == "own")
        tests = [(source == "own") & (sink == "customer"), is_return, (source + sink) == ""]
        cells = cells.copy()
        cells[movement] = np.select(tests, ["sale", "return", ""], "neither")
        sites = [map_cells(cells[at], _site, object) for at in ends]
        cells[site] = sites[0].mask(is_return, sites[1])
        return cells

    is_placed = "location" in roles or settings.columns.location is not None
    names = [sheet.names[at] for at in ends]
    findings = _findings(sheet, ends, moves, is_placed=is_placed)
    sheet = extended(sheet, [" → ".join(names), " or ".join(names)], ends, derive, *findings)
    found = {"movement": movement, "source": ends[0], "destination": ends[1]}
    return sheet, found | ({"location": site} if roles.get("location") in ends else {})


def _ends(sheet: Sheet, columns: list[int]) -> tuple[int, int] | None:
    sinks = [at for at in columns if DESTINATION.fullmatch(sheet.keys[at])]
    sources = [at for at in columns if SOURCE.fullmatch(sheet.keys[at])]
    sources = [at for at in sources if sheet.keys[at] not in MAY_BE_SOURCE]
    sources += [at for key in MAY_BE_SOURCE for at in columns if sheet.keys[at] == key]
    return (sources[0], sinks[0]) if sources and sinks else None


def _count_moves(sheet: Sheet, ends: tuple[int, int]) -> Moves:
    moves: Moves = Counter()
    for cells in sheet.grid.batches(sheet.header, sorted(ends)):
        places = pd.DataFrame({at: map_cells(cells[at], text_of, object) for at in ends})
        moves.update(places.value_counts().to_dict())
    return moves


def _is_ledger(moves: Moves, *, names_places: bool) -> bool:
    """A till's "Source" and "Destination" may be a channel and a country."""
    sources, sinks = ({pair[end] for pair in moves if pair[0] != pair[1]} - {""} for end in (0, 1))
    has_others = any(_side(place) != "own" for place in sources | sinks)
    is_to_customers = any(_side(place) == "customer" for place in sinks)
    return is_to_customers or ((has_others or names_places) and bool(sources & sinks))


@lru_cache(CACHED_VALUES)
def _side(place: object) -> str:
    """Whether it is a "customer", our "own", or "outside" both. Empty if it is blank."""
    top, *below = map(words_of, text_of(place).split("/"))
    if PARTNERS.search(top) and below:
        return "customer" if CUSTOMER.search(below[0]) else "outside"
    if CUSTOMER.search(top) and not FOR_CUSTOMERS.search(top):
        return "customer"
    return "outside" if OUTSIDE.search(top) else "own" if top else ""


def _site(place: object) -> str:
    """The zones and shelves of a warehouse are one stock."""
    text = text_of(place)
    if found := ODOO_ZONE.fullmatch(text):
        return f"{found[1]}/Stock"
    return DEFAULT_LOCATION if TRYTON_ZONE.fullmatch(text) else text


def _findings(
    sheet: Sheet, ends: tuple[int, int], moves: Moves, *, is_placed: bool
) -> Iterator[Finding]:
    source, sink = (quoted(sheet.names[at]) for at in ends)
    yield Finding(
        "layout",
        f"{sheet.file} is read as stock moves. By {source} and {sink}, what goes to a customer is "
        "a sale, what comes from one is a return, and the rest is neither.",
        "note",
    )
    selling = {_site(a) for a, b in moves if (_side(a), _side(b)) == ("own", "customer")}
    if len(selling) > 1 and not is_placed:
        yield Finding(
            "assumption",
            f"All of {sheet.file} is read as one location, though {listed(sorted(selling))} each "
            f"sell. To plan each apart, set location = {source} under [columns].",
        )
    if unknown := _dead_ends(moves):
        yield Finding(
            "meaning",
            f"In {sheet.file}, what goes to {_cited(unknown)} is not taken for sales. If those are "
            f"customers, set status = {sink} under [columns], and name them with sales under "
            "[lines].",
        )


def _dead_ends(moves: Moves) -> Counter[str]:
    """Places that look like ours, and get goods from ours, but send none on."""
    sending = {_site(source) for source, _ in moves}
    found: Counter[str] = Counter()
    for (source, sink), lines in moves.items():
        is_stock = _site(sink) in sending or ODOO_ZONE.fullmatch(sink)
        if _side(source) == "own" and _side(sink) in ("own", "") and not (sink and is_stock):
            found[sink] += lines
    return found


def _cited(places: Counter[str]) -> str:
    return listed(f"{quoted(place)} ({counted(n, 'line')})" for place, n in places.most_common())


def _no_customers(sheet: Sheet, ends: tuple[int, int], moves: Moves) -> Unsettled:
    sinks: Counter[str] = Counter()
    for (_, sink), lines in moves.items():
        sinks[sink] += lines
    return Unsettled(
        f"{sheet.place}: these are stock moves, but none of {_cited(sinks)} is known as a "
        f"customer. Set status = {sheet.as_setting(ends[1])} under [columns], and name its values "
        "with sales, returns and neither under [lines]. If every line is a sale, set "
        'status = "".',
        settings=["columns.status"],
    )

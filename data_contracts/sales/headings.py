"""The headings and subtotals of a grouped report, and which heading each line stands under."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import TOTAL, folded, map_cells, text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.grid import Row
from stockwright.data_contracts.readers.headers import Sheet, key_of
from stockwright.data_contracts.readers.numbers import is_number

MOST_CELLS = 4  # in a heading, as in: Code: | V10 | Description: | Vinegar
SUBTOTAL = re.compile(
    rf"(?:{TOTAL.pattern})(?:$|\s+(?:(?:for|of|für|pour|de)\s+)?(?P<after>.+))"
    rf"|(?P<before>.+?)[\s:-]+(?:{TOTAL.pattern})",
    re.IGNORECASE,
)
LABELLED = re.compile(r"([^\W\d][\w .#]{1,24}):\s+(.+)")
NAME_LABEL = re.compile(r"\s+(?:product |item )?(?:description|name|bezeichnung):\s+", re.I)
CONTINUED = re.compile(r"[\s,(-]*\b(?:continued|cont'?d\.?)\)?$", re.IGNORECASE)
PAGE_NUMBER = re.compile(r"\b(?:page|seite) \d+", re.IGNORECASE)
LABELS = {"sku": (*words.CODE, *words.PRODUCT), "location": words.LOCATION, "date": words.DATE}
OF_PEOPLE = re.compile(rf"{words.PERSONAL.pattern}|rep$|salesperson|cashier|supplier|vendor")


@dataclass(frozen=True)
class Mark:
    """A row that is no line: a heading, a subtotal of what `text` names, or else a remark.

    role: what a heading gives its lines, by its label or as a date. Empty if it does not say.
    """

    line: int
    kind: str
    text: str = ""
    role: str = ""


@dataclass(frozen=True)
class Layout:
    """A line has something in both of these columns. The `anchor` is its date or its product."""

    sheet: Sheet
    anchor: int
    quantity: int
    is_dated: bool
    date_format: str | None

    def marks(self) -> Iterator[Mark]:
        """Those of the whole file."""
        sheet = self.sheet
        titles = {_text(row.cells) for row in sheet.grid.head() if row.line <= sheet.header.line}
        for cells in sheet.grid.batches(sheet.header, range(len(sheet.names))):
            is_line = map_cells(cells[self.anchor], self._is_anchor, bool)
            is_line &= map_cells(cells[self.quantity], _is_number, bool)
            for line, *row in cells.loc[~is_line, list(range(len(sheet.names)))].itertuples():
                if _text(row) in titles:  # as on each new page
                    yield Mark(line, "remark")
                elif mark := self.mark_of(Row(line, row)):
                    yield mark

    def mark_of(self, row: Row) -> Mark | None:
        """None for a line, be it a faulty one."""
        cells = [*map(text_of, row.cells), *[""] * len(self.sheet.names)]
        filled = list(filter(None, cells))
        if self._is_anchor(cells[self.anchor]) and (self.is_dated or len(filled) > 2):
            return None
        if not filled or PAGE_NUMBER.search(" ".join(filled)):
            return Mark(row.line, "remark")
        if _is_number(cells[self.quantity]) or sum(map(is_number, filled)) > 1:
            label = " ".join(text for text in filled if not is_number(text))
            if found := SUBTOTAL.fullmatch(label):
                return Mark(row.line, "subtotal", found["after"] or found["before"] or "")
            return None if label else Mark(row.line, "subtotal")
        return self._heading(row.line, filled) if len(filled) <= MOST_CELLS else None

    def _heading(self, line: int, cells: list[str]) -> Mark:
        if len(cells) == 2 and not cells[0].endswith(":"):  # a code and a name
            return Mark(line, "heading", f"{cells[0]} ({cells[1]})")
        text = CONTINUED.sub("", " ".join(cells))
        if found := LABELLED.fullmatch(text):
            key, (value, *name) = key_of(found[1]), NAME_LABEL.split(found[2], 1)
            value = f"{value} ({name[0]})" if name else value
            if role := next((role for role, keys in LABELS.items() if key in keys), None):
                return Mark(line, "heading", value, role)
            if OF_PEOPLE.search(key):
                return Mark(line, "remark")
        is_day = not is_number(text) and is_date(text, self.date_format)
        return Mark(line, "heading", text, "date" if is_day else "")

    def _is_anchor(self, cell: object) -> bool:
        text = text_of(cell)
        return is_date(text, self.date_format) if self.is_dated else not _is_label(text)


def paths_of(marks: Sequence[Mark]) -> dict[int, tuple[str, ...]]:
    """From each line on, the product headings that are open, the outermost first.

    Headings in a row are nested. Where subtotals name their headings, one that none names is
    somebody's remark, and takes no lines.
    """
    headings = [mark for mark in marks if mark.kind == "heading" and mark.role in ("", "sku")]
    totalled = {folded(mark.text) for mark in marks if mark.kind == "subtotal"}
    named = [mark for mark in headings if folded(mark.text) in totalled]
    real = set(named if 2 * len(named) > len(headings) else headings)
    path: list[str] = []
    paths, has_lines, last_line = {}, False, 0
    for mark in marks:
        has_lines |= bool(path) and mark.line > last_line + 1
        last_line, open_ones = mark.line, list(map(folded, path))
        if mark in real:
            path, has_lines = [*path[: len(path) - has_lines], mark.text], False
        elif mark.kind == "subtotal" and folded(mark.text) in open_ones:
            innermost = len(path) - 1 - open_ones[::-1].index(folded(mark.text))
            path, has_lines = path[:innermost], False
        paths[mark.line] = tuple(path)
    return paths


def products_of(paths: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], tuple[str, str]]:
    """The code and the name of each. Two headings are never made one product."""
    distinct = {path for path in paths if path}
    uses = Counter(path[-1] for path in distinct)
    titles = {path: ":".join(path[-2:]) if uses[path[-1]] > 1 else path[-1] for path in distinct}
    split = {title: _code_and_name(title) for title in titles.values()}
    codes = Counter(code for code, _ in split.values())
    return {
        path: split[title] if codes[split[title][0]] == 1 else (title, "")
        for path, title in titles.items()
    }


def _code_and_name(title: str) -> tuple[str, str]:
    """From "V10 (Vinegar)", "V10 - Vinegar" or "[V10] Vinegar", but not from "Tee (Small)"."""
    forms = (r"(\S+) \((.+)\)", r"(\S+?):? [-–·] (.+)", r"\[(\S+)\] (.+)", r"(\S+): (.+)")
    for found in filter(None, (re.fullmatch(form, title) for form in forms)):
        if found[1].isupper() or any(map(str.isdigit, found[1])):
            return found[1], found[2]
    return title, ""


def under(headings: dict[int, str], lines: pd.Index) -> pd.Series:
    """For each of these lines, the last of the `headings` above it."""
    known = pd.Series(headings, dtype=object).sort_index()
    return known.reindex(lines, method="ffill") if headings else pd.Series(None, lines, object)


def _is_label(text: str) -> bool:
    found = SUBTOTAL.fullmatch(text)
    return not text or bool(found and (not found["after"] or is_date(found["after"])))


def _is_number(cell: object) -> bool:
    return is_number(text_of(cell))


def _text(cells: Iterable[object]) -> str:
    return " ".join(filter(None, map(text_of, cells)))

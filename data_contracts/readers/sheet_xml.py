"""What calamine does not tell of an .xlsx or .xlsm sheet, read from its XML.

It gives an error such as #N/A, and a formula that was never worked out, as a blank, which would
silently take a default. And it loads a full rectangle, so one far-off value exhausts memory.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError

SheetErrors = dict[int, dict[int, str]]  # by row, then column, both from 0

NO_VALUE = "#FORMULA?"
ERROR_OR_FORMULA = re.compile(rb"""\st=["']e["']|<(?:\w+:)?f[\s>/]""")
CORNER = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]+\d+)"')
ADDRESS = re.compile(r"([A-Z]{1,3})(\d{1,9})")
NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def inspect_sheets(path: Path, names: list[str]) -> dict[str, SheetErrors]:
    """The faulty cells of these sheets. A sheet that is too vast to load is refused."""
    with ZipFile(path) as book:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(book.namelist()):
            return {}
        parts = {name: part for name, part in _sheet_parts(book).items() if name in names}
        for part in parts.values():
            _refuse_if_vast(book, part, path.name)
        # Libraries that cannot calculate store a 0, and ask the spreadsheet to do so on opening.
        placeholder = "0" if NEVER_CALCULATED.search(book.read("xl/workbook.xml")) else None
        return {name: _faults(book, part, placeholder) for name, part in parts.items()}


def _sheet_parts(book: ZipFile) -> dict[str, str]:
    relations = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): PurePosixPath("/xl", each.get("Target", "")) for each in relations}
    parts = {
        sheet.get("name", ""): str(targets.get(value, "")).lstrip("/")
        for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return {name: part for name, part in parts.items() if part in book.namelist()}


def _refuse_if_vast(book: ZipFile, part: str, file: str) -> None:
    """The stated corner counts empty cells that have a format, which do no harm."""
    with book.open(part) as stream:
        stated = CORNER.search(stream.read(4096))
    if stated and _area(_position(stated[1].decode())) <= limits.SHEET_CELLS:
        return
    rows = columns = 0
    for address, cell in _cells(book, part):
        if cell.findtext("{*}v") or cell.find("{*}is") is not None:
            row, column = _position(address)
            rows, columns = max(rows, row), max(columns, column)
            if _area((rows, columns)) > limits.SHEET_CELLS:
                raise InputError(
                    f"{file} has a sheet that reaches to cell {address}, over the limit of "
                    f"{limits.SHEET_CELLS:,} cells. Delete what lies beyond the table, save it "
                    "as CSV, or split it by date into several files."
                )


def _faults(book: ZipFile, part: str, placeholder: str | None) -> SheetErrors:
    faults: SheetErrors = defaultdict(dict)
    for address, cell in _cells(book, part) if _may_have_faults(book, part) else ():
        value = cell.findtext("{*}v")
        # A formula may well give an empty text.
        unknown = value in (None, placeholder) or (value == "" and cell.get("t") != "str")
        if cell.get("t") == "e" or (unknown and cell.find("{*}f") is not None):
            row, column = _position(address)
            faults[row][column] = (value or "#N/A") if cell.get("t") == "e" else NO_VALUE
    return dict(faults)


def _may_have_faults(book: ZipFile, part: str) -> bool:
    """Far quicker than parsing, and most sheets have none."""
    with book.open(part) as stream:
        tail = b""
        while chunk := stream.read(1 << 20):
            if ERROR_OR_FORMULA.search(tail + chunk):
                return True
            tail = chunk[-16:]
    return False


def _cells(book: ZipFile, part: str) -> Iterator[tuple[str, ElementTree.Element]]:
    with book.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            if element.tag.endswith("}c") and (address := element.get("r")):
                yield address, element
            elif element.tag.endswith("}row"):
                element.clear()


def _position(address: str) -> tuple[int, int]:
    if not (found := ADDRESS.fullmatch(address)):
        raise ElementTree.ParseError(address)
    column = sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(found[1])))
    return int(found[2]) - 1, column - 1


def _area(corner: tuple[int, int]) -> int:
    return (corner[0] + 1) * (corner[1] + 1)

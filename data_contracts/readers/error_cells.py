"""Finds a workbook's error cells, such as #N/A, which calamine gives as blanks.

A failed lookup must be seen as the fault that it is, and not silently take a default.
"""

import re
from collections import defaultdict
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

SheetErrors = dict[int, dict[int, str]]  # by row, then column, both from 0

ERROR_TYPE = re.compile(rb"""\st=["']e["']""")


def error_cells(path: Path) -> dict[str, SheetErrors]:
    """By sheet name. Only .xlsx and .xlsm are searched."""
    with ZipFile(path) as book:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(book.namelist()):
            return {}
        return {name: _search(book, part) for name, part in _sheet_parts(book).items()}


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


def _search(book: ZipFile, part: str) -> SheetErrors:
    errors: SheetErrors = defaultdict(dict)
    if _has_any(book, part):
        with book.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.get("t") == "e" and (address := element.get("r")):
                    row, column = _position(address)
                    errors[row][column] = element.findtext("{*}v") or "#N/A"
                elif element.tag.endswith("}row"):
                    element.clear()
    return dict(errors)


def _has_any(book: ZipFile, part: str) -> bool:
    """Far quicker than parsing, and most sheets have none."""
    with book.open(part) as stream:
        tail = b""
        while chunk := stream.read(1 << 20):
            if ERROR_TYPE.search(tail + chunk):
                return True
            tail = chunk[-8:]
    return False


def column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters)))


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]) - 1, column_number(letters) - 1

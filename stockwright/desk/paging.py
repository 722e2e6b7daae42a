"""A long list, a page at a time."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple


class Page(NamedTuple):
    """Some `lines`, of `total` on all the pages."""

    lines: Sequence[Any]
    total: int
    number: int
    last: int


def page_of(lines: Sequence[object], number: int, size: int) -> Page:
    """A number beyond either end gives the page at that end."""
    last = max(math.ceil(len(lines) / size), 1)
    number = min(max(number, 1), last)
    return Page(lines[(number - 1) * size : number * size], len(lines), number, last)

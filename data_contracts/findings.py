"""What a run noticed and a planner should know."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["note", "warning"]


@dataclass(frozen=True)
class Finding:
    """One sentence for a planner. `kind` is a short slug, such as "gap" or "overdue".

    units: how much of the item is at stake, where that is known.
    count: how many things the sentence stands for.
    old: it is about the distant past, so it bears on the data's quality and not on today's order.
    """

    kind: str
    message: str
    level: Level = "warning"
    location: str | None = None
    sku: str | None = None
    units: float | None = None
    count: int = 1
    old: bool = False

"""What a run noticed and a planner should know."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """One sentence for a planner. `kind` is a short slug, such as "gap" or "overdue"."""

    kind: str
    message: str
    level: Literal["note", "warning"] = "warning"
    location: str | None = None
    sku: str | None = None

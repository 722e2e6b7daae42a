"""The changes that a what-if tries."""

from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings.section import Section

USUAL_WEEKS, MOST_WEEKS = 13, 52
RANGES = {
    "demand": "The change in demand must be from -100% to 1000%",
    "shut_weeks": "A supplier can be shut for up to 26 weeks",
    "fill_rate": "The fill rate must be above 0% and below 100%",
    "budget": "The budget must be 0 or more",
}


class WhatIf(Section):
    """demand: the share by which that of the `products`, or of all, is above its forecast.
    supplier: who is shut for `shut_weeks`, from the plan's first day.
    fill_rate, budget: in place of the shop's own. The budget is for a week, or a month.
    """

    demand: float = Field(default=0, ge=-1, le=10)
    products: tuple[str, ...] = ()
    supplier: str = ""
    shut_weeks: int = Field(default=0, ge=0, le=26)
    fill_rate: float | None = Field(default=None, gt=0, lt=1)
    budget: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.products and not self.demand:
            raise ValueError("Say by how much the demand for those products changes")
        if bool(self.supplier) != bool(self.shut_weeks):
            raise ValueError("Give both the supplier that is shut, and for how many weeks")
        return self


def checked_change(**given: Any) -> WhatIf:
    try:
        change = WhatIf(**given)
    except ValidationError as error:
        faults = (
            RANGES[str(x["loc"][0])] if x["loc"] else x["ctx"]["error"] for x in error.errors()
        )
        raise InputError(*(f"{fault}." for fault in faults)) from None
    if change == WhatIf():
        raise InputError(
            "Give a change to try: in demand, a supplier, the fill rate or the budget."
        )
    return change


def require_weeks(weeks: int) -> int:
    if not 1 <= weeks <= MOST_WEEKS:
        raise InputError(f"Cannot look {weeks} weeks ahead. Choose from 1 to {MOST_WEEKS}.")
    return weeks

"""The changes that a what-if tries."""

from typing import Self

from pydantic import Field, model_validator

from stockwright.data_contracts.settings.section import Section

USUAL_WEEKS = 13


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

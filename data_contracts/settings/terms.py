"""An item's costs and ordering terms, under [defaults] and in the products table."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from stockwright.data_contracts.settings.section import Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class Terms(Section):
    """An item's costs and ordering terms. A cost left out is assumed, and the reports say so."""

    price: float | None = Field(default=None, ge=0)
    unit_cost: float | None = Field(default=None, ge=0)
    holding_cost: float | None = Field(default=None, ge=0)
    penalty_cost: float | None = Field(default=None, ge=0)
    service_level: float | None = Field(default=None, gt=0, lt=1)
    fill_rate: float | None = Field(default=None, gt=0, lt=1)
    lead_time: int = Field(default=0, ge=0, le=365)
    pack_size: float = Field(default=1, ge=0)
    min_order: float = Field(default=0, ge=0)
    order_days: tuple[Weekday, ...] = Field(default=WEEKDAYS, min_length=1)
    unmet_demand: Literal["backlog", "lost"] = "backlog"
    stocked: bool = True
    order_cost: float = Field(default=0, ge=0)
    supplied_by: str | None = None
    shelf_life: int | None = Field(default=None, ge=1, le=36_500)
    sells: Literal["oldest-first", "newest-first"] = "oldest-first"
    waste_cost: float = Field(default=0, ge=0)
    reorder_point: float | None = Field(default=None, ge=0)
    max_stock: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _max_above_min(self) -> Self:
        if self.max_stock is not None and self.max_stock < (self.reorder_point or 0):
            raise ValueError(
                f"max_stock ({self.max_stock:g}) is below reorder_point ({self.reorder_point:g}). "
                "Give the level to order up to, not the quantity to order"
            )
        return self

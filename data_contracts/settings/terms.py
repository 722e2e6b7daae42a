"""An item's costs and ordering terms, under [defaults] and in the products table."""

from typing import Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from stockwright.data_contracts.settings.months import HOW_TO_WRITE, parse_months
from stockwright.data_contracts.settings.section import Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
MOST_HOLDING_RATE = 5  # a year. From here up, a number is a percentage without its sign
TWO_HOLDING_TERMS = "Both holding_cost and holding_rate are given. Keep one"


class Terms(Section):
    """An item's costs and ordering terms. A cost left out is assumed, and the reports say so."""

    price: float | None = Field(default=None, ge=0)
    unit_cost: float | None = Field(default=None, ge=0)
    holding_cost: float | None = Field(default=None, ge=0)
    holding_rate: float | None = Field(default=None, ge=0)
    penalty_cost: float | None = Field(default=None, ge=0)
    service_level: float | None = Field(default=None, gt=0, lt=1)
    fill_rate: float | None = Field(default=None, gt=0, lt=1)
    lead_time: int = Field(default=0, ge=0, le=365)
    pack_size: float = Field(default=1, ge=0)
    min_order: float = Field(default=0, ge=0)
    order_days: tuple[Weekday, ...] = Field(default=WEEKDAYS, min_length=1)
    order_months: str = "monthly"
    unmet_demand: Literal["backlog", "lost"] = "backlog"
    stocked: bool = True
    order_cost: float = Field(default=0, ge=0)
    supplied_by: str | None = None
    shelf_life: int | None = Field(default=None, ge=1, le=36_500)
    sells: Literal["oldest-first", "newest-first"] = "oldest-first"
    waste_cost: float = Field(default=0, ge=0)
    reorder_point: float | None = Field(default=None, ge=0)
    max_stock: float | None = Field(default=None, ge=0)
    max_on_hand: float | None = Field(default=None, ge=0)
    min_on_hand: float = Field(default=0, ge=0)
    storage: str | None = None
    volume: float = Field(default=1, ge=0)
    fixed_supplier: str | None = None

    @model_validator(mode="after")
    def _max_above_min(self) -> Self:
        if self.max_stock is not None and self.max_stock < (self.reorder_point or 0):
            raise ValueError(
                f"max_stock ({self.max_stock:g}) is below reorder_point ({self.reorder_point:g}). "
                "Give the level to order up to, not the quantity to order"
            )
        return self

    @field_validator("holding_rate", "service_level", "fill_rate", mode="before")
    @classmethod
    def _read_percentage(cls, share: object) -> object:
        if not isinstance(share, str) or not share.strip().endswith("%"):
            return share
        try:
            return float(share.strip()[:-1]) / 100
        except ValueError:
            raise ValueError('Write a percentage as in "25%" or "12.5%"') from None

    @field_validator("order_months", mode="before")
    @classmethod
    def _name_months(cls, months: object) -> str:
        text = " ".join(map(str, months)) if isinstance(months, list | tuple) else str(months)
        if parse_months(text) is None:
            raise ValueError(f"Write {HOW_TO_WRITE}")
        return text

    @field_validator("holding_rate")
    @classmethod
    def _is_a_share(cls, rate: float | None) -> float | None:
        if rate is not None and rate >= MOST_HOLDING_RATE:
            raise ValueError(
                f"That is {rate:,.0%} of the unit cost a year. For {rate:g}%, write "
                f'"{rate:g}%" or {rate / 100:g}. If it is meant, give holding_cost in its place'
            )
        return rate

    @model_validator(mode="after")
    def _one_holding_term(self) -> Self:
        if self.holding_cost is not None and self.holding_rate is not None:
            raise ValueError(TWO_HOLDING_TERMS)
        return self

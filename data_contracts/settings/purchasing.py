"""Settings for the order book and the desk."""

from typing import Literal

from pydantic import Field

from stockwright.data_contracts.settings.section import Section

EditedTable = Literal[
    "products",
    "suppliers",
    "offers",
    "price_breaks",
    "spaces",
    "events",
    "launches",
    "forecasts",
    "one_offs",
]


class Purchasing(Section):
    """What happens without a buyer, what a buyer may change, and what a purchase order says."""

    approve_up_to: float | None = Field(default=None, ge=0)
    receive_when_due: bool = False
    max_upload_mb: float = Field(default=200, gt=0)
    read_only: tuple[EditedTable, ...] = ()
    address: str = ""
    deliver_to: dict[str, str] = Field(default_factory=dict)
    phone: str = ""
    email: str = ""
    note: str = ""

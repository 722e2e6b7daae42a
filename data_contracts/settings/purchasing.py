"""Settings for the order book and the desk."""

from pydantic import Field

from stockwright.data_contracts.settings.section import Section


class Purchasing(Section):
    """What happens without a buyer, and what a buyer may upload."""

    approve_up_to: float | None = Field(default=None, ge=0)
    receive_when_due: bool = False
    max_upload_mb: float = Field(default=200, gt=0)

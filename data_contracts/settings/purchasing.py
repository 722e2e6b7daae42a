"""Settings for the order book."""

from pydantic import Field

from stockwright.data_contracts.settings.section import Section


class Purchasing(Section):
    """What happens without a buyer."""

    approve_up_to: float | None = Field(default=None, ge=0)
    receive_when_due: bool = False

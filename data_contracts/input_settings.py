"""Settings for reading sales files."""

from stockwright.data_contracts.section import Section


class Columns(Section):
    """Headers of the sales files, where they are not recognised."""

    date: str | None = None
    sku: str | None = None
    quantity: str | None = None
    location: str | None = None
    name: str | None = None
    price: str | None = None


class Reading(Section):
    """What a file cannot settle by itself."""

    timezone: str | None = None

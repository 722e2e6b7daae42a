"""Settings for reading sales files."""

import codecs
from difflib import get_close_matches
from typing import Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from stockwright.data_contracts.settings.section import Section

DateOrder = Literal["day-first", "month-first", "year-first"]


class Columns(Section):
    """Headers of the sales files, where they are not recognised. "" means that there is none."""

    date: str | None = None
    time: str | None = None
    sku: str | None = None
    quantity: str | None = None
    location: str | None = None
    name: str | None = None
    price: str | None = None
    revenue: str | None = None
    status: str | None = None
    ignore: tuple[str, ...] = ()


class Reading(Section):
    """What a file cannot settle by itself."""

    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    timezone: str | None = None
    file_timezone: str | None = None
    week_start: Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"] = "mon"
    max_set_aside: float = Field(default=0.05, ge=0, le=1)

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except LookupError:
            raise ValueError('Use the name of an encoding, such as "cp1252"') from None
        return codecs.lookup(name).name

    @field_validator("timezone", "file_timezone")
    @classmethod
    def _is_timezone(cls, name: str | None) -> str | None:
        if name is None or name in (zones := available_timezones()):
            return name
        example = [*get_close_matches(name, zones, 1), "Europe/Berlin"][0]
        raise ValueError(f'Use the name of a time zone, such as "{example}"')

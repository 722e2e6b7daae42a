"""Settings for reading sales files."""

import codecs
from difflib import get_close_matches
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, field_validator

from stockwright.data_contracts.settings.section import Section

DateOrder = Literal["day-first", "month-first", "year-first"]


def _known_zone(name: str) -> str:
    if name in (zones := available_timezones()):
        return name
    example = [*get_close_matches(name, zones, 1), "Europe/Berlin"][0]
    raise ValueError(f'Use the name of a time zone, such as "{example}"')


TimeZone = Annotated[str, AfterValidator(_known_zone)]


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
    timezone: TimeZone | None = None
    file_timezone: TimeZone | None = None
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

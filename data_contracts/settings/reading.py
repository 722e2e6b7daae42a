"""Settings for reading sales files."""

import codecs
import re
from contextlib import suppress
from datetime import UTC, datetime
from difflib import get_close_matches
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from stockwright.data_contracts.settings.section import Section

DateOrder = Literal["day-first", "month-first", "year-first"]


def _known_zone(name: str) -> str:
    if name in (zones := available_timezones()):
        return name
    example = [*get_close_matches(name, zones, 1), "Europe/Berlin"][0]
    raise ValueError(f'Use the name of a time zone, such as "{example}"')


TimeZone = Annotated[str, AfterValidator(_known_zone)]


def _header(value: object) -> object:
    if isinstance(value, str) or (type(value) is int and value >= 1):
        return value
    raise ValueError("Give a header in quotes, or a column's position, counting from 1")


def _texts(values: object) -> object:
    """Tills also mark their lines with numbers, and with true and false."""
    return [str(value) for value in (values if isinstance(values, list | tuple) else [values])]


def _sizes(value: object) -> object:
    sizes = value.values() if isinstance(value, dict) else [value]
    if all(type(size) in (int, float) and size > 0 for size in sizes):  # type: ignore[operator]
        return value
    raise ValueError("Give the units in each, as in Box = 10 or Box = { A = 10, B = 6 }")


Header = Annotated[str | int, BeforeValidator(_header)]
Values = Annotated[tuple[str, ...], BeforeValidator(_texts)]
UnitSize = Annotated[float | dict[str, float], BeforeValidator(_sizes)]


class Columns(Section):
    """Columns of the sales files, by header or position. "" means that there is none.

    Those from `opening` to `stockout_days` are a monthly stock report's.
    """

    date: Header | None = None
    time: Header | None = None
    sku: Header | None = None
    quantity: Header | None = None
    location: Header | None = None
    name: Header | None = None
    price: Header | None = None
    revenue: Header | None = None
    status: Header | None = None
    variant: Header | None = None
    unit: Header | None = None
    opening: Header | None = None
    received: Header | None = None
    adjusted: Header | None = None
    closing: Header | None = None
    stockout_days: Header | None = None
    ignore: tuple[Header, ...] = ()


class Lines(Section):
    """What the values of a status or type column mean, in the sales and in the open orders."""

    sales: Values = ()
    returns: Values = ()
    neither: Values = ()
    still_open: Values = ()
    closed: Values = ()

    @model_validator(mode="after")
    def _one_meaning_each(self) -> "Lines":
        for group in ((self.sales, self.returns, self.neither), (self.still_open, self.closed)):
            named = [value for values in group for value in {each.casefold() for each in values}]
            if twice := [value for value in named if named.count(value) > 1]:
                raise ValueError(f'"{twice[0]}" has two meanings. Keep one')
        return self


class Reading(Section):
    """What a file cannot settle by itself."""

    date_order: DateOrder | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    timezone: TimeZone | None = None
    file_timezone: TimeZone | None = None
    week_start: Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"] = "mon"
    blank_stock_is_zero: bool = False
    max_set_aside: float = Field(default=0.05, ge=0, le=1)

    @field_validator("date_format")
    @classmethod
    def _names_a_day(cls, form: str | None) -> str | None:
        if form is None or form == "%s":
            return form
        sample = datetime(2025, 11, 24, tzinfo=UTC)
        with suppress(ValueError, re.error):
            # Python warns of a day that is read without a year.
            has_year = sample.strftime(form) != sample.replace(year=2031).strftime(form)
            if has_year and datetime.strptime(sample.strftime(form), form).date() == sample.date():
                return form
        raise ValueError('Give the day, month and year, as in "%d%m%Y", or "%s" for Unix time')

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

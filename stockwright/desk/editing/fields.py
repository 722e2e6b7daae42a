"""A form's fields, and what is typed into them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from pydantic import BaseModel

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.readers.weekdays import parse_weekdays
from stockwright.desk.visit import as_typed
from stockwright.reports.mail_addresses import recipients

Kind = Literal["text", "lines", "mail", "number", "share", "date", "weekdays", "one", "many"]

LONGEST_TEXT = 500
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Field:
    """`one` or `many` of its `choices` are picked, which map a value to its words.

    Many are sent as one text, a line for each. A field that is not `everyday` is folded away.
    """

    name: str
    label: str
    kind: Kind = "text"
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    required: bool = False
    everyday: bool = True
    unchosen: str = "Not set"


class Filled(BaseModel):
    """The fields that a buyer changed, and what the page had shown in them."""

    values: dict[str, str] = {}
    seen: dict[str, str] = {}


class FieldErrors(InputError):
    """Nothing was saved. `current` has what somebody else has meanwhile put into some fields."""

    def __init__(self, fields: Mapping[str, str], current: Mapping[str, str] | None = None) -> None:
        super().__init__(*fields.values())
        self.fields, self.current = dict(fields), dict(current or {})


def tidied(fields: Mapping[str, Field], values: Mapping[str, str], mark: str) -> dict[str, str]:
    """Each value in its plain spelling, with a decimal point. `mark` is the one the buyer sees."""
    plain, errors = {}, {}
    for name, typed in values.items():
        if name not in fields:
            raise InputError(f"{quoted(name)} cannot be changed at the desk.")
        try:
            plain[name] = _tidy(fields[name], typed, mark) if text_of(typed) else ""
        except ValueError as error:
            errors[name] = str(error)
    if errors:
        raise FieldErrors(errors)
    return plain


def refuse_conflicts(filled: Filled, current: Mapping[str, str], wanted: Mapping[str, str]) -> None:
    """Only changed fields are compared, so two people can change one row at once."""
    overtaken = {
        name: now
        for name, value in wanted.items()
        if (now := current.get(name, "")) not in (filled.seen.get(name, ""), value)
    }
    if overtaken:
        message = "This has meanwhile been {}. Save again to replace that with yours."
        errors = {
            name: message.format(f"changed to {quoted(now)}" if now else "cleared")
            for name, now in overtaken.items()
        }
        raise FieldErrors(errors, overtaken)


def as_percentage(share: float) -> str:
    return f"{as_typed(100 * share)}%"


def _tidy(field: Field, typed: str, mark: str) -> str:
    text = text_of(typed)
    if len(text) > LONGEST_TEXT and field.kind != "many":
        raise ValueError(f"This is longer than {LONGEST_TEXT} characters. Shorten it.")
    match field.kind:
        case "number":
            return as_typed(_number(text, mark))
        case "share":
            return as_percentage(_share(text, mark))
        case "date":
            return _date(text)
        case "weekdays":
            return _weekdays(text)
        case "one" | "many":
            return _chosen(field, typed)
        case "lines":
            return "\n".join(filter(None, map(text_of, typed.splitlines())))
        case "mail":
            recipients(text)
    return text


def _number(text: str, mark: str) -> float:
    found = readings(text)
    if not found or not all(abs(number) < 1e12 for number in found.values()):
        raise ValueError(f"{quoted(text)} is not a number. Write digits, such as 12 or 2.5.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark in text:
        return found[mark]
    small, large = (as_typed(number).replace(".", mark) for number in sorted(found.values()))
    raise ValueError(f"{quoted(text)} could be {small} or {large}. Write the one that you mean.")


def _share(text: str, mark: str) -> float:
    number = _number(text.removesuffix("%").strip(), mark)
    if text.endswith("%"):
        return number / 100
    if abs(number) >= 1:
        raise ValueError(f"Write a percentage with its sign, such as {text}%.")
    return number


def _date(text: str) -> str:
    with suppress(ValueError):
        if ISO_DATE.fullmatch(text):
            return date.fromisoformat(text).isoformat()
    raise ValueError(f"{quoted(text)} is not a date. Write it like 2025-03-31.")


def _weekdays(text: str) -> str:
    if (days := parse_weekdays(text)) is None:
        raise ValueError('Name weekdays, such as "mon thu" or "mon-fri".')
    return " ".join(days)


def _chosen(field: Field, typed: str) -> str:
    picked = typed.split("\n") if field.kind == "many" else [typed]
    if not set(picked) <= field.choices.keys():
        raise ValueError("Choose from the list. If it has changed, reload the page.")
    return typed

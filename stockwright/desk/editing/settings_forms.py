"""The settings that the desk may change. No other can be reached from a request."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from pydantic import BaseModel, ValidationError

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import WEEKDAYS, Settings
from stockwright.desk.editing import journal
from stockwright.desk.editing.fields import (
    Field,
    FieldErrors,
    Filled,
    Kind,
    as_percentage,
    refuse_conflicts,
    tidied,
)
from stockwright.desk.editing.settings_file import Place, change_settings
from stockwright.desk.editing.wording import YES_OR_NO, fields_of
from stockwright.desk.editing.writing import one_at_a_time
from stockwright.desk.visit import as_typed
from stockwright.store.workspace import Workspace

SETTINGS = "settings"  # the name of their journal
EVERYDAY_TERMS = "holding_rate fill_rate unmet_demand lead_time order_days unit_cost price"
RARE_TERMS = "pack_size min_order order_cost shelf_life holding_cost service_level penalty_cost"


@dataclass(frozen=True)
class Setting:
    """A field, and its place in the file. `meanings` has the choices that are not kept as text."""

    place: Place
    field: Field
    meanings: Mapping[str, object]

    def text_in(self, settings: Settings) -> str:
        """Blank where the file does not state it."""
        value: Any = settings
        for name in self.place:
            stated = value.model_fields_set if isinstance(value, BaseModel) else value
            if name not in stated:
                return ""
            value = getattr(value, name) if isinstance(value, BaseModel) else value[name]
        return "\n".join(map(self._text, value if isinstance(value, tuple) else [value]))

    def value_of(self, text: str) -> object:
        if not text:
            return None
        if self.field.kind == "many":
            return [self.meanings.get(each, each) for each in text.split("\n")]
        if self.field.kind == "number":
            return float(text) if "." in text else int(text)
        return self.meanings.get(text, text)

    def _text(self, value: object) -> str:
        if isinstance(value, float):
            return as_percentage(value) if self.field.kind == "share" else as_typed(value)
        return next((text for text, x in self.meanings.items() if x == value), str(value))


def setting(
    place: str | Place,
    label: str,
    kind: Kind = "text",
    hint: str = "",
    choices: Mapping[str, str] | None = None,
    *,
    meanings: Mapping[str, object] | None = None,
    everyday: bool = True,
    unchosen: str = Field.unchosen,
) -> Setting:
    place = tuple(place.split(".")) if isinstance(place, str) else place
    field = Field(
        ".".join(place), label, kind, hint, choices or {}, everyday=everyday, unchosen=unchosen
    )
    return Setting(place, field, meanings or {})


def about_the_shop(locations: Sequence[str] = ()) -> list[Setting]:
    return [
        setting("title", "The shop's name"),
        setting("currency", "Currency", "text", "Such as € or USD"),
        setting("purchasing.address", "Address", "lines", "For your purchase orders"),
        setting("purchasing.phone", "Telephone"),
        setting("purchasing.email", "Mail address", "mail"),
        setting("purchasing.note", "Note on every order", "lines", everyday=False),
        *(
            setting(("purchasing", "deliver_to", x), f"Address of {x}", "lines", everyday=False)
            for x in (locations if len(locations) > 1 else ())
        ),
    ]


def default_terms(settings: Settings) -> list[Setting]:
    fields = fields_of("products", settings)
    days = {str(day): day.capitalize() for day in WEEKDAYS}
    hint = "With none ticked, any day will do"
    fields["order_days"] = replace(fields["order_days"], kind="many", choices=days, hint=hint)
    return [
        Setting(
            ("defaults", name),
            replace(fields[name], name=f"defaults.{name}", everyday=terms == EVERYDAY_TERMS),
            {},
        )
        for terms in (EVERYDAY_TERMS, RARE_TERMS)
        for name in terms.split()
    ]


def buying() -> list[Setting]:
    return [
        setting("planning.weekly_budget", "Weekly budget", "number", "Blank for no limit"),
        setting(
            "purchasing.approve_up_to",
            "Approve without me up to",
            "number",
            "A day's orders, if the plan has no warning. Blank for never",
        ),
        setting(
            "purchasing.receive_when_due",
            "Take deliveries as received when due",
            "one",
            choices=YES_OR_NO,
            meanings={"yes": True, "no": False},
        ),
        time_zone(),
    ]


def time_zone() -> Setting:
    zones = {zone: zone for zone in sorted(_zones())}
    hint = "Needed only if the sales' times are in another"
    return setting("reading.timezone", "The shop's time zone", "one", hint, zones)


@cache
def _zones() -> set[str]:
    return available_timezones()


def shown(offered: Iterable[Setting], settings: Settings) -> dict[str, str]:
    return {each.field.name: each.text_in(settings) for each in offered}


def save_settings(
    workspace: Workspace, who: str, offered: Sequence[Setting], filled: Filled
) -> None:
    by_name = {each.field.name: each for each in offered}
    wanted = tidied({name: each.field for name, each in by_name.items()}, filled.values, ".")
    if not wanted:
        return
    changed = [by_name[name] for name in wanted]
    with one_at_a_time(workspace):
        before = shown(changed, workspace.settings())
        refuse_conflicts(filled, before, wanted)
        try:
            change_settings(workspace, {x.place: x.value_of(wanted[x.field.name]) for x in changed})
        except ValidationError as error:
            raise _beside_fields(error, changed) from None
        after = shown(changed, workspace.settings())
        change = journal.RowChange(was=(), key=(), before=before, after=after)
        journal.record(workspace, SETTINGS, who, [change])


def _beside_fields(error: ValidationError, changed: Sequence[Setting]) -> InputError:
    """A problem of a whole section stands beside each of its fields that was changed."""
    fields: dict[str, str] = {}
    for problem in error.errors():
        demand = problem["msg"].removeprefix("Value error, ").replace("Input should", "It should")
        at = problem["loc"]
        own = [x for x in changed if x.place[: len(at)] == at[: len(x.place)]] or changed
        fields |= {each.field.name: f"{demand.rstrip('.')}." for each in own}
    return FieldErrors(fields)

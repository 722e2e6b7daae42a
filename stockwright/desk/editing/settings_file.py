"""Changes single keys of stockwright.toml, and keeps the rest of its text."""

from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from stockwright.data_contracts.settings.file import plain_key, settings_in, settings_text
from stockwright.desk.editing.writing import replace_file
from stockwright.store.book.database import Refused
from stockwright.store.workspace import Workspace

Place = tuple[str, ...]


def change_settings(workspace: Workspace, changes: Mapping[Place, object]) -> None:
    """None removes a key. Raises pydantic's `ValidationError`. Call within `one_at_a_time`."""
    path = workspace.settings_file
    was = path.read_bytes()
    try:
        document = tomlkit.parse(settings_text(path))
        for place, value in changes.items():
            _put(document, place, value)
    except TOMLKitError as error:
        raise Refused(f"{path.name} cannot be changed from here ({error}).") from None
    text = tomlkit.dumps(document)
    settings_in(text)
    replace_file(path, was, text.replace("\n", "\r\n" if b"\r\n" in was else "\n").encode())


def _put(table: MutableMapping[str, Any], place: Place, value: object) -> None:
    """A key may have been written in other capitals."""
    name, *rest = place
    key = name if name in table else next((x for x in table if plain_key(x) == name), name)
    if rest:
        if key not in table and value is not None:
            table[key] = tomlkit.table()
        _put(table.get(key, {}), tuple(rest), value)
    elif value is None:
        table.pop(key, None)
    else:
        table[key] = value

"""Reading stockwright.toml."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import Files, Settings


def load_settings(path: Path | None) -> Settings:
    """The settings in `path`, or the defaults. Paths under [files] come back absolute."""
    if path is None:
        return Settings()
    try:
        settings = Settings.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
    except (OSError, ValueError, ValidationError) as error:
        raise InputError(f"{path}: {error}") from None
    files = {key: (path.parent / file).resolve() for key, file in settings.files if file}
    return settings.model_copy(update={"files": Files(**files)})

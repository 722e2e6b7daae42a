"""Reading stockwright.toml."""

import io
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import did_you_mean, listed, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.readers.encoding import STRAY_BYTES, Encoding, detect_encoding
from stockwright.data_contracts.readers.source import explain_failures
from stockwright.data_contracts.readers.weekdays import parse_weekdays
from stockwright.data_contracts.settings import Files, Settings
from stockwright.data_contracts.settings.database import Connection, Database

SECTIONS: dict[str, type[BaseModel]] = {
    name: type(value) for name, value in Settings() if isinstance(value, BaseModel)
}
CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
SECTION = re.compile(r"\s*\[\s*([^\]]*?)\s*\]")
SQLITE_FILE = re.compile(r"(sqlite(?:\+\w+)?:///)(?!file:|:memory:)(.+)")
MAY_BE_SECRET = re.compile(r"://|url|pass|pwd", re.IGNORECASE)
REPEATED = " "  # appended to a key that is given again in other capitals, so that it is refused
HINTS = {
    r"[“”„‘’]": "Use straight quotes.",
    r"\\": "Write a path with / or in single quotes, since \\ is special between double quotes.",
    r"=\s*\d+,\d": "Write numbers with a decimal point.",
    r"=\s*(#.*)?$": "Give a value, or remove the line.",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"=\s*\[?\s*[^\W\d]": 'Put text in quotes, as in period = "day".',
}


def load_settings(path: Path | None) -> Settings:
    """The settings in `path`, or the defaults. The paths in them come back absolute."""
    if path is None:
        return Settings()
    path = Path(path)
    text = settings_text(path)
    try:
        settings = settings_in(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_problem(path.name, text, str(error))) from None
    except ValidationError as error:
        problems = (_value_problem(path.name, text, each) for each in error.errors())
        raise InputError(*dict.fromkeys(problems)) from None

    def absolute(file: Path) -> Path:
        return (path.parent / Path(str(file).replace("\\", "/")).expanduser()).resolve()

    files = {
        kind: absolute(file) for kind, file in settings.files if file is not None and file != Path()
    }
    suites = {
        table: suite.model_copy(update={"file": absolute(suite.file)})
        for table, suite in settings.suites.items()
    }
    database = _beside(path, settings.database)
    placed = {"files": Files(**files), "suites": suites, "database": database}
    return settings.model_copy(update=placed)


def settings_in(text: str) -> Settings:
    """With paths as they are written, and the libraries' own errors."""
    return Settings.model_validate(_tidy(tomllib.loads(text), Settings))


def _beside(path: Path, database: Database) -> Database:
    """An SQLite file, like any other, is relative to the settings file."""
    if not (found := SQLITE_FILE.fullmatch(database.url or "")):
        return database
    file = (path.parent / Path(found[2]).expanduser()).resolve()
    return database.model_copy(update={"url": f"{found[1]}{file}"})


def settings_text(path: Path) -> str:
    with explain_failures(path.name, path):
        if path.stat().st_size > limits.SETTINGS_BYTES:
            raise InputError(f"{path.name} is too large to be a settings file. Check the path.")
        data = path.read_bytes()
        # Comments may be in any encoding, since nothing depends on them.
        settled = re.sub(rb"(?m)^\s*#[^\r\n]*", b"", data) if b"\0" not in data else data
        declared = re.search(rb"""(?m)^\s*encoding\s*=\s*["']((?:cp|windows-?)\d{3,4})["']""", data)
        try:
            encoding = detect_encoding(
                io.BytesIO(settled), path.name, declared and declared[1].decode()
            )
            text = _decode(data, encoding)
        except (InputError, LookupError):
            raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    return CODE_FENCE.sub("", text).replace("\xa0", " ")


def _decode(data: bytes, encoding: Encoding) -> str:
    errors = STRAY_BYTES if encoding.errors == "strict" else encoding.errors
    return io.TextIOWrapper(io.BytesIO(data), encoding.name, errors).read()


def _tidy(values: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """Forgives capitals in keys and keywords, and order days written as one text."""
    tidied: dict[str, Any] = {}
    for written, value in values.items():
        key = plain_key(written)
        if key not in model.model_fields or key in tidied:
            key = written + REPEATED * (key in tidied)
        elif model is Settings and key in SECTIONS and isinstance(value, dict):
            value = _tidy(value, SECTIONS[key])
        elif key == "order_days" and isinstance(value, str | list):
            value = (
                parse_weekdays(value if isinstance(value, str) else " ".join(map(str, value)))
                or value
            )
        elif isinstance(value, str) and folded(value) in _keywords(
            model.model_fields[key].annotation
        ):
            value = folded(value)
        elif isinstance(value, bool) and model.model_fields[key].annotation is not bool:
            value = str(value).lower()  # or true would pass as the number 1
        tidied[key] = value
    return tidied


def plain_key(written: str) -> str:
    return folded(written).replace("-", "_").replace(" ", "_")


def _keywords(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for part in get_args(annotation) for word in _keywords(part)]


def _syntax_problem(file: str, text: str, error: str) -> str:
    lines = text.split("\n")
    found = re.search(r"at line (\d+)", error)
    number = int(found[1]) if found else len(text.rstrip().split("\n"))
    line, cause = lines[number - 1], error.partition(" (at ")[0]
    if "overwrite" in cause or "twice" in cause:
        hint = "It is given twice: keep one."
    else:
        hint = next((hint for sign, hint in HINTS.items() if re.search(sign, line)), f"{cause}.")
    shown = "it" if MAY_BE_SECRET.search(line) else quoted(line)
    return f"{file}, line {number}: cannot read {shown}. {hint}"


def _value_problem(file: str, text: str, error: Mapping[str, Any]) -> str:
    names = [part for part in error["loc"] if isinstance(part, str)]
    section = names[0] if len(names) > 1 and names[0] in SECTIONS else None
    key = names[1] if section else names[0] if names else "the settings"
    model = SECTIONS[section] if section else Settings
    line = _line_of(text, section, key)
    place = f"{file}, line {line}" if line else file
    subject = f"{key} under [{section}]" if section else key
    if key.endswith(REPEATED):
        return f"{place}: {key.strip()} is given twice. Keep one."
    if error["type"] == "extra_forbidden":
        return f"{place}: {subject} is not a setting.{_right_key(key, model)}"
    demand = error["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    if error["type"] == "model_type":
        demand = f"Write it as a section: [{key}], with its keys below"
    if not names:
        return f"{place}: {demand}."
    is_private = not {"database", "erp"}.isdisjoint(names)
    if is_private or isinstance(error["input"], dict) or len(names) > 1 + bool(section):
        return f"{place}: {subject if section else '.'.join(names)} cannot be used. {demand}."
    field = model.model_fields.get(key)
    near = did_you_mean(str(error["input"]), _keywords(field.annotation)) if field else ""
    return f"{place}: {subject} is {quoted(error['input'])}. {demand.rstrip('.')}.{near}"


def _right_key(key: str, model: type[BaseModel]) -> str:
    if issubclass(model, Connection) and MAY_BE_SECRET.search(key):
        return " Name the password's place with password_env or password_secret."
    homes = [
        f"[{name}]" for name, other in SECTIONS.items() if plain_key(key) in other.model_fields
    ]
    if plain_key(key) in Settings.model_fields and model is not Settings:
        return " Move it to the top of the file, above the first section."
    if homes:
        return f" Move it under {' or '.join(homes)}."
    keys = list(model.model_fields)
    return did_you_mean(key, keys) or f" The choices are {listed(keys, 20)}."


def _line_of(text: str, section: str | None, key: str) -> int | None:
    """The line that sets the key or, failing that, opens its section."""
    wanted = ".".join(plain_key(name) for name in (section, key) if name)
    current, lines = "", {}
    for number, line in enumerate(text.split("\n"), 1):
        if opened := SECTION.match(line):
            current = plain_key(opened[1]) + "."
            lines[plain_key(opened[1])] = number
        elif "=" in line:
            lines[current + plain_key(line.partition("=")[0].strip().strip("\"'"))] = number
    return lines.get(wanted) or lines.get(section or "")

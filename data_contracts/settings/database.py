"""Settings for reading from a database."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, field_validator, model_validator

from stockwright.data_contracts.settings.section import Section

SECRET_OPTION = re.compile(r"(pass(word|wd)?|pwd|token|secret)(=|%3d)", re.I)
READS = re.compile(r"(?:\s|\(|--[^\n]*\n|/\*.*?\*/)*+(select|with)\b", re.I | re.DOTALL)


def _only_reads(query: str) -> str:
    if not READS.match(query):
        raise ValueError("Write one query that begins with SELECT or WITH")
    return query


Query = Annotated[str, AfterValidator(_only_reads)]


def holds_password(url: str) -> bool:
    import sqlalchemy  # slow to load, and most shops have no database

    try:
        has_one = sqlalchemy.make_url(url).password is not None
    except (sqlalchemy.exc.ArgumentError, ValueError):
        has_one = bool(re.search("://.*:.*@", url))
    return has_one or bool(SECRET_OPTION.search(url))


class Connection(Section):
    """Settings are kept with every run, so they say where the password is, and never hold it."""

    model_config = ConfigDict(hide_input_in_errors=True)

    url: str | None = None
    password_env: str | None = None
    password_secret: str | None = None
    recent_days: int = Field(default=14, ge=1, le=3660)

    @model_validator(mode="after")
    def _one_password(self) -> Self:
        if self.password_env and self.password_secret:
            raise ValueError("Keep one of password_env and password_secret")
        return self


class Database(Connection):
    """`timeout_seconds` is for each query, from connecting to its last row."""

    timeout_seconds: float = Field(default=900, gt=0, le=86_400)

    @field_validator("url")
    @classmethod
    def _holds_no_password(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"[\w+]+://", url):
            raise ValueError('Write it like "postgresql+psycopg://reader@localhost/till"')
        if url is not None and holds_password(url):
            raise ValueError(
                "Take the password out of it, and name its place with password_env or "
                "password_secret"
            )
        return url

"""Settings for unattended and distributed runs."""

import re
from typing import Literal

from pydantic import Field, field_validator

from stockwright.data_contracts.settings.reading import TimeZone
from stockwright.data_contracts.settings.section import Section

Action = Literal["stop", "flag"]


class Nightly(Section):
    """The gates that a night's plan must pass, who hears of a failure, and the schedules."""

    max_sales_age: int = Field(default=3, ge=0)
    max_stock_age: int = Field(default=3, ge=0)
    on_stale: Action = "stop"
    max_order_ratio: float = Field(default=3, gt=1)
    on_large_order: Action = "stop"
    notify: str | None = None
    wait_minutes: float = Field(default=30, ge=0)
    max_minutes: float = Field(default=240, gt=0, le=10_080)
    cron: str = "0 2 * * *"
    backtest_cron: str = "0 4 * * 0"
    timezone: TimeZone | None = None

    @field_validator("notify")
    @classmethod
    def _names_a_block(cls, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", value):
            raise ValueError('write a Prefect block as "type/name", such as "slack-webhook/orders"')
        return value


class Compute(Section):
    """Where the work runs: on a Dask cluster if one is named, else on this machine's cores."""

    processes: int | None = Field(default=None, ge=1)
    dask_scheduler: str | None = None

    @field_validator("dask_scheduler")
    @classmethod
    def _is_an_address(cls, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(r"(\w+://)?[^/\s]+:\d{1,5}", value):
            raise ValueError('write the address with its port, such as "tcp://127.0.0.1:8786"')
        return value

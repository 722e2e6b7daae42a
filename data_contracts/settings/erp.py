"""Settings for reading from an ERP, and for placing orders there."""

from typing import Literal, get_args
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from stockwright.data_contracts.settings.database import Connection

ErpTable = Literal[
    "sales", "products", "stock", "offers", "price_breaks", "open_orders", "deliveries"
]
# Once an order is in the ERP, these tables are what a plan knows of it.
FOLLOWING_ORDERS = ("stock", "open_orders", "deliveries")


class Erp(Connection):
    """`url` is the address of its database, and `tables` are those that it may give."""

    system: Literal["tryton"] = "tryton"
    login: str | None = None
    tables: tuple[ErpTable, ...] = get_args(ErpTable)
    send_orders: bool = False
    timeout_seconds: float = Field(default=120, gt=0, le=86_400)

    @property
    def name(self) -> str:
        return self.system.capitalize()

    @field_validator("url")
    @classmethod
    def _is_a_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        if "@" in url or "?" in url:
            raise ValueError(
                "Take the login and the password out of it, and use login and password_env"
            )
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.path in ("", "/"):
            raise ValueError('End it with the database, as in "https://erp.example.org/shop"')
        return url

    @model_validator(mode="after")
    def _can_log_in(self) -> "Erp":
        if self.url and not (self.login and (self.password_env or self.password_secret)):
            raise ValueError("Give a login, and password_env or password_secret")
        if self.send_orders and not self.url:
            raise ValueError("send_orders needs a url")
        return self

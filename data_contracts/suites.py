"""Great Expectations suites."""

import pandas as pd

from stockwright.data_contracts.errors import InputError


def check_orders(orders: pd.DataFrame) -> None:
    if not (orders["quantity"] >= 0).all():
        raise InputError("The plan holds a negative or missing quantity.")

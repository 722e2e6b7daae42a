"""The columns of each side table."""

from stockwright.data_contracts.tables.schemas.catalogue import CATALOGUE
from stockwright.data_contracts.tables.schemas.common import (
    AVAILABLE,
    LEVELS,
    NEW_COLUMNS,
    NOT_GIVEN,
    OUTSTANDING,
    UNIT_OF_A_TERM,
    Column,
    Schema,
)
from stockwright.data_contracts.tables.schemas.demand import DEMAND
from stockwright.data_contracts.tables.schemas.records import RECORDS

__all__ = [
    "AVAILABLE",
    "LEVELS",
    "NEW_COLUMNS",
    "NOT_GIVEN",
    "OUTSTANDING",
    "SCHEMAS",
    "UNIT_OF_A_TERM",
    "Column",
    "Schema",
]

SCHEMAS = CATALOGUE | RECORDS | DEMAND

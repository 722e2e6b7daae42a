"""How much Stockwright reads. Every limit lies well above real use."""

import pandas as pd

TEXT_BYTES = 20 * 10**9  # after unpacking
WORKBOOK_BYTES = 200 * 10**6  # a sheet cannot be streamed
SHEET_CELLS = 100 * 10**6
SETTINGS_BYTES = 10**6
LINE_BYTES = 10**6
EMPTY_LINES = 2 * 10**6  # a sheet saved with all its rows has a million
COLUMNS = 20_000
SET_ASIDE_LINES = 10**6
QUANTITY = 10**9
YEARS = 30
ITEM_PERIODS = 100 * 10**6  # the sales are held as one table of this many numbers: 0.8 GB
FIRST_DATE = pd.Timestamp("1980-01-01")
LAST_DATE = pd.Timestamp("2099-12-31")

SMALLER_FILES = (
    "Split it by date into several files, which are read together, or export one total for each "
    "day, location and product, or save it as Parquet, which has no such limit."
)
LATER_START = (
    "export the sales from a later date (in a workspace, take the older exports out with "
    "`stockwright withdraw`)"
)

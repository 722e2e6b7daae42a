"""Summing a stream of lines to days, in memory that follows the result and not the stream."""

from collections.abc import Iterable

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

KEY = ["date", "location", "sku"]
COLUMNS = {
    "date": "datetime64[us]",
    "location": "str",
    "sku": "str",
    "name": "str",
    "quantity": float,
    "price": float,
    "returned": float,
    "lines": int,
    "first_sale": float,
    "last_sale": float,
    "sizes": "int64",
    "largest_return": float,
    "mean_sale": "float32",
    "sale_spread": "float32",
}
# One thread adds in one order, so a rerun gives the very same sums.
CONFIG: dict = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "threads": 1,
}
FOLD_ROWS = 500_000

CREATE = """
CREATE TABLE sums (date DATE, location TEXT, sku TEXT, name TEXT, quantity DOUBLE, revenue DOUBLE,
    priced DOUBLE, returned DOUBLE, lines BIGINT, first_sale DOUBLE, last_sale DOUBLE,
    sizes BIGINT, largest_return DOUBLE, seconds DOUBLE, squares DOUBLE)
"""
ADD = """
INSERT INTO sums
SELECT date::DATE, location::TEXT, sku::TEXT, any_value(name::TEXT), fsum(quantity),
    sum(price * greatest(quantity, 0)), sum(if(price > 0, greatest(quantity, 0), 0)),
    sum(greatest(-quantity, 0)), count(*), min(second), max(second), bit_or(size),
    max(greatest(-quantity, 0)), sum(second * greatest(quantity, 0)),
    sum(second * second * greatest(quantity, 0))
FROM batch GROUP BY ALL
"""
FOLD = """
CREATE OR REPLACE TABLE sums AS
SELECT date, location, sku, any_value(name) AS name, fsum(quantity) AS quantity,
    sum(revenue) AS revenue, sum(priced) AS priced, sum(returned) AS returned,
    sum(lines)::BIGINT AS lines, min(first_sale) AS first_sale, max(last_sale) AS last_sale,
    bit_or(sizes) AS sizes, max(largest_return) AS largest_return, sum(seconds) AS seconds,
    sum(squares) AS squares
FROM sums GROUP BY ALL
"""
# Rounding a sum removes binary noise, so that 0.1 + 0.2 is 0.3. A single value stays untouched.
RESULT = """
SELECT date::TIMESTAMP AS date, location, sku, name,
    if(lines > 1, round(quantity, 9), quantity) + 0.0 AS quantity,
    round(revenue / nullif(priced, 0), 9) AS price, round(returned, 9) AS returned, lines,
    if(last_sale > 0, first_sale, NULL) AS first_sale, nullif(last_sale, 0) AS last_sale,
    sizes, largest_return,
    round(mean_second) AS mean_sale,
    round(sqrt(abs(squares / sold - mean_second * mean_second))) AS sale_spread
FROM (
    SELECT *, nullif(quantity + returned, 0) AS sold,
        if(last_sale > 0, seconds / sold, NULL) AS mean_second
    FROM sums
) ORDER BY date, location, sku
"""


def size_bits(quantities: np.ndarray) -> np.ndarray:
    """One of 61 bits for each sale. Joined, they tell in 8 bytes which quantities a day's had."""
    bit = (np.nan_to_num(quantities) * 1000).round().astype("int64") % 61
    return np.where(quantities > 0, np.int64(1) << bit, 0)


def sum_to_days(batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One row per date, location and sku. The sale times are seconds after midnight, or NaN."""
    with duckdb.connect(config=CONFIG) as database:
        database.execute("SET enable_progress_bar = false")
        database.execute(CREATE)
        folded = added = 0
        for batch in batches:
            sized = batch.assign(size=size_bits(batch["quantity"].to_numpy()))
            database.register("batch", pa.Table.from_pandas(sized, preserve_index=False))
            added += database.execute(ADD).fetchall()[0][0]
            if added > max(folded, FOLD_ROWS):
                folded, added = database.execute(FOLD).fetchall()[0][0], 0
        database.execute(FOLD)
        totals = pa.table(database.sql(RESULT))
    # A copy: a view of one column would keep all of DuckDB's buffers in memory.
    totals = totals.take(np.arange(len(totals)))
    return totals.to_pandas().astype(COLUMNS)


def add_up(totals: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Combines rows of totals that share a key, weighting their prices by the units sold."""
    priced = (totals["quantity"] + totals["returned"]).where(totals["price"].notna(), 0)
    groups = totals.assign(priced=priced, revenue=priced * totals["price"]).groupby(key)
    sums = groups[["quantity", "returned", "lines", "priced", "revenue"]].sum().round(9)
    sums["price"] = (sums["revenue"] / sums["priced"]).round(9)
    times = {"first_sale": "min", "last_sale": "max", "mean_sale": "mean", "sale_spread": "mean"}
    rest = groups.agg({"name": "last", "largest_return": "max"} | times)
    sizes = np.zeros(len(sums), dtype="int64")
    np.bitwise_or.at(sizes, groups.ngroup().to_numpy(), totals["sizes"].to_numpy())
    sums["sizes"] = sizes
    return sums.join(rest).reset_index()[list(COLUMNS)]


def complete(totals: pd.DataFrame) -> pd.DataFrame:
    """Totals made elsewhere, or kept by an earlier release, may lack some columns."""
    rows = totals.reindex(columns=list(COLUMNS)).reset_index(drop=True)
    rows = rows.fillna({"returned": (-rows["quantity"]).clip(lower=0), "lines": 1})
    if "sizes" not in totals:
        rows["sizes"] = size_bits((rows["quantity"] + rows["returned"]).to_numpy(dtype=float))
    return rows.fillna({"sizes": 0, "largest_return": rows["returned"]}).astype(COLUMNS)

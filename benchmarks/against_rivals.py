"""`pa` beside a global LightGBM quantile model and AutoETS on real sales, in cost and in time.

    python benchmarks/against_rivals.py DATA --rivals PYTHON [--only SET] [--earlier WEEKS]

PYTHON is that of an environment made from requirements-rivals.txt. Holding costs 0.1 and the lead
time is 2. Daily sets are scored on 26 weeks with a backlog penalty of 2, weekly ones on 52 with 1.
"""

import argparse
import pickle
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from outside_rules import backlog_cost, orders_up_to
from real_sales import HOLDING, orders_of, read_tidy, read_vn2, settings, to_long, wide

import stockwright

LEAD = 2
OURS = ["pa", "myopic"]
SETS = {"pharmacy": 7, "bakery": 7, "m5": 7, "vn2": 1, "spare_parts": 1}  # periods per week


def read_set(data: Path, name: str, earlier: int) -> pd.DataFrame:
    if name == "vn2":
        table = read_vn2(data, "sales_wide.csv")
        return table.iloc[: len(table) - earlier]
    rows = read_tidy(next((data / name).glob("tidy.csv*")), earlier)
    return wide(rows, "quantity").asfreq(f"{7 // SETS[name]}D", fill_value=0.0)


def rivals_levels(python: Path, **case: object) -> dict[str, tuple[list[list[float]], float]]:
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "case"), Path(folder, "levels")
        asked.write_bytes(pickle.dumps(case))
        subprocess.run([python, Path(__file__).with_name("rivals.py"), asked, answered], check=True)
        return pickle.loads(answered.read_bytes())


def compare(table: pd.DataFrame, per_week: int, python: Path) -> dict[tuple[str, str], float]:
    """Cost over `pa`'s, and processor seconds. Ours are for a whole backtest of both policies."""
    scored, penalty = (table.iloc[-182:], 2.0) if per_week == 7 else (table.iloc[-52:], 1.0)
    terms = settings("day" if per_week == 7 else "week", lead_time=LEAD, penalty_cost=penalty)
    began = time.process_time()
    result = stockwright.backtest(
        to_long(table, "quantity"), terms, start=scored.index[0], policies=OURS
    )
    seconds = {"ours": time.process_time() - began}
    orders = {name: orders_of(result, name, scored) for name in OURS}
    rivals = rivals_levels(
        python,
        sales=table.to_numpy(float),
        products=list(table.columns.get_level_values("sku")),
        first_date=f"{table.index[0]:%Y-%m-%d}",
        per_week=per_week,
        scored=len(scored),
        span=LEAD + 1,
        chance=penalty / (penalty + HOLDING),
    )
    for name, (levels, taken) in rivals.items():
        orders[name], seconds[name] = orders_up_to(np.array(levels), scored.to_numpy()), taken
    costs = {
        name: backlog_cost(each, scored.to_numpy(), LEAD, HOLDING, penalty)
        for name, each in orders.items()
    }
    own = costs.pop("pa")
    return {
        ("cost", "pa"): own,
        **{("cost over pa's", name): cost / own for name, cost in costs.items()},
        **{("seconds", name): taken for name, taken in seconds.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--rivals", type=Path, required=True, metavar="PYTHON")
    parser.add_argument("--only", choices=SETS)
    parser.add_argument("--earlier", type=int, default=0, metavar="WEEKS")
    options = parser.parse_args()
    rows = {
        name: compare(read_set(options.data, name, options.earlier), per_week, options.rivals)
        for name, per_week in SETS.items()
        if options.only in (None, name)
    }
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main()

"""Time and memory of whole `stockwright` processes, as ratios within one run.

    python benchmarks/full_size.py DATA [--only PATTERN]

The sales logs are generated, except Online Retail and the grocer's (see grocer.py). Memory is the
peak of the process and all its children together, with shared pages counted once. Linux only.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import pandas as pd
import psutil
from chains import depot_and_stores, ring_of_stores, small_chain_replayed, three_offers_each
from grocer import grocer_sales

import stockwright  # noqa: F401  (the empty flow must inherit telemetry being off)

LINES, PRODUCTS, PAPER_DAYS = 1_500_000, 228, 40
RETAIL_START = "2011-06-11"  # 26 weeks before its last day
EMPTY_FLOW = "from prefect import flow\nflow(lambda: None, name='empty')()"


def generate_log(path: Path, lines: int, products: int, days: int) -> Path:
    """Till lines in time order, a few products selling far more than the rest."""
    query = """
        COPY (
            SELECT
                TIMESTAMP '2024-01-01' + to_seconds(line * $days * 86400 // $lines) AS date,
                'P' || floor($products * pow(hash(line) % 1000003 / 1000003, 2.5))::INT AS sku,
                1 + hash(line, 1) % 3 AS quantity,
                2.5 AS price
            FROM range($lines) AS log(line)
        ) TO $path
    """
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.execute(
            query, {"lines": lines, "products": products, "days": days, "path": str(path)}
        )
    return path


def measure(arguments: list[object], folder: Path) -> dict[str, float]:
    """Each run is a first run: it gets a Prefect home of its own."""
    home = {
        "PREFECT_HOME": tempfile.mkdtemp(dir=folder),
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
    }
    started, peak = time.perf_counter(), 0
    with (folder / "log.txt").open("w+") as log:
        command = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(command, env=os.environ | home, stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            peak = max(peak, memory_of(process))
            time.sleep(0.25)
    if process.returncode:
        sys.exit((folder / "log.txt").read_text())
    return {"seconds": time.perf_counter() - started, "GB": peak / 1e9}


def memory_of(process: psutil.Process) -> int:
    try:
        return sum(p.memory_full_info().pss for p in [process, *process.children(recursive=True)])
    except psutil.NoSuchProcess:
        return 0


def widest_gap(page: Path) -> float:
    """In percent, as the plan states it; NaN if nothing was solved."""
    stated = (
        re.search(r'data-gap="([^"]+)"', page.read_text(encoding="utf-8"))
        if page.exists()
        else None
    )
    return 100 * float(stated[1]) if stated else math.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", default="", metavar="PATTERN", help="the runs whose name matches")
    options = parser.parse_args()
    retail = options.data / "online_retail" / "online_retail.csv.gz"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        dated = folder / "dated.toml"  # the longest life that is simulated, and so the slowest
        dated.write_text("[defaults]\nshelf_life = 10\n")

        def log(lines: int = LINES, products: int = PRODUCTS, days: int = PAPER_DAYS) -> Path:
            return generate_log(folder / "sales.csv", lines, products, days)

        commands = {
            "plan at the paper's size": lambda: ["plan", log()],
            "the paper's size, with a shelf life": lambda: ["plan", log(), "--config", dated],
            "ten times the lines": lambda: ["plan", log(lines=10 * LINES)],
            "ten times the products": lambda: ["plan", log(products=10 * PRODUCTS)],
            "plan of Online Retail": lambda: ["plan", retail],
            "26-week backtest of Online Retail": lambda: [
                "backtest",
                retail,
                "--start",
                RETAIL_START,
            ],
            "52-week backtest, 2 years of sales": lambda: ["backtest", log(days=2 * 364)],
            "chain with a depot": lambda: ["plan", *depot_and_stores(folder / "depot")],
            "26-week backtest of a small chain": lambda: [
                "backtest",
                *small_chain_replayed(folder / "small"),
            ],
            "chain in a ring": lambda: ["plan", *ring_of_stores(folder / "ring")],
            "three offers each": lambda: ["plan", *three_offers_each(folder / "offers")],
            "a tenth of the grocer's products": lambda: ["plan", grocer_sales(folder, every=10)],
            "all the grocer's products": lambda: ["plan", grocer_sales(folder)],
        }
        runs = {"empty Prefect flow": measure(["-c", EMPTY_FLOW], folder)}
        for title, command in commands.items():
            if re.search(options.only, title):
                arguments, out = command(), Path(tempfile.mkdtemp(dir=folder))
                runs[title] = measure(["-m", "stockwright", *arguments, "--out", out], folder)
                runs[title]["gap %"] = widest_gap(out / "plan.html")
                runs[title]["page MB"] = (out / f"{arguments[0]}.html").stat().st_size / 1e6
                print(title, runs[title], file=sys.stderr)
    table = pd.DataFrame(runs).T
    table["over the empty flow"] = table["seconds"] / table["seconds"].iloc[0]
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()

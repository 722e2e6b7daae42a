"""How long a buyer waits to plan again, and to search and change a large products table.

    python benchmarks/desk_changes.py [--only demo|large]

Both shops are generated. `stockwright desk` runs as a process of its own, and is asked over HTTP on
this machine. CPU seconds are those of that process and its children. Linux only.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import psutil
from full_size import EMPTY_FLOW, generate_log, measure

from stockwright.store.workspace import create_workspace

PRODUCTS, LINES, DAYS, REPEATS = 70_000, 1_500_000, 91, 5
IDLE_SHARE = 0.05  # of a core, below which the desk has finished warming up


@dataclass(frozen=True)
class Desk:
    client: httpx.Client
    process: psutil.Process

    def cpu_seconds(self) -> float:
        return sum(sum(x.cpu_times()[:4]) for x in [self.process, *self.process.children(True)])

    def timed(self, work: Callable[[], object]) -> tuple[float, float]:
        started, used = time.perf_counter(), self.cpu_seconds()
        work()
        return time.perf_counter() - started, self.cpu_seconds() - used

    def plan(self) -> None:
        self.client.post("/plan-again", json={}).raise_for_status()
        while (progress := self.client.get("/plan-again/progress").json())["state"] == "running":
            time.sleep(0.1)
        assert progress["state"] == "done", progress["problems"]

    def search(self, words: str) -> None:
        self.client.get("/tables/products", params={"find": words}).raise_for_status()

    def edit(self, sku: str) -> None:
        """Open the form, save it, and see the list again, as the page does."""
        self.client.get("/tables/products/row", params={"sku": sku}).raise_for_status()
        change = {"key": ["", sku], "values": {"pack_size": "12"}, "seen": {"pack_size": "6"}}
        self.client.post("/tables/products/row", json=change).raise_for_status()
        self.search(sku)


@contextmanager
def desk_on(*arguments: object) -> Iterator[Desk]:
    command = [sys.executable, "-m", "stockwright", "desk", *map(str, arguments), "--port", "0"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = next(filter(None, (re.search(r"http:\S+", x) for x in process.stdout)))[0]
            with httpx.Client(base_url=address, trust_env=False, timeout=600) as client:
                desk = Desk(client, process)
                while desk.timed(lambda: time.sleep(2))[1] > 2 * IDLE_SHARE:
                    pass
                yield desk
        finally:
            process.terminate()


def show(what: str, times: list[tuple[float, float]], whole: float) -> None:
    wait, cpu = (statistics.median(each) for each in zip(*times, strict=True))
    print(f"  {what:32} {wait:6.2f} s  {cpu:6.2f} CPU s  {wait / whole:.3f} of that")


def plan_the_demo_again(folder: Path) -> None:
    empty, used = measure(["-c", EMPTY_FLOW], folder)["seconds"], sum(os.times()[2:4])
    with desk_on(folder / "demo", "--demo") as desk:
        times = [desk.timed(desk.plan) for _ in range(REPEATS + 1)]
    print(f"An empty flow's first run took {empty:.1f} s, and {used:.1f} CPU s")
    show("planning again, the first time", times[:1], empty)
    show("planning again, median", times[1:], empty)


def change_a_large_table(folder: Path) -> None:
    create_workspace(shop := folder / "large")
    generate_log(shop / "inbox" / "sales.csv", LINES, PRODUCTS, DAYS)
    number, draw = np.arange(PRODUCTS).astype(str), np.random.default_rng(0)
    columns = {"sku": "P" + number, "name": "Product " + number, "pack_size": 6, "lead_time": 2}
    columns["supplier"] = "Supplier " + draw.integers(40, size=PRODUCTS).astype(str)
    columns["unit_cost"] = draw.uniform(0.5, 2, PRODUCTS).round(2)
    pd.DataFrame(columns).to_csv(shop / "products.csv", index=False)
    (shop / "stockwright.toml").write_text('[files]\nproducts = "products.csv"\n')
    plan = measure(["-m", "stockwright", "nightly", shop], folder)["seconds"]
    with desk_on(shop) as desk:
        searches = [desk.timed(partial(desk.search, f"product 12{n}")) for n in range(REPEATS + 1)]
        edits = [desk.timed(partial(desk.edit, f"P6500{n}")) for n in range(REPEATS + 1)]
    print(f"The plan for {PRODUCTS:,} products took {plan:.1f} s")
    for what, times in (("a search", searches), ("an edit", edits)):
        show(f"{what}, the first time", times[:1], plan)
        show(f"{what}, median", times[1:], plan)


def main() -> None:
    runs = {"demo": plan_the_demo_again, "large": change_a_large_table}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=runs)
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as name:
        for run in [runs[only]] if only else runs.values():
            run(Path(name))


if __name__ == "__main__":
    main()

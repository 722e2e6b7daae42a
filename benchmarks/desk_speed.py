"""How long a buyer waits at the desk, as a share of the time that the plan took.

    python benchmarks/desk_speed.py

The shop is generated, and all of its products are in one order, which is the slowest case. The
plan's time is that of `stockwright nightly`. The desk is asked over HTTP on this machine.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import httpx
from full_size import generate_log

from stockwright.desk.server import open_desk
from stockwright.store.book.drafts import current_proposal
from stockwright.store.workspace import create_workspace, open_workspace

PRODUCTS, LINES, DAYS, EDITS = 4000, 1_500_000, 91, 50


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        create_workspace(Path(name))
        workspace = open_workspace(Path(name))
        generate_log(workspace.inbox / "sales.csv", LINES, PRODUCTS, DAYS)
        command = [sys.executable, "-m", "stockwright", "nightly", name]
        plan = seconds(partial(subprocess.run, command, check=True, capture_output=True))
        desk = open_desk(workspace, port=0)
        with desk.in_background(), httpx.Client(base_url=desk.address, trust_env=False) as client:

            def post(address: str, **body: object) -> None:
                client.post(address, json=body | {"confirmed": True}).raise_for_status()

            waits = {"opening today's page": seconds(lambda: client.get("/").raise_for_status())}
            proposal = current_proposal(workspace)
            ((route, lines),) = proposal.routes.items()
            edit = partial(post, "/edit", run=proposal.run.id, route=route, quantity="24")
            edits = [
                seconds(partial(edit, sku=line.sku, seen=line.planned))
                for line in list(lines.values())[:EDITS]
            ]
            waits |= {"an edit, median": statistics.median(edits), "an edit, slowest": max(edits)}
            seen = [{"route": route, "revision": EDITS}]
            waits["the approval"] = seconds(
                partial(post, "/approve", run=proposal.run.id, orders=seen)
            )
    ordered = sum(line.planned > 0 for line in lines.values())
    print(f"{len(lines):,} products, {ordered:,} ordered; the plan took {plan:.1f} s")
    for what, wait in waits.items():
        print(f"{what:22} {1000 * wait:5.0f} ms   1/{plan / wait:.0f} of the plan")


if __name__ == "__main__":
    main()

"""Reruns the paper's experiments, and prints their tables as Markdown.

python -m benchmarks.paper_experiments DATA_FOLDER
"""

import argparse
from pathlib import Path

from stockwright.data_contracts.settings import Solver
from stockwright.models.robust import solve

from . import generated, pharmacy
from .instances import random_station

GENERATED = {
    "tractability": generated.tractability,
    "growth": generated.growth,
    "sensitivity": generated.sensitivity,
    "correlation": generated.correlation,
    "large": generated.large,
}
REAL = {
    "single-station": pharmacy.single_station,
    "correlated-pair": pharmacy.correlated_pair,
    "phases": pharmacy.phases,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, nargs="?", help="a folder with pharmacy/tidy.csv")
    parser.add_argument("--only", nargs="+", choices=[*GENERATED, *REAL], help="default: all")
    parser.add_argument("--solver", choices=("highs", "cbc"), default="highs")
    arguments = parser.parse_args()
    if arguments.data and not (arguments.data / "pharmacy" / "tidy.csv").is_file():
        parser.error(f"{arguments.data} has no pharmacy/tidy.csv")
    solver = Solver(name=arguments.solver, time_limit=900)
    solve(random_station(5, seed=0), solver=solver)  # so that no table times an import
    for name in arguments.only or [*GENERATED, *REAL]:
        if name in GENERATED:
            GENERATED[name](solver)
        elif arguments.data:
            REAL[name](pharmacy.read_windows(arguments.data), solver)
        else:
            print(f"\nSkipped {name}: it needs a data folder.")


if __name__ == "__main__":
    main()

"""CBC, run as a program."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from stockwright.data_contracts.errors import SolverError
from stockwright.models.solver.cbc_program import find_cbc
from stockwright.models.solver.matrix import EXACT_GAP, Infeasible, Matrix, Point, TimedOut
from stockwright.models.solver.mps import mps_lines

_DOUBTFUL = 1e-5
_WHOLE = 1e-7
_PRIMAL = ["-presolve", "off", "-primalSimplex"]
_GRACE = 10  # seconds past its own time limit, in which a search may hand in its best point
_BOUND = re.compile(r"^Lower bound:\s+(\S+)", re.MULTILINE)


class Cbc:
    """Runs the CBC program once a solve, and keeps its basis for the next."""

    name = "CBC"

    def __init__(self) -> None:
        self._program = find_cbc()
        self._basis = b""

    def solve(self, matrix: Matrix, seconds: float) -> Point:
        with tempfile.TemporaryDirectory(prefix="stockwright-") as name:
            folder = Path(name)
            (folder / "model.mps").write_text("\n".join(mps_lines(matrix)))
            if matrix.integer.any():
                return self._if_whole(matrix, folder, seconds) or self._search(
                    matrix, folder, seconds
                )
            return Point(self._simplex(matrix, folder, time.monotonic() + seconds))

    def _if_whole(self, matrix: Matrix, folder: Path, seconds: float) -> Point | None:
        """CBC's search would begin at the same point, and take four times as long to accept it."""
        if not (matrix.effort and matrix.effort.likely_whole):
            return None
        status, _ = self._run(["-initialSolve"], folder, seconds + _GRACE)
        values, _ = _saved(matrix, folder)
        (folder / "values.bin").unlink(missing_ok=True)
        if not (status.startswith("Optimal") and len(values)):
            return None
        broken = np.abs(values - values.round())[matrix.integer] > _WHOLE
        return None if broken.any() else Point(values)

    def _search(self, matrix: Matrix, folder: Path, seconds: float) -> Point:
        steps = ["-ratioGap", str(EXACT_GAP)]
        if effort := matrix.effort:
            steps += ["-allowableGap", str(effort.gap), "-maxNodes", str(effort.nodes)]
            steps += ["-timeMode", "elapsed", "-seconds", str(seconds)]
            # On the week's models these halve the time, and reach the same gaps.
            steps += ["-preprocess", "off", "-passCuts", "3"]
            seconds += _GRACE
        status, log = self._run([*steps, "-solve"], folder, seconds)
        timed_out = status.startswith("Stopped on time")
        if timed_out and "no integer solution" in status:
            raise TimedOut(self.name)
        stopped = status.startswith("Stopped") and "no integer solution" not in status
        if not (effort and stopped):
            self._check_status(status, log)
        values, _ = _saved(matrix, folder)
        if not len(values) or not (bound := _BOUND.search(log)):
            return Point(values, np.inf if stopped else 0.0, timed_out)
        return Point(values, max(float(matrix.cost @ values) - float(bound[1]), 0.0), timed_out)

    def _simplex(self, matrix: Matrix, folder: Path, deadline: float) -> np.ndarray:
        try:
            values, error = self._attempt(matrix, self._steps(matrix, folder), folder, deadline)
        except TimedOut:
            raise
        except SolverError:
            values, error = np.empty(0), np.inf
        # The dual simplex can strand a free variable near 1e10, and then give up or call a
        # poor point optimal. The primal simplex is slower and does not.
        if error > _DOUBTFUL:
            again, error_again = self._attempt(matrix, _PRIMAL, folder, deadline)
            values = again if error_again < error else values
        self._basis = _read(folder / "last.bas")
        return values

    def _attempt(
        self, matrix: Matrix, steps: list[str], folder: Path, deadline: float
    ) -> tuple[np.ndarray, float]:
        """The point that CBC calls optimal, and how far its own prices say that it is not."""
        steps = [*steps, "-basisOut", "last.bas"]
        self._check_status(*self._run(steps, folder, deadline - time.monotonic()))
        values, prices = _saved(matrix, folder)
        return values, matrix.optimality_error(values, prices) if len(values) else 0

    def _steps(self, matrix: Matrix, folder: Path) -> list[str]:
        if self._basis:
            (folder / "first.bas").write_bytes(self._basis)
            return ["-presolve", "off", "-basisIn", "first.bas", "-dualSimplex"]
        if matrix.easier_dual:
            # CBC gives no status after solving the dual, so a last pass checks the model itself.
            return ["-dualize", "1", "-dualSimplex", "-dualize", "0", *_PRIMAL]
        return ["-dualSimplex"]

    def _run(self, steps: list[str], folder: Path, seconds: float) -> tuple[str, str]:
        """CBC's status and its log."""
        status = folder / "status.txt"
        status.unlink(missing_ok=True)
        outputs = ["-solution", status.name, "-saveSolution", "values.bin"]
        try:
            finished = subprocess.run(
                [self._program, "model.mps", *steps, *outputs],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=min(seconds, 1e6),
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise TimedOut(self.name) from None
        except OSError as error:
            raise SolverError(f"CBC at {self._program} could not be started: {error}") from None
        said = _read(status).decode(errors="replace").partition(" - objective")[0].strip()
        return said, (finished.stdout + finished.stderr).decode(errors="replace")

    def _check_status(self, status: str, log: str) -> None:
        # A newer CBC gives no status where it sees the contradiction before solving.
        if "infeasible" in status.lower() or "infeasibility proved" in log:
            raise Infeasible(self.name)
        if not status.startswith("Optimal"):
            raise SolverError(f"CBC gave no optimum: {status or log.strip()[-300:] or 'no output'}")


def _saved(matrix: Matrix, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The columns' values and the rows' prices, or nothing.

    The text solution keeps eight digits. The binary one holds two counts and the objective, then
    row values, row prices, column values and column prices.
    """
    (height, width), data = matrix.rows.shape, _read(folder / "values.bin")
    if len(data) != 16 * (1 + height + width):
        return np.empty(0), np.empty(0)
    numbers = np.frombuffer(data, offset=16)
    return numbers[2 * height :][:width], numbers[height : 2 * height]


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""

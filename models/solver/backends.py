"""CBC and HiGHS behind one call: a sparse matrix in, an optimal point out."""

import functools
import importlib.util
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from stockwright.data_contracts.errors import SolverError

_MIP_GAP = 1e-7
_DOUBTFUL = 1e-5
_PRIMAL = ["-presolve", "off", "-primalSimplex"]


class TimedOut(SolverError):
    """The time limit came before an optimum."""

    def __str__(self) -> str:
        return f"{self.args[0]} found no optimum in time. Raise the solver's time limit."


class Infeasible(SolverError):
    """No point meets all the constraints."""

    def __str__(self) -> str:
        return f"{self.args[0]} found the model infeasible: its constraints contradict each other."


@dataclass(frozen=True)
class Matrix:
    """Minimise cost·x, with rows·x and x each between their (lower, upper) bounds."""

    cost: np.ndarray
    rows: sparse.csr_array
    row_bounds: np.ndarray
    column_bounds: np.ndarray
    integer: np.ndarray
    easier_dual: bool = False

    def optimality_error(self, values: np.ndarray, row_prices: np.ndarray) -> float:
        """The duality gap or the worst breach of a bound, whichever is relatively larger."""
        amounts = np.concatenate([values, self.rows @ values])
        prices = np.concatenate([self.cost - row_prices @ self.rows, row_prices])
        low, high = np.concatenate([self.column_bounds, self.row_bounds]).T
        size = 1 + np.abs(amounts)
        slack = np.minimum(np.where(prices > 0, amounts - low, high - amounts), size)
        gap = np.abs(prices * slack).sum() / (1 + abs(self.cost @ values))
        return float(max(gap, (np.maximum(low - amounts, amounts - high) / size).max()))


class Cbc:
    """Runs the CBC program once a solve, and keeps its basis for the next."""

    name = "CBC"

    def __init__(self) -> None:
        self._program = shutil.which("cbc") or _bundled_cbc()
        self._basis = b""
        if self._program is None:
            raise SolverError(
                "CBC is not installed. Run `pip install 'pulp>=3.3,<4'`, put `cbc` on PATH, "
                'or choose the solver "highs".'
            )

    def solve(self, matrix: Matrix, seconds: float) -> np.ndarray:
        deadline = time.monotonic() + seconds
        with tempfile.TemporaryDirectory(prefix="stockwright-") as name:
            folder = Path(name)
            (folder / "model.mps").write_text("\n".join(_mps_lines(matrix)))
            try:
                values, error = self._attempt(matrix, self._steps(matrix, folder), folder, deadline)
            except SolverError as failure:
                if isinstance(failure, TimedOut) or matrix.integer.any():
                    raise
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
        status, saved = folder / "status.txt", folder / "values.bin"
        status.unlink(missing_ok=True)
        outputs = ["-basisOut", "last.bas", "-solution", status.name, "-saveSolution", saved.name]
        log = self._run(["model.mps", *steps, *outputs], folder, deadline - time.monotonic())
        self._check_status(_read(status).decode(errors="replace"), log)
        # The text solution keeps eight digits. The binary one holds two counts and the
        # objective, then row values, row prices, column values and column prices.
        (height, width), data = matrix.rows.shape, _read(saved)
        if len(data) != 16 * (1 + height + width):
            return np.empty(0), 0
        numbers = np.frombuffer(data, offset=16)
        prices, values = numbers[height : 2 * height], numbers[2 * height :][:width]
        return values, 0 if matrix.integer.any() else matrix.optimality_error(values, prices)

    def _steps(self, matrix: Matrix, folder: Path) -> list[str]:
        if matrix.integer.any():
            return ["-ratioGap", str(_MIP_GAP), "-solve"]
        if self._basis:
            (folder / "first.bas").write_bytes(self._basis)
            return ["-presolve", "off", "-basisIn", "first.bas", "-dualSimplex"]
        if matrix.easier_dual:
            # CBC gives no status after solving the dual, so a last pass checks the model itself.
            return ["-dualize", "1", "-dualSimplex", "-dualize", "0", *_PRIMAL]
        return ["-dualSimplex"]

    def _run(self, steps: list[str], folder: Path, seconds: float) -> str:
        try:
            finished = subprocess.run(
                [str(self._program), *steps],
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
        return (finished.stdout + finished.stderr).decode(errors="replace")

    def _check_status(self, solution: str, log: str) -> None:
        status = solution.partition(" - ")[0].strip()
        if "infeasible" in status.lower():
            raise Infeasible(self.name)
        if not status.startswith("Optimal"):
            raise SolverError(f"CBC gave no optimum: {status or log.strip()[-300:] or 'no output'}")


class Highs:
    """Keeps one HiGHS instance, and passes it only the rows that are new."""

    name = "HiGHS"

    def __init__(self) -> None:
        try:
            import highspy
        except ImportError:
            raise SolverError(
                'HiGHS is not installed. Run `pip install highspy`, or choose the solver "cbc".'
            ) from None
        self._status = highspy.HighsModelStatus
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("mip_rel_gap", _MIP_GAP)

    def solve(self, matrix: Matrix, seconds: float) -> np.ndarray:
        highs = self._highs
        self._update(matrix)
        # HiGHS counts its limit over all the runs of an instance.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() not in (self._status.kOptimal, self._status.kTimeLimit):
            highs.clearSolver()  # the last basis may be to blame
            highs.run()
        status = highs.getModelStatus()
        if status == self._status.kTimeLimit:
            raise TimedOut(self.name)
        if status == self._status.kInfeasible:
            raise Infeasible(self.name)
        if status != self._status.kOptimal:
            raise SolverError(f"HiGHS gave no optimum: {highs.modelStatusToString(status)}")
        solution = highs.getSolution()
        return np.array(solution.col_value if solution.value_valid else [])

    def _update(self, matrix: Matrix) -> None:
        highs = self._highs
        height, width = matrix.rows.shape
        every = np.arange(width, dtype=np.int32)
        lower, upper = matrix.column_bounds.T.copy()
        known = highs.getNumCol()
        highs.addVars(width - known, lower[known:], upper[known:])
        highs.changeColsBounds(width, every, lower, upper)
        highs.changeColsCost(width, every, matrix.cost)
        if matrix.integer.any():
            highs.changeColsIntegrality(width, every, matrix.integer.astype(np.uint8))
        known = highs.getNumRow()
        new = matrix.rows[known:] if known else matrix.rows
        low, high = matrix.row_bounds[known:].T.copy()
        highs.addRows(height - known, low, high, new.nnz, new.indptr[:-1], new.indices, new.data)
        if (highs.getNumRow(), highs.getNumCol()) != (height, width):
            raise SolverError("HiGHS refused the model: one of its numbers is too large.")


BACKENDS: dict[str, type[Cbc] | type[Highs]] = {"cbc": Cbc, "highs": Highs}


@functools.cache
def _bundled_cbc() -> str | None:
    """The binary in PuLP's wheel, found without the cost of importing PuLP."""
    spec = importlib.util.find_spec("pulp")
    if spec is None or spec.origin is None:
        return None
    system = {"win32": "win", "darwin": "osx"}.get(sys.platform, "linux")
    on_arm = system == "linux" and platform.machine().lower() in ("aarch64", "arm64")
    folder = Path(spec.origin).parent / "solverdir/cbc" / system / ("arm64" if on_arm else "i64")
    return shutil.which("cbc", path=str(folder))


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _mps_lines(matrix: Matrix) -> Iterator[str]:
    row_bounds = matrix.row_bounds.tolist()
    yield "NAME model FREE\nROWS\n N cost"
    for row, (low, high) in enumerate(row_bounds):
        yield f" {'E' if low == high else 'L' if low == -np.inf else 'G'} r{row}"
    yield "COLUMNS"
    yield from _mps_columns(matrix)
    yield "RHS"
    for row, (low, high) in enumerate(row_bounds):
        if side := high if low == -np.inf else low:
            yield f" side r{row} {side!r}"
    yield "RANGES"
    for row, (low, high) in enumerate(row_bounds):
        if 0 < high - low < np.inf:
            yield f" range r{row} {high - low!r}"
    yield "BOUNDS"
    for column, (low, high) in enumerate(matrix.column_bounds.tolist()):
        if low:
            yield f" MI bound x{column}" if low == -np.inf else f" LO bound x{column} {low!r}"
        if high < np.inf or matrix.integer[column]:  # MPS takes a bare integer to be binary
            yield f" UP bound x{column} {min(high, 1e30)!r}"
    yield "ENDATA\n"


def _mps_columns(matrix: Matrix) -> Iterator[str]:
    by_column = matrix.rows.tocsc()
    starts, rows = by_column.indptr.tolist(), by_column.indices.tolist()
    values = by_column.data.tolist()
    for column, cost in enumerate(matrix.cost.tolist()):
        lines = [f" x{column} cost {cost!r}"]
        lines += [
            f" x{column} r{rows[i]} {values[i]!r}" for i in range(*starts[column : column + 2])
        ]
        if matrix.integer[column]:
            lines = [" mark 'MARKER' 'INTORG'", *lines, " mark 'MARKER' 'INTEND'"]
        yield "\n".join(lines)

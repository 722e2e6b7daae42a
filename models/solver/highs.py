"""HiGHS, run in this process."""

import numpy as np

from stockwright.data_contracts.errors import SolverError
from stockwright.models.solver.matrix import EXACT_GAP, Infeasible, Matrix, Point, TimedOut

_FEASIBLE = 2  # as a solution's status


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
        self._highs.setOptionValue("mip_rel_gap", EXACT_GAP)

    def solve(self, matrix: Matrix, seconds: float) -> Point:
        highs, codes, searching = self._highs, self._status, bool(matrix.integer.any())
        self._update(matrix)
        # The simplex counts its limit over all the runs of an instance, and a search over its own.
        highs.setOptionValue("time_limit", seconds + (0 if searching else highs.getRunTime()))
        if matrix.effort:
            highs.setOptionValue("mip_abs_gap", matrix.effort.gap)
            highs.setOptionValue("mip_max_nodes", matrix.effort.nodes)
        highs.run()
        stops = codes.kTimeLimit, codes.kSolutionLimit
        if highs.getModelStatus() not in (codes.kOptimal, *stops):
            highs.clearSolver()  # the last basis may be to blame
            highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        found = searching and matrix.effort and info.primal_solution_status == _FEASIBLE
        if status == codes.kOptimal or (status in stops and found):
            slack = info.objective_function_value - info.mip_dual_bound if searching else 0.0
            values = np.array(solution.col_value if solution.value_valid else [])
            return Point(values, max(slack, 0.0), status == codes.kTimeLimit)
        if status == codes.kTimeLimit:
            raise TimedOut(self.name)
        if status == codes.kInfeasible:
            raise Infeasible(self.name)
        raise SolverError(f"HiGHS gave no optimum: {highs.modelStatusToString(status)}")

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

"""A matrix as the MPS text that CBC reads."""

from collections.abc import Iterator

import numpy as np

from stockwright.models.solver.matrix import Matrix


def mps_lines(matrix: Matrix) -> Iterator[str]:
    row_bounds = matrix.row_bounds.tolist()
    yield "NAME model FREE\nROWS\n N cost"
    for row, (low, high) in enumerate(row_bounds):
        yield f" {'E' if low == high else 'L' if low == -np.inf else 'G'} r{row}"
    yield "COLUMNS"
    yield from _columns(matrix)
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


def _columns(matrix: Matrix) -> Iterator[str]:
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

"""A linear program as arrays: how it is put together, read and written."""

import math
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse  # type: ignore[import-untyped]

Floats = NDArray[np.float64]
Numbers = NDArray[np.int64]


@dataclass(frozen=True)
class Lp:
    """Minimize cost · x, with row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


class Builder:
    """Columns and rows are added as arrays of any shape, and their numbers come in that shape."""

    def __init__(self) -> None:
        self.column_parts: list[Floats] = []
        self.row_parts: list[Floats] = []
        self.entries: list[list[NDArray[Any]]] = []

    @staticmethod
    def append(parts: list[Floats], *vectors: ArrayLike) -> Numbers:
        first, part = sum(p.shape[1] for p in parts), np.array(np.broadcast_arrays(*vectors), float)
        parts.append(part.reshape(len(vectors), -1))
        return first + np.arange(part[0].size).reshape(part.shape[1:])

    def columns(
        self, cost: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = math.inf
    ) -> Numbers:
        return self.append(self.column_parts, cost, lower, upper)

    def rows(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> Numbers:
        return self.append(self.row_parts, lower, upper)

    def equations(self, sides: ArrayLike) -> Numbers:
        return self.rows(sides, sides)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """The three are broadcast together. Entries in one place add up."""
        self.entries.append([a.ravel() for a in np.broadcast_arrays(rows, columns, values)])

    def cap(self, columns: Numbers, capacities: Numbers, shares: ArrayLike = 1.0) -> None:
        """A row for each of `columns`, which keeps it below a share of another column."""
        rows = self.rows(upper=np.zeros(columns.shape))
        self.put(rows, columns)
        self.put(rows, capacities, np.negative(shares))

    def finish(self) -> Lp:
        cost, lower, upper = np.hstack(self.column_parts)
        row_lower, row_upper = np.hstack(self.row_parts)
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), (row_lower.size, cost.size), float)
        matrix.eliminate_zeros()
        return Lp(cost, matrix, row_lower, row_upper, lower, upper)


def quiet_highs() -> Any:
    highs = import_module("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def add_columns(highs: Any, cost: Floats, matrix: Any, lower: Floats, upper: Floats) -> None:
    entries = sparse.csc_array(matrix)
    starts = entries.indptr[:-1]
    highs.addCols(cost.size, cost, lower, upper, entries.nnz, starts, entries.indices, entries.data)


def in_highs(lp: Lp) -> Any:
    highs, rows = quiet_highs(), lp.row_lower.size
    highs.addRows(rows, lp.row_lower, lp.row_upper, 0, np.zeros(rows, np.int32), [], [])
    add_columns(highs, lp.cost, lp.matrix, lp.lower, lp.upper)
    return highs


def write_mps(lp: Lp, path: Path) -> None:
    """The file appears whole or not at all."""
    partial = path.with_suffix(".partial.mps")
    if in_highs(lp).writeModel(str(partial)).name == "kError":
        raise OSError(f"cannot write {partial}")
    partial.replace(path)


def read_mps(path: Path) -> Lp:
    """Of a minimization without a constant."""
    highs = quiet_highs()
    if highs.readModel(str(path)).name == "kError":
        raise OSError(f"HiGHS cannot read {path}")
    lp = highs.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    matrix = sparse.csc_array(entries, (lp.num_row_, lp.num_col_))
    bounds = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    return Lp(np.array(lp.col_cost_), matrix, *map(np.array, bounds))

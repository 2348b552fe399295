"""Solves a SciPy sparse model with widelp, and brings the solution back as NumPy arrays.

Usage: scipy_model.py [COMMAND...], where COMMAND starts widelp, such as `mpirun -np 2 widelp`.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse  # type: ignore[import-untyped]

Vector = NDArray[np.float64]
Bounds = tuple[ArrayLike, ArrayLike]


@dataclass
class Solution:
    status: str  # "Optimal", "Infeasible", "Unbounded", "Time limit reached", ...
    x: Vector  # Empty, like the duals, if the status comes without a point.
    row_duals: Vector


def pairs(bounds: Bounds, count: int) -> list[tuple[float, float]]:
    lower, upper = (np.broadcast_to(np.asarray(side, float), count).tolist() for side in bounds)
    return list(zip(lower, upper, strict=True))


def mps_lines(
    cost: Vector, matrix: sparse.csc_array, rows: Bounds, bounds: Bounds
) -> Iterator[str]:
    """The model in free MPS. Python prints a float with all the digits that it needs."""
    sides = pairs(rows, matrix.shape[0])
    yield from ["NAME scipy", "ROWS", " N cost"]
    for i, (lower, upper) in enumerate(sides):
        if not lower <= upper or (lower, upper) == (-np.inf, np.inf):
            raise ValueError(f"row {i} has the bounds {lower} and {upper}")
        yield f" {'E' if lower == upper else 'L' if lower == -np.inf else 'G'} r{i}"
    yield "COLUMNS"
    for j in range(matrix.shape[1]):
        yield f" x{j} cost {cost[j]}"
        for k in range(matrix.indptr[j], matrix.indptr[j + 1]):
            yield f" x{j} r{matrix.indices[k]} {matrix.data[k]}"
    yield "RHS"
    for i, (lower, upper) in enumerate(sides):
        yield f" rhs r{i} {upper if lower == -np.inf else lower}"
    yield "RANGES"
    for i, (lower, upper) in enumerate(sides):
        if -np.inf < lower < upper < np.inf:
            yield f" range r{i} {upper - lower}"
    yield "BOUNDS"
    for j, (lower, upper) in enumerate(pairs(bounds, matrix.shape[1])):
        if lower != 0 or upper < 0:
            yield f" MI bound x{j}" if lower == -np.inf else f" LO bound x{j} {lower}"
        if upper != np.inf:
            yield f" UP bound x{j} {upper}"
    yield "ENDATA"


def listed_values(lines: list[str], section: str, heading: str) -> Vector:
    """The `name value` lines under the first `heading` in a section of the solution file."""
    start = lines.index(section)
    if lines[start + 1] == "None":
        return np.empty(0)
    first = next(k for k in range(start, len(lines)) if lines[k].startswith(heading)) + 1
    count = int(lines[first - 1].split()[-1])
    return np.array([float(line.split()[-1]) for line in lines[first : first + count]])


def solve(
    cost: ArrayLike,
    matrix: sparse.sparray,
    rows: Bounds,
    bounds: Bounds = (0, np.inf),
    command: Sequence[str] = ("widelp",),
) -> Solution:
    """Minimizes cost @ x with rows[0] <= matrix @ x <= rows[1] and bounds[0] <= x <= bounds[1]."""
    columns = sparse.csc_array(matrix, dtype=float, copy=True)
    columns.sum_duplicates()
    costs = np.broadcast_to(np.asarray(cost, float), columns.shape[1])
    # In the working directory, since the nodes of a cluster seldom share a temporary folder.
    with tempfile.TemporaryDirectory(dir=".") as folder:
        model, solution = Path(folder, "model.mps"), Path(folder, "model.sol")
        with model.open("w") as file:
            file.writelines(line + "\n" for line in mps_lines(costs, columns, rows, bounds))
        words = [*command, "solve", str(model), "--solution", str(solution), "--quiet"]
        run = subprocess.run(words, check=False)
        if not solution.exists():
            raise subprocess.CalledProcessError(run.returncode, words)
        lines = solution.read_text().splitlines()
    return Solution(
        status=lines[1],
        x=listed_values(lines, "# Primal solution values", "# Columns"),
        row_duals=listed_values(lines, "# Dual solution values", "# Rows"),
    )


def main() -> None:
    # Cover 50 rows at the least cost, with 5,000 random columns.
    random = np.random.default_rng(1)
    matrix = sparse.csc_array(random.random((50, 5000)) < 0.1)
    cost = random.uniform(1, 3, 5000)
    solution = solve(cost, matrix, rows=(1, np.inf), command=sys.argv[1:] or ["widelp"])
    print(f"{solution.status}: cost {cost @ solution.x:.6f}")


if __name__ == "__main__":
    main()

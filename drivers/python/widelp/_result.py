"""What a solve gives back."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._arrays import Vector

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "repaired",
    "time_limit",
    "iteration_limit",
    "gap_limit",
    "interrupted",
    "numerical_failure",
]


class BasisStatus(IntEnum):
    """Where a column, or a row's activity, stands in a basis. The numbers are HiGHS's."""

    LOWER = 0
    BASIC = 1
    UPPER = 2
    ZERO = 3  # Without bounds, and nonbasic at zero.


@dataclass(frozen=True, eq=False)
class Sourced:
    """A source's part in an answer: this rank's columns off zero, or all rows with a dual."""

    keys: NDArray[np.int64]  # For a rule, the columns' numbers.
    values: Vector  # x, or the rows' duals.
    ray: Vector  # Their part in the result's ray; else empty.
    cost: Vector  # Of those columns, like the next, which is a csc_array.
    matrix: Any
    rests_on_oracle: bool  # The verdict holds only if the oracle has missed nothing.
    held: int  # How many columns or rows all ranks held at the end.
    passes: float  # Columns made or priced, over the rule's count.


@dataclass(frozen=True, eq=False)
class Result:
    """Vectors by column hold this rank's columns; the rest is the same on every rank.

    The figures are recomputed on the model as it was given. Without a verdict the point is the best
    one found. In either sense, reduced_costs = cost - A.T @ row_duals.
    """

    status: Status
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    x: Vector
    reduced_costs: Vector
    row_activities: Vector
    row_duals: Vector
    method: str
    iterations: int
    seconds: float
    primal_ray: Vector | None = None  # By column; the proof of "unbounded".
    dual_ray: Vector | None = None  # By row; the proof of "infeasible".
    row_shift: Vector | None = None  # If "repaired": added to both bounds of each row.
    cost_shift: Vector | None = None  # If "repaired": added to the costs.
    distance: float | None = None  # Of a projection.
    column_basis: NDArray[np.int8] | None = None  # BasisStatus, if crossover has reached a vertex.
    row_basis: NDArray[np.int8] | None = None
    sourced: Sourced | None = None  # Of solve_with.


@dataclass(frozen=True, eq=False)
class Ranging:
    """How far each own column's cost, and each row's side, may move alone at a basis."""

    cost_lower: Vector
    cost_upper: Vector
    side_lower: Vector
    side_upper: Vector


@dataclass(frozen=True, eq=False)
class Conflict:
    """Bounds that no point satisfies together, by the positions of their rows and own columns."""

    row_lower: NDArray[np.int64]
    row_upper: NDArray[np.int64]
    lower: NDArray[np.int64]
    upper: NDArray[np.int64]
    irreducible: bool  # If set, the rest can be satisfied without any one of them.


@dataclass(frozen=True)
class Progress:
    """One iteration. The figures are the method's own estimates: only a Result is checked."""

    method: str
    iteration: int
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    seconds: float

"""Columns and rows that are made when a solve asks for them."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse  # type: ignore[import-untyped]

from ._arrays import Positions, Vector, as_floats, as_integers
from ._result import Result, Sourced


@dataclass(frozen=True, eq=False)
class Columns:
    """Columns with the lower bound 0. One number may stand for all costs, or all upper bounds.

    `matrix` is a dense or sparse array, or the quickest: (values, rows, starts) as csc_array takes
    them, with rows of 32 bits, and None for values that are all 1.
    """

    cost: ArrayLike
    matrix: Any
    upper: ArrayLike | None = None  # Only a rule's may have them.
    keys: ArrayLike | None = None  # An oracle's own whole numbers.
    least_reduced_cost: float | None = None  # An oracle's bound, over all its columns.


@dataclass(frozen=True, eq=False)
class Rows:
    """`matrix` has the columns of all ranks, and may be a tuple as csr_array takes it."""

    matrix: Any
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    keys: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Rule:
    """`count` columns, of which make(numbers) gives any, and the same each time.

    price(prices, cost_weight, first, count), if given, returns cost_weight * cost - prices @ A for
    so many columns from `first` on. No verdict rests on it.
    """

    count: int
    make: Callable[[Positions], Columns]
    price: Callable[[Vector, float, int, int], ArrayLike] | None = None
    first_columns: ArrayLike = ()
    pool_bytes: float | None = None  # For the columns that all ranks hold.
    most_total: float = np.inf  # No optimum has a larger sum of these columns.


@dataclass(frozen=True, eq=False)
class ColumnOracle:
    """find(prices, cost_weight) gives columns with cost_weight * cost - prices @ A < 0, if any."""

    find: Callable[[Vector, float], Columns | None]
    pool_bytes: float | None = None
    most_total: float = np.inf


@dataclass(frozen=True, eq=False)
class RowOracle:
    """find(x, is_ray) gives rows that x violates, or that as a ray it leads out of, if any."""

    find: Callable[[Vector, bool], Rows | None]


Source: TypeAlias = Rule | ColumnOracle | RowOracle


class SourceError(ValueError):
    """A source has raised an exception or given bad data. `best` is the best point found."""

    best: Result


def entries_of(matrix: Any, length: int, by_rows: bool) -> dict[str, Any]:
    """The arrays of some lines of this length. The solver checks what they hold."""
    if not isinstance(matrix, tuple):
        whole = (sparse.csr_array if by_rows else sparse.csc_array)(matrix)
        if whole.ndim != 2 or whole.shape[by_rows] != length:
            wanted = f"(any, {length})" if by_rows else f"({length}, any)"
            raise ValueError(f"the matrix has the shape {whole.shape}, and must have {wanted}")
        matrix = whole.data, whole.indices, whole.indptr
    values, positions, starts = matrix
    if getattr(positions, "dtype", None) != np.int32:
        positions = as_integers("the indices", positions).clip(-1, 2**31 - 1).astype(np.int32)
    return {
        "values": numbers("the values", values),
        "positions": np.ascontiguousarray(positions).ravel(),
        "starts": as_integers("the starts", starts),
    }


def numbers(name: str, values: object, count: int = 1) -> Vector:
    """None gives none, and one number `count` equal ones."""
    array = as_floats(name, () if values is None else values)
    return np.full(count, array) if array.ndim == 0 else np.ascontiguousarray(array).ravel()


def keys_of(given: Columns | Rows) -> Positions:
    return as_integers("keys", () if given.keys is None else given.keys)


def require_type(given: object, kind: type) -> None:
    if not isinstance(given, kind):
        raise TypeError(f"it gave {type(given).__name__}, and must give widelp.{kind.__name__}")


class SourceCalls:
    """A source's routines as the extension calls them, for one solve."""

    def __init__(self, source: Source, shape: tuple[int, int]) -> None:
        self._source, (self._rows, self._columns) = source, shape
        self._raised: BaseException | None = None

    def description(self) -> dict[str, Any]:
        source = self._source
        if isinstance(source, RowOracle):
            return {"find_rows": self._guarded(source.find, self._row_arrays)}
        if not isinstance(source, Rule | ColumnOracle):
            raise TypeError("a solve takes one source: a Rule, a ColumnOracle or a RowOracle")
        size = None if source.pool_bytes is None else float(source.pool_bytes)
        pool = {"pool_bytes": size, "most_total": float(source.most_total)}
        if isinstance(source, ColumnOracle):
            return {**pool, "find_columns": self._guarded(source.find, self._column_arrays)}
        count = operator.index(source.count)
        if not 0 <= count <= 2**53:
            raise ValueError(f"the rule has {count} columns, and must have from 0 to 2^53")
        return {
            **pool,
            "count": count,
            "first_columns": as_integers("first_columns", source.first_columns),
            "make": self._guarded(source.make, self._column_arrays),
            "price": source.price and self._guarded(source.price, self._reduced_costs),
        }

    def result(self, fields: dict[str, Any]) -> Result:
        """Raises the failure, if there was one."""
        failure, part = fields.pop("failure", None), fields.pop("sourced")
        part["matrix"] = sparse.csc_array(part["matrix"], (self._rows, part["cost"].size))
        result = Result(**fields, sourced=Sourced(**part))
        if failure is None:
            return result
        if self._raised is not None and not isinstance(self._raised, Exception):
            raise self._raised
        error = SourceError(failure)
        error.best = result
        raise error from self._raised

    def _guarded(
        self, routine: Callable[..., object], convert: Callable[..., object]
    ) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            try:
                return convert(routine(*arguments), *arguments)
            except BaseException as error:  # noqa: BLE001  # All ranks must hear of it first.
                self._raised = error
                return f"{type(error).__name__}: {error}"

        return call

    def _column_arrays(self, given: Columns | None, *_asked: object) -> dict[str, Any]:
        given = Columns((), (None, (), [0])) if given is None else given
        require_type(given, Columns)
        entries = entries_of(given.matrix, self._rows, by_rows=False)
        count, least = max(entries["starts"].size - 1, 0), given.least_reduced_cost
        return {
            **entries,
            "cost": numbers("cost", given.cost, count),
            "upper": numbers("upper", given.upper, count),
            "keys": keys_of(given),
            "least": None if least is None else float(least),
        }

    def _row_arrays(self, given: Rows | None, *_asked: object) -> dict[str, Any]:
        given = Rows((None, (), [0])) if given is None else given
        require_type(given, Rows)
        entries = entries_of(given.matrix, self._columns, by_rows=True)
        count = max(entries["starts"].size - 1, 0)
        return {
            **entries,
            "lower": numbers("lower", given.lower, count),
            "upper": numbers("upper", given.upper, count),
            "keys": keys_of(given),
        }

    @staticmethod
    def _reduced_costs(given: object, *asked: object) -> Vector:
        reduced = numbers("the reduced costs", given)
        if reduced.size != asked[-1]:
            raise ValueError(f"it gave {reduced.size} reduced costs for {asked[-1]} columns")
        return reduced

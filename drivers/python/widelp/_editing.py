"""The part of Problem that states a model, changes it, and reads it back."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse  # type: ignore[import-untyped]

from . import _core
from ._arrays import (
    MatrixLike,
    Vector,
    as_block,
    as_bounds,
    as_each,
    as_floats,
    as_positions,
    as_vector,
)
from ._workers import Workers, as_ranks

Path: TypeAlias = str | os.PathLike[str]

PICKLE_VERSION = 1
VECTORS = ("cost", "lower", "upper", "row_lower", "row_upper")


class Communicator(Protocol):
    """An intracommunicator of mpi4py's."""

    def py2f(self) -> int: ...


class EditableModel:
    """Columns are given by their positions among this rank's, and rows alike on all ranks."""

    def __init__(
        self,
        row_lower: ArrayLike = (),
        row_upper: ArrayLike = (),
        *,
        maximize: bool = False,
        offset: float = 0,
        comm: Communicator | None = None,
        ranks: int | None = None,
    ) -> None:
        """A problem without columns. Without `comm` or `ranks`, all ranks of the job share it."""
        if comm is not None and ranks is not None:
            raise ValueError("comm and ranks exclude each other")
        self._core: _core.Core | Workers
        if ranks is not None and as_ranks(ranks) > 1:
            self._core = Workers(ranks)
        else:
            self._core = _core.Core(None if comm is None else comm.py2f(), ranks is not None)
        self._is_refuted = False  # Whether the last result proves the present problem infeasible.
        self.set_objective(maximize=maximize, offset=offset)
        self.add_rows(None, row_lower, row_upper)

    @classmethod
    def read(
        cls,
        path: Path,
        *,
        relax: bool = False,
        comm: Communicator | None = None,
        ranks: int | None = None,
    ) -> Self:
        """Reads any format of the program's. Integer columns are refused, unless `relax` is set."""
        # A subclass need not know of `ranks`.
        problem = cls(comm=comm) if ranks is None else cls(comm=comm, ranks=ranks)
        problem._core.read(os.fsencode(path))
        if not relax and (count := problem._core.relaxed_columns()):
            raise ValueError(
                f"{path} has {count} integer columns, and widelp solves only linear programs; "
                "pass relax=True for the relaxation"
            )
        return problem

    def close(self) -> None:
        """Ends the processes of `ranks` now, and not with this object or the program."""
        if isinstance(self._core, Workers):
            self._core.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_raised: object) -> None:
        self.close()

    def copy(self) -> Self:
        other = type(self).__new__(type(self))
        if isinstance(self._core, Workers):
            other.__setstate__(self.__getstate__())
        else:
            other._core, other._is_refuted = self._core.copy(), self._is_refuted
        return other

    __copy__ = copy

    def __deepcopy__(self, _memo: object) -> Self:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        """The model and its names, without what solves have learned."""
        core = self._core
        if core.ranks() > 1 and not isinstance(core, Workers):
            raise TypeError("a problem that ranks share cannot be pickled; write it as .wlp")
        return {
            "version": PICKLE_VERSION,
            "ranks": core.ranks(),
            "objective": core.objective(),
            "matrix": core.matrix(),
            "row_names": core.names(True) if core.has_names(True) else None,
            "column_names": core.names(False) if core.has_names(False) else None,
            **{name: core.vector(name) for name in VECTORS},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != PICKLE_VERSION:
            raise ValueError(
                f"the problem was pickled in version {state['version']} of the format, "
                f"and this widelp reads version {PICKLE_VERSION}"
            )
        sides = state["row_lower"], state["row_upper"]
        EditableModel.__init__(self, *sides, ranks=state["ranks"])
        self._core.set_objective(*state["objective"])
        matrix = sparse.csc_array(state["matrix"], (len(sides[0]), len(state["cost"])))
        self.add_columns(state["cost"], matrix, state["lower"], state["upper"])
        for of_rows, names in (True, state["row_names"]), (False, state["column_names"]):
            if names is not None:
                self._set_names(of_rows, names)

    @property
    def shape(self) -> tuple[int, int]:
        """The rows, and the columns of all ranks."""
        return self._core.rows(), self._core.columns()

    @property
    def own_columns(self) -> range:
        """The numbers of this rank's columns, counting rank by rank."""
        first = self._core.first_column()
        return range(first, first + self._core.local_columns())

    @property
    def maximize(self) -> bool:
        return self._core.objective()[0]

    @maximize.setter
    def maximize(self, value: bool) -> None:
        self.set_objective(maximize=value)

    @property
    def offset(self) -> float:
        return self._core.objective()[1]

    @offset.setter
    def offset(self, value: float) -> None:
        self.set_objective(offset=value)

    def costs(self) -> Vector:
        """A copy, like the next three."""
        return self._core.vector("cost")

    def bounds(self) -> tuple[Vector, Vector]:
        return self._core.vector("lower"), self._core.vector("upper")

    def row_bounds(self) -> tuple[Vector, Vector]:
        return self._core.vector("row_lower"), self._core.vector("row_upper")

    def matrix(self) -> Any:
        """A csc_array of this rank's columns."""
        shape = self._core.rows(), self._core.local_columns()
        return sparse.csc_array(self._core.matrix(), shape)

    def row_names(self) -> list[str]:
        return self._core.names(True)

    def column_names(self) -> list[str]:
        """Of this rank's columns."""
        return self._core.names(False)

    def find_row(self, name: str) -> int | None:
        return self._core.find(True, name)

    def find_column(self, name: str) -> int | None:
        """Its position among this rank's columns, or None."""
        return self._core.find(False, name)

    def set_row_names(self, names: Iterable[str]) -> None:
        self._set_names(True, names)

    def set_column_names(self, names: Iterable[str]) -> None:
        self._set_names(False, names)

    def set_objective(self, *, maximize: bool | None = None, offset: float | None = None) -> None:
        """What is not given stays."""
        with self._change():
            sense = self.maximize if maximize is None else bool(maximize)
            constant = self.offset if offset is None else float(offset)
        self._core.set_objective(sense, constant)

    def add_columns(
        self,
        cost: ArrayLike = (),
        matrix: "MatrixLike | None" = None,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Appends to this rank's columns. A rank with nothing to add passes nothing."""
        with self._change():
            costs = as_vector("cost", cost)
            shape = self._core.rows(), costs.size
            blocks = [] if matrix is None else [as_block("matrix", matrix, *shape)]
            bounds = as_bounds("", lower, upper, costs.size)
        self._core.add_columns(costs, blocks, *bounds)

    def add_rows(
        self,
        matrix: "MatrixLike | None",
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
    ) -> None:
        """Appends rows. `matrix` has their entries in this rank's columns; None means zeros."""
        with self._change():
            if matrix is None:
                block = None
                sides = as_floats("row_lower", row_lower), as_floats("row_upper", row_upper)
                count = next((side.size for side in sides if side.ndim), 1)
            else:
                block = as_block("matrix", matrix, None, self._core.local_columns())
                count = block[1][0]
            bounds = as_bounds("row_", row_lower, row_upper, count)
        self._core.add_rows(*bounds, block)

    def set_costs(self, cost: ArrayLike) -> None:
        with self._change():
            costs = as_vector("cost", cost, self._core.local_columns())
        self._core.set_costs(costs)

    def set_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        with self._change():
            bounds = as_bounds("", lower, upper, self._core.local_columns())
        self._core.set_bounds(*bounds)

    def set_row_bounds(self, row_lower: ArrayLike, row_upper: ArrayLike) -> None:
        with self._change():
            bounds = as_bounds("row_", row_lower, row_upper, self._core.rows())
        self._core.set_row_bounds(*bounds)

    def change_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        with self._change():
            places = as_positions("columns", columns, self._core.local_columns())
            costs = as_each("cost", cost, places.size)
        self._core.change_costs(places, costs)

    def change_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        with self._change():
            places = as_positions("columns", columns, self._core.local_columns())
            bounds = as_bounds("", lower, upper, places.size)
        self._core.change_bounds(places, *bounds)

    def change_row_bounds(
        self, rows: ArrayLike, row_lower: ArrayLike, row_upper: ArrayLike
    ) -> None:
        with self._change():
            places = as_positions("rows", rows, self._core.rows())
            bounds = as_bounds("row_", row_lower, row_upper, places.size)
        self._core.change_row_bounds(places, *bounds)

    def change_coefficients(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Each rank names entries of its own columns. A zero removes one."""
        with self._change():
            i = as_positions("rows", rows, self._core.rows())
            j = as_positions("columns", columns, self._core.local_columns())
            if i.size != j.size:
                raise ValueError(f"there are {i.size} rows for {j.size} columns")
            entries = as_each("values", values, i.size)
        self._core.change_coefficients(j, i, entries)

    def delete_rows(self, rows: ArrayLike) -> None:
        """The rest keep their order, as with columns."""
        with self._change():
            places = as_positions("rows", rows, self._core.rows())
        self._core.delete_rows(places)

    def delete_columns(self, columns: ArrayLike = ()) -> None:
        with self._change():
            places = as_positions("columns", columns, self._core.local_columns())
        self._core.delete_columns(places)

    def _set_names(self, of_rows: bool, names: Iterable[str]) -> None:
        with self._agreed():
            texts = list(names)
            count = self._core.rows() if of_rows else self._core.local_columns()
            if len(texts) != count or not all(isinstance(text, str) for text in texts):
                raise ValueError(f"the names must be {count} strings")
            "".join(texts).encode()  # The extension would refuse a surrogate on this rank alone.
        self._core.set_names(of_rows, texts)

    def _change(self) -> AbstractContextManager[None]:
        self._is_refuted = False
        return self._agreed()

    @contextmanager
    def _agreed(self) -> Iterator[None]:
        """Raises on all ranks what the block finds wrong on one."""
        complaint = ""
        try:
            yield
        except (TypeError, ValueError, MemoryError) as error:
            complaint = str(error) or type(error).__name__
        self._core.agree(complaint)

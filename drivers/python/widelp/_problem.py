"""The distributed interface."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    MatrixLike,
    Option,
    as_block,
    as_bounds,
    as_floats,
    as_options,
    as_vector,
)
from ._log import Log, Writer, writer_of
from ._result import Conflict, Progress, Result

Path: TypeAlias = str | os.PathLike[str]
Callback: TypeAlias = Callable[[Progress], object]


class Communicator(Protocol):
    """An intracommunicator of mpi4py's."""

    def py2f(self) -> int: ...


class Problem:
    """A linear program whose columns are spread over the ranks of a communicator:

        minimize or maximize  cost @ x + offset,
        row_lower <= A @ x <= row_upper,  lower <= x <= upper.

    Every rank knows all rows, and only its own columns. All ranks must call each method but the
    properties and the names, and then an error on one is raised on all. Data are copied. Where
    bounds are asked for, one number stands for all, and an infinite one for none.
    """

    def __init__(
        self,
        row_lower: ArrayLike = (),
        row_upper: ArrayLike = (),
        *,
        maximize: bool = False,
        offset: float = 0,
        comm: Communicator | None = None,
    ) -> None:
        """A problem without columns. Without `comm`, all ranks of the job share it."""
        self._core = _core.Core(None if comm is None else comm.py2f(), False)
        self._is_refuted = False  # Whether the last result proves the present problem infeasible.
        with self._agreed():
            objective = bool(maximize), float(offset)
        self._core.set_objective(*objective)
        self.add_rows(None, row_lower, row_upper)

    @classmethod
    def read(
        cls, path: Path, *, relax: bool = False, comm: Communicator | None = None
    ) -> "Problem":
        """Reads any format of the program's. Integer columns are refused, unless `relax` is set."""
        problem = cls(comm=comm)
        problem._core.read(os.fsencode(path))
        if not relax and (count := problem._core.relaxed_columns()):
            raise ValueError(
                f"{path} has {count} integer columns, and widelp solves only linear programs; "
                "pass relax=True for the relaxation"
            )
        return problem

    @property
    def shape(self) -> tuple[int, int]:
        """The rows, and the columns of all ranks."""
        return self._core.rows(), self._core.columns()

    @property
    def own_columns(self) -> range:
        """The numbers of this rank's columns, counting rank by rank."""
        first = self._core.first_column()
        return range(first, first + self._core.local_columns())

    def row_names(self) -> list[str]:
        return self._core.names(True)

    def column_names(self) -> list[str]:
        """Of this rank's columns."""
        return self._core.names(False)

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

    def solve(
        self,
        *,
        warm: bool = True,
        verbose: bool = False,
        log: Log = None,
        callback: Callback | None = None,
        **options: Option,
    ) -> Result:
        """Solves, from the last solve's point if `warm` is set, whatever has changed since.

        `options` are the solver's, such as time_limit=60. `verbose` prints the log, and `log` sends
        it to a file, a stream or a logger. `callback` is called after each iteration, and
        ends the solve as "interrupted" by returning True on any rank.
        """
        return self._run(options, self._log(verbose, log), callback, warm=warm)

    def project(
        self,
        point: ArrayLike,
        *,
        verbose: bool = False,
        log: Log = None,
        callback: Callback | None = None,
        **options: Option,
    ) -> Result:
        """The optimal solution nearest to `point`, which has a value for each own column."""
        return self._run(options, self._log(verbose, log), callback, point=point)

    def repair(
        self,
        *,
        verbose: bool = False,
        log: Log = None,
        callback: Callback | None = None,
        **options: Option,
    ) -> Result:
        """Solves after the least change of sides and costs that gives an optimum.

        The result holds the change, and the problem stays as it was.
        """
        return self._run({**options, "repair": True}, self._log(verbose, log), callback)

    def find_conflict(
        self, path: Path | None = None, *, verbose: bool = False, log: Log = None, **options: Option
    ) -> Conflict:
        """An irreducible set of bounds that makes the problem infeasible; ValueError if it is not.

        This solves first, unless the last solve has the proof. `path` gets the set as a model.
        """
        writer = self._log(verbose, log)
        if not self._is_refuted:
            self._run(options, writer, None)
        with self._agreed():
            texts, name = as_options(options), None if path is None else os.fsencode(path)
        return Conflict(**self._core.find_conflict(texts, name, writer))

    def write(self, path: Path) -> None:
        """Writes the model, in the format of the extension."""
        self._core.write(os.fsencode(path))

    def write_solution(self, path: Path) -> None:
        """Writes the last result, in HiGHS's raw layout."""
        self._core.write_solution(os.fsencode(path))

    def write_basis(self, path: Path) -> None:
        """Writes the basis of the last result, which needs crossover=True, in MPS format."""
        self._core.write_basis(os.fsencode(path))

    def _run(
        self,
        options: Mapping[str, Option],
        log: Writer | None,
        callback: Callback | None,
        warm: bool = False,
        point: ArrayLike | None = None,
    ) -> Result:
        def goes_on(fields: dict[str, Any]) -> bool:
            return callback is None or not callback(Progress(**fields))

        with self._agreed():
            texts = as_options(options)
            count = self._core.local_columns()
            target = None if point is None else as_vector("point", point, count)
        self._is_refuted = False
        fields = self._core.solve(texts, bool(warm), target, log, goes_on if callback else None)
        self._is_refuted = fields["status"] == "infeasible"
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False  # The next solve and write_solution read them.
        return Result(**fields)

    def _log(self, verbose: bool, log: Log) -> Writer | None:
        with self._agreed():
            writer = writer_of(verbose, log)
        return writer if self._core.rank() == 0 else None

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

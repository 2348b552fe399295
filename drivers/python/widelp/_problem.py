"""The distributed interface."""

import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Option, as_options, as_statuses, as_vector
from ._editing import EditableModel, Path
from ._log import Log, Writer, writer_of
from ._result import Conflict, Progress, Ranging, Result
from ._sources import Source, SourceCalls

Callback: TypeAlias = Callable[[Progress], object]


def reporter(callback: Callback | None) -> Callable[[dict[str, Any]], bool] | None:
    """What tells the solver whether to go on."""
    return None if callback is None else lambda fields: not callback(Progress(**fields))


class Problem(EditableModel):
    """A linear program whose columns are spread over the ranks of a communicator:

        minimize or maximize  cost @ x + offset,
        row_lower <= A @ x <= row_upper,  lower <= x <= upper.

    Every rank knows all rows, and only its own columns. All ranks must call each method but the
    properties and the names, and then an error on one is raised on all. Data are copied. Where
    bounds are asked for, one number stands for all, and an infinite one for none.

    With `ranks`, one caller has all columns, and processes of its own hold and solve them.
    """

    def set_start(self, x: ArrayLike | None = None, row_duals: ArrayLike | None = None) -> None:
        """The next solve starts here, whether or not it is `warm`."""
        with self._agreed():
            columns, rows = self._core.local_columns(), self._core.rows()
            point = np.empty(0) if x is None else as_vector("x", x, columns)
            duals = np.empty(0) if row_duals is None else as_vector("row_duals", row_duals, rows)
        self._core.set_start(point, duals)

    def set_basis(self, column_basis: ArrayLike, row_basis: ArrayLike) -> None:
        """The next solve pivots from here. Each entry is a BasisStatus."""
        with self._agreed():
            columns = as_statuses("column_basis", column_basis, self._core.local_columns())
            rows = as_statuses("row_basis", row_basis, self._core.rows())
        self._core.set_basis(columns, rows)

    def read_start(self, path: Path) -> None:
        """The next solve starts from a solution, a table of values, or a basis file."""
        self._core.read_start(os.fsencode(path))

    def save_checkpoints(self, path: Path | None, interval: float = 600) -> None:
        """Later solves save at intervals, at a limit and when interrupted. None ends that."""
        with self._agreed():
            name, seconds = os.fsencode(path or ""), float(interval)
        self._core.save_checkpoints(name, seconds)

    def resume(self, path: Path) -> int:
        """The next solve goes on from a checkpoint. Returns the iterations done before."""
        return self._core.resume(os.fsencode(path))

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

    def solve_with(
        self,
        source: Source,
        *,
        verbose: bool = False,
        log: Log = None,
        callback: Callback | None = None,
        **options: Option,
    ) -> Result:
        """Solves together with all that a Rule, a ColumnOracle or a RowOracle has.

        The problem stays as it was. If the source fails, a SourceError has the best point.
        """
        writer = self._log(verbose, log)
        with self._agreed():
            texts, calls = as_options(options), SourceCalls(source, self.shape)
            description = calls.description()
        self._is_refuted = False
        return calls.result(self._core.solve_with(texts, description, writer, reporter(callback)))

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

    def find_ranging(self, path: Path | None = None, **options: Option) -> Ranging:
        """The ranges of the last result's basis, which needs crossover=True. `path` gets them."""
        with self._agreed():
            texts, name = as_options(options), None if path is None else os.fsencode(path)
        return Ranging(**self._core.find_ranging(texts, name))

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
        with self._agreed():
            texts = as_options(options)
            count = self._core.local_columns()
            target = None if point is None else as_vector("point", point, count)
        self._is_refuted = False
        fields = self._core.solve(texts, bool(warm), target, log, reporter(callback))
        self._is_refuted = fields["status"] == "infeasible"
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False  # The next solve and write_solution read them.
        return Result(**fields)

    def _log(self, verbose: bool, log: Log) -> Writer | None:
        with self._agreed():
            writer = writer_of(verbose, log)
        return writer if self._core.rank() == 0 else None

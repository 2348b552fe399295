"""One whole model, whose consecutive columns a team of ranks holds."""

from collections.abc import Callable
from functools import partialmethod
from itertools import accumulate, pairwise
from numbers import Integral
from typing import Any

import numpy as np

from ._arrays import Block, Positions, Vector, block_of, matrix_of
from ._team import Team

BY_COLUMN = (
    *("x", "reduced_costs", "primal_ray", "cost_shift", "column_basis"),
    *("cost_lower", "cost_upper"),
)
# Added columns go to the last rank. All are dealt anew once those are this part of a rank's share,
# and enough to repay the copy and the cold solve that follows.
MOST_ADDED = 0.5
FEW_COLUMNS = 20_000


def as_ranks(ranks: object) -> int:
    if not isinstance(ranks, Integral) or ranks < 1:
        raise ValueError(f"ranks must be a whole number from 1 up, not {ranks!r}")
    return int(ranks)


def even_parts(blocks: list[Block], columns: int, count: int) -> list[slice]:
    """Consecutive columns, with about equal numbers of entries."""
    weights = np.ones(columns, np.int64)
    for layout, (rows, _), _, starts, positions in blocks:
        if layout == "csr":
            weights += np.bincount(positions, minlength=columns)
        else:
            weights += np.diff(starts) if layout == "csc" else rows
    ends = np.searchsorted(weights.cumsum(), np.linspace(0, weights.sum(), count + 1), "right")
    return [slice(first, last) for first, last in pairwise(ends)]


def part_of(block: Block, part: slice) -> Block:
    is_whole = part.stop - part.start == block[1][1]
    return block if is_whole else block_of(matrix_of(block)[:, part])


class Workers:
    """Stands in for a Core that has all columns."""

    def __init__(self, ranks: int) -> None:
        self._team = Team(ranks)
        self.close = self._team.close
        self._dealt_columns = 0  # How many there were when they were last dealt evenly.

    def ranks(self) -> int:
        return len(self._team.sizes)

    def rank(self) -> int:
        return 0

    first_column = rank

    def rows(self) -> int:
        return self._team.sizes[0][0]

    def columns(self) -> int:
        return sum(columns for _, columns in self._team.sizes)

    local_columns = columns

    def agree(self, complaint: str) -> None:
        if complaint:
            raise ValueError(complaint)

    def _parts(self) -> list[slice]:
        ends = accumulate((columns for _, columns in self._team.sizes), initial=0)
        return [slice(first, last) for first, last in pairwise(ends)]

    def _all(self, method: str, *arguments: object, **relays: object) -> list[Any]:
        return self._team.call(method, [arguments] * self.ranks(), **relays)

    def _alike(self, method: str, *arguments: object) -> Any:
        return self._all(method, *arguments)[0]

    def _dealt(self, method: str, dealt: int, *arguments: Any) -> None:
        """The first `dealt` arguments go by column."""
        own = [[array[part] for array in arguments[:dealt]] for part in self._parts()]
        self._team.call(method, [(*arrays, *arguments[dealt:]) for arrays in own])

    def _placed(self, method: str, columns: Positions, *arrays: Any) -> None:
        """The arrays go by the listed columns."""
        arguments = []
        for part in self._parts():
            own = (columns >= part.start) & (columns < part.stop)
            arguments.append((columns[own] - part.start, *(array[own] for array in arrays)))
        self._team.call(method, arguments)

    @staticmethod
    def _joined(answers: list[dict[str, Any]]) -> dict[str, Any]:
        joined = answers[0].keys() & BY_COLUMN
        return answers[0] | {key: np.concatenate([own[key] for own in answers]) for key in joined}

    relaxed_columns = partialmethod(_alike, "relaxed_columns")
    objective = partialmethod(_alike, "objective")
    set_objective = partialmethod(_alike, "set_objective")
    set_row_bounds = partialmethod(_alike, "set_row_bounds")
    change_row_bounds = partialmethod(_alike, "change_row_bounds")
    delete_rows = partialmethod(_alike, "delete_rows")
    read_start = partialmethod(_alike, "read_start")
    write = partialmethod(_alike, "write")
    write_solution = partialmethod(_alike, "write_solution")
    write_basis = partialmethod(_alike, "write_basis")
    save_checkpoints = partialmethod(_alike, "save_checkpoints")
    resume = partialmethod(_alike, "resume")
    set_costs = partialmethod(_dealt, "set_costs", 1)
    set_bounds = partialmethod(_dealt, "set_bounds", 2)
    set_start = partialmethod(_dealt, "set_start", 1)
    set_basis = partialmethod(_dealt, "set_basis", 1)
    change_costs = partialmethod(_placed, "change_costs")
    change_bounds = partialmethod(_placed, "change_bounds")
    change_coefficients = partialmethod(_placed, "change_coefficients")
    delete_columns = partialmethod(_placed, "delete_columns")

    def read(self, path: bytes) -> None:
        self._all("read", path)
        self._dealt_columns = self.columns()

    def names(self, of_rows: bool) -> list[str]:
        lists = self._all("names", of_rows)
        return [name for names in (lists[:1] if of_rows else lists) for name in names]

    def has_names(self, of_rows: bool) -> bool:
        return any(self._all("has_names", of_rows))

    def set_names(self, of_rows: bool, names: list[str]) -> None:
        own = [(of_rows, names if of_rows else names[part]) for part in self._parts()]
        self._team.call("set_names", own)

    def find(self, of_rows: bool, name: str) -> int | None:
        found = zip(self._all("find", of_rows, name), self._parts(), strict=True)
        return next((int(k + part.start) for k, part in found if k is not None), None)

    def vector(self, name: str) -> Vector:
        parts = self._all("vector", name)
        return np.concatenate(parts[:1] if name.startswith("row_") else parts)

    def matrix(self) -> tuple[Vector, Any, Any]:
        values, rows, starts = zip(*self._all("matrix"), strict=True)
        lengths = np.concatenate([[0], *map(np.diff, starts)])
        return np.concatenate(values), np.concatenate(rows), lengths.cumsum()

    def add_rows(self, lower: Vector, upper: Vector, block: Block | None) -> None:
        own = [(lower, upper, block and part_of(block, part)) for part in self._parts()]
        self._team.call("add_rows", own)

    def add_columns(self, cost: Vector, blocks: list[Block], lower: Vector, upper: Vector) -> None:
        if self.columns() == 0:
            self._dealt_columns = cost.size
            parts = even_parts(blocks, cost.size, self.ranks())
        else:
            parts = [slice(0, 0)] * (self.ranks() - 1) + [slice(0, cost.size)]
        own = [
            (
                cost[part],
                [part_of(block, part) for block in blocks if part.stop],
                lower[part],
                upper[part],
            )
            for part in parts
        ]
        self._team.call("add_columns", own)
        added = self.columns() - self._dealt_columns
        if added > MOST_ADDED * self._dealt_columns / self.ranks() + FEW_COLUMNS:
            self._deal_anew()

    def _deal_anew(self) -> None:
        cost, lower, upper = map(self.vector, ("cost", "lower", "upper"))
        values, rows, starts = self.matrix()
        block = "csc", (self.rows(), cost.size), values, starts, rows.astype(np.int64)
        names = self.names(False) if self.has_names(False) else None
        self.delete_columns(np.arange(cost.size))
        self.add_columns(cost, [block], lower, upper)
        if names is not None:
            self.set_names(False, names)
        self._all("clear_start")

    def solve(
        self,
        options: dict[str, str],
        warm: bool,
        point: Vector | None,
        log: Callable[[str], object] | None,
        progress: Callable[[dict[str, Any]], bool] | None,
    ) -> dict[str, Any]:
        own = [(options, warm, None if point is None else point[part]) for part in self._parts()]
        return self._joined(self._team.call("solve", own, log=log, progress=progress))

    def solve_with(self, *_arguments: object) -> dict[str, Any]:
        raise ValueError("the processes of ranks= cannot call a source; start the script by mpirun")

    def find_ranging(self, options: dict[str, str], path: bytes | None) -> dict[str, Any]:
        return self._joined(self._all("find_ranging", options, path))

    def find_conflict(
        self, options: dict[str, str], path: bytes | None, log: Callable[[str], object] | None
    ) -> dict[str, Any]:
        answers = self._all("find_conflict", options, path, log=log)
        placed = list(zip(answers, self._parts(), strict=True))
        return dict(answers[0]) | {
            side: np.concatenate([own[side] + part.start for own, part in placed])
            for side in ("lower", "upper")
        }

"""A whole model in one process, as linprog and the modelling tools have it, and its solve."""

import re
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from . import _core
from ._arrays import Block, Vector, as_block, as_bounds, as_options, as_vector
from ._log import Writer, writer_of
from ._result import Conflict, Result
from ._workers import Workers, as_ranks

# The model's own name for a row (True) or a column, by its position.
Names: TypeAlias = Callable[[bool, int], str]


@dataclass(frozen=True)
class Model:
    """Checked arrays. The blocks of the matrix stand one above the other."""

    cost: Vector
    blocks: list[Block]
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    maximize: bool = False
    offset: float = 0
    start: Vector | None = None

    @classmethod
    def checked(
        cls,
        cost: object,
        matrix: object,
        rows: tuple[object, object],
        bounds: tuple[object, object],
        maximize: bool = False,
        offset: float = 0,
    ) -> "Model":
        costs = as_vector("cost", cost)
        block = as_block("the matrix", matrix, None, costs.size)
        sides = as_bounds("row_", *rows, block[1][0])
        return cls(
            costs, [block], *sides, *as_bounds("", *bounds, costs.size), maximize, float(offset)
        )

    def load_into(self, core: _core.Core | Workers) -> None:
        core.set_objective(self.maximize, self.offset)
        core.add_rows(self.row_lower, self.row_upper, None)
        core.add_columns(self.cost, self.blocks, self.lower, self.upper)
        if self.start is not None:
            core.set_start(self.start, np.empty(0))


def require_relaxed(integers: int, relax: object, how: str) -> None:
    if integers and not relax:
        raise ValueError(
            f"the model has {integers} integer variable{'s' * (integers > 1)}, and widelp solves "
            f"only linear programs; for the relaxation, pass {how}"
        )


def solve(
    model: Model, options: Mapping[str, object], verbose: bool = False, names: Names | None = None
) -> Result:
    """`options` are the solver's, "ranks" and "log"."""
    texts, ranks, log = parted(options, verbose, names)
    if ranks > 1:
        with closing(Workers(ranks)) as workers:
            model.load_into(workers)
            return Result(**workers.solve(texts, False, None, log, None))
    return Result(**loaded(model).solve(texts, False, None, log, None))


def find_conflict(
    model: Model, options: Mapping[str, object], verbose: bool, names: Names
) -> Conflict:
    """In this process alone, after a solve of its own."""
    texts, _, log = parted({**options, "repair": None}, verbose, names)
    core = loaded(model)
    core.solve(texts, False, None, None, None)
    return Conflict(**core.find_conflict(texts, None, log))


def loaded(model: Model) -> _core.Core:
    core = _core.Core(None, True)
    model.load_into(core)
    return core


def parted(
    options: Mapping[str, object], verbose: bool, names: Names | None
) -> tuple[dict[str, str], int, Writer | None]:
    """The solver's options, the number of ranks, and what takes the log."""
    others = dict(options)
    ranks, log = others.pop("ranks", 1), writer_of(verbose, others.pop("log", None))
    return as_options(others), as_ranks(ranks), renaming(log, names) if log and names else log


def renaming(log: Writer, names: Names) -> Writer:
    """The solver says R7 and C12. Naming just those spares making millions of names."""
    pattern = re.compile(r"\b([RC])(\d+)\b")
    return lambda line: log(pattern.sub(lambda found: names(found[1] == "R", int(found[2])), line))

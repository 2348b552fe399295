"""A whole model in one process, as linprog and the modelling tools have it, and its solve."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _core, _worker
from ._arrays import Block, Vector, as_block, as_bounds, as_options, as_vector, block_of, matrix_of
from ._log import Writer, writer_of
from ._result import Conflict, Result

# The model's own name for a row (True) or a column, by its position.
Names: TypeAlias = Callable[[bool, int], str]

BY_COLUMN = ("x", "reduced_costs", "primal_ray", "cost_shift", "column_basis")

# For ranks on this machine alone, whoever the user is and however many cores there are.
LOCAL_MPIRUN = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_plm_rsh_agent": "false",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OPENBLAS_NUM_THREADS": "1",
}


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

    def columns(self, part: slice) -> "Model":
        return replace(
            self,
            cost=self.cost[part],
            blocks=[block_of(matrix_of(block)[:, part]) for block in self.blocks],
            lower=self.lower[part],
            upper=self.upper[part],
            start=None if self.start is None else self.start[part],
        )

    def even_parts(self, count: int) -> list[slice]:
        """Consecutive columns, with about equal numbers of entries."""
        weights = np.ones(self.cost.size, np.int64)
        for layout, (rows, columns), _, starts, positions in self.blocks:
            if layout == "csr":
                weights += np.bincount(positions, minlength=columns)
            else:
                weights += np.diff(starts) if layout == "csc" else rows
        ends = np.searchsorted(weights.cumsum(), np.linspace(0, weights.sum(), count + 1), "right")
        return [slice(first, last) for first, last in pairwise(ends)]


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
        return solve_on_ranks(model, texts, log, ranks)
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
    _worker.load(core, vars(model))
    return core


def parted(
    options: Mapping[str, object], verbose: bool, names: Names | None
) -> tuple[dict[str, str], int, Writer | None]:
    """The solver's options, the number of ranks, and what takes the log."""
    others = dict(options)
    ranks, log = others.pop("ranks", 1), writer_of(verbose, others.pop("log", None))
    if not isinstance(ranks, Integral) or ranks < 1:
        raise ValueError(f"ranks must be a whole number from 1 up, not {ranks!r}")
    return as_options(others), int(ranks), renaming(log, names) if log and names else log


def renaming(log: Writer, names: Names) -> Writer:
    """The solver says R7 and C12. Naming just those spares making millions of names."""
    pattern = re.compile(r"\b([RC])(\d+)\b")
    return lambda line: log(pattern.sub(lambda found: names(found[1] == "R", int(found[2])), line))


def solve_on_ranks(model: Model, options: dict[str, str], log: Writer | None, ranks: int) -> Result:
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        raise ValueError("ranks= cannot start ranks under mpirun; use widelp.Problem there")
    with tempfile.TemporaryDirectory(prefix="widelp-") as name:
        folder = Path(name)
        (folder / "request").write_bytes(pickle.dumps((options, log is not None)))
        for rank, part in enumerate(model.even_parts(ranks)):
            with (folder / f"share{rank}").open("wb") as file:
                pickle.dump(vars(model.columns(part)), file, pickle.HIGHEST_PROTOCOL)
        run_workers(folder, ranks, log or print)
        answers = [pickle.loads((folder / f"answer{rank}").read_bytes()) for rank in range(ranks)]
    fields, messages = answers[0]
    for message in messages:
        warnings.warn(message, stacklevel=4)
    if isinstance(fields, Exception):
        raise fields
    for key in fields.keys() & BY_COLUMN:
        fields[key] = np.concatenate([answer[key] for answer, _ in answers])
    return Result(**fields)


def worker_environment() -> dict[str, str]:
    """Without Slurm's variables, which would make mpirun spread over the job's nodes."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("SLURM_")}
    return {**LOCAL_MPIRUN, **inherited, "PYTHONPATH": os.pathsep.join(sys.path)}


def run_workers(folder: Path, ranks: int, log: Writer) -> None:
    # The self-contained wheel names its mpirun by a relative path.
    mpirun = shutil.which(Path(__file__).parent / _core.MPIRUN) or shutil.which("mpirun")
    if mpirun is None:
        raise RuntimeError("ranks= needs mpirun; on Debian, install openmpi-bin")
    script: list[Any] = [sys.executable, "-u", _worker.__file__, folder]
    with (
        (folder / "errors").open("w") as errors,
        # A group of its own: Ctrl-C reaches this process alone, which then ends the ranks.
        subprocess.Popen(
            [mpirun, "-np", str(ranks), *script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=worker_environment(),
            errors="replace",
            process_group=0,
        ) as process,
    ):
        try:
            for line in process.stdout or ():
                log(line.removesuffix("\n"))
            process.wait()
        except BaseException:
            process.terminate()
            process.wait()
            raise
    if process.returncode != 0:
        said = (folder / "errors").read_text(errors="replace").strip()
        raise RuntimeError(f"mpirun ended with the status {process.returncode}:\n{said}")

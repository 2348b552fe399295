"""One timed run, and how runs are kept as CSV."""

import csv
import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from statistics import median
from typing import Any

from .program import MeasureError, Outcome

CSV_VERSION = "1"
PHASES = (
    "pricing",
    "assembly",
    "reduction",
    "factorization",
    "linear_solve",
    "line_search",
    "other",
)


@dataclass
class Phase:
    """Seconds over the ranks, and the counters of one rank."""

    min: float = 0
    mean: float = 0
    max: float = 0
    calls: float = 0
    collectives: float = 0
    bytes: float = 0


@dataclass
class Run:
    """Besides widelp's own, `status` may be `wrong`, `failed`, or `stopped` by the race."""

    model: str
    solver: str
    cores: int
    status: str
    presolve: str = ""
    objective: float = math.nan
    solve_seconds: float = 0
    read_seconds: float = 0
    process_seconds: float = 0
    memory_bytes: float = 0  # The peak above the idle process, summed over the ranks.
    rows: int = 0
    columns: int = 0
    nonzeros: int = 0
    iterations: int = 0
    version: str = ""
    blas_kernel: str = ""
    hosts: int = 1
    finished: str = field(default_factory=lambda: time.strftime("%Y-%m-%d %H:%M %Z"))
    phases: dict[str, Phase] = field(default_factory=lambda: {name: Phase() for name in PHASES})


def widelp_run(model: str, outcome: Outcome) -> Run:
    report = outcome.report
    if not report:
        raise outcome.failure()
    return Run(
        model=model,
        solver="widelp",
        cores=report["ranks"],
        status=report["status"],
        objective=math.nan if report["objective"] is None else report["objective"],
        solve_seconds=report["seconds"]["solve"],
        read_seconds=report["seconds"]["read"],
        process_seconds=outcome.seconds,
        memory_bytes=sum(report["memory"]["peak_bytes"]) - sum(report["memory"]["idle_bytes"]),
        rows=report["rows"],
        columns=report["columns"],
        nonzeros=report["nonzeros"],
        iterations=report["iterations"],
        version=f"widelp {report['widelp']}",
        blas_kernel=report["blas"]["kernel"] or "",
        hosts=len(set(report["hosts"])),
        phases={name: Phase(**report["phases"][name]) for name in PHASES},
    )


def typical(runs: Iterable[Run], figure: Callable[[Run], float]) -> float:
    return median(map(figure, runs))


def announce(run: Run) -> None:
    setting = f"presolve {run.presolve}" if run.presolve else f"ranks {run.cores}"
    line = f"{run.model:<24} {run.solver:<14} {setting:<13} {run.status:<18}"
    print(f"{line} {run.solve_seconds:8.3f} s", flush=True)


def write_csv(path: Path, runs: Sequence[Run]) -> None:
    rows = []
    for run in runs:
        row = {"format_version": CSV_VERSION, **asdict(run)}
        for name, phase in row.pop("phases").items():
            row |= {f"{name}_{key}": value for key, value in phase.items()}
        rows.append(row)
    write_rows(path, rows)


def write_rows(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Replaces the file whole, so that a measurement that is cut off keeps what it has."""
    partial = path.with_suffix(".partial")
    with partial.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    partial.replace(path)


def read_csv(path: Path) -> list[Run]:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    if not rows or any(row.get("format_version") != CSV_VERSION for row in rows):
        raise MeasureError(f"{path} holds no runs of format version {CSV_VERSION}")
    try:
        return [from_row(row) for row in rows]
    except (KeyError, TypeError, ValueError) as error:
        raise MeasureError(f"{path} is damaged: {error}") from error


def from_row(row: dict[str, str]) -> Run:
    types: dict[str, Any] = {f.name: f.type for f in fields(Run) if f.name != "phases"}
    phases = {
        name: Phase(*(float(row[f"{name}_{f.name}"]) for f in fields(Phase))) for name in PHASES
    }
    return Run(**{name: parse(row[name]) for name, parse in types.items()}, phases=phases)

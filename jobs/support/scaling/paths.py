"""Measures critical paths under the probe, and keeps them as CSV."""

import csv
import shlex
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from statistics import median
from typing import Any

from ..program import MeasureError, Widelp
from ..runs import PHASES, widelp_run, write_rows
from .cost_model import Network
from .replay import FREE_NETWORK, critical_path, read_traces

PROBE = "widelp_trace.so"
PARTS = ("reading", *PHASES, "latency", "bandwidth")


@dataclass
class PathRun:
    """`parts` are of the path over the stated network."""

    model: str
    ranks: int
    columns: int
    iterations: int
    most_memory_bytes: float  # The highest peak of a rank above the idle process.
    network_latency: float
    network_bandwidth: float
    free_seconds: float
    parts: dict[str, float]

    @property
    def seconds(self) -> float:
        return sum(self.parts.values())

    def speed_up(self, first: "PathRun", free: bool = False) -> float:
        """In columns a second: so in a weak study, scaled speed-up."""
        ratio = first.free_seconds / self.free_seconds if free else first.seconds / self.seconds
        return ratio * self.columns / first.columns


def find_probe(program: str) -> Path:
    folder = Path(shutil.which(program) or program).resolve().parent
    found = [*folder.glob(PROBE), *folder.parent.glob(f"lib*/widelp/{PROBE}")]
    found += folder.parent.glob(f"lib/*/widelp/{PROBE}")
    if not found:
        raise MeasureError(f"{PROBE} is neither beside '{program}' nor in its lib/widelp: build it")
    return found[0]


def measure_path(
    widelp: Widelp, name: str, ranks: int, words: Sequence[object], folder: Path, network: Network
) -> PathRun:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        settings = [
            f"LD_PRELOAD={find_probe(widelp.program)}",
            f"WIDELP_TRACE={Path(scratch).resolve()}",
            "OMPI_MCA_mpi_yield_when_idle=1",  # Where the probe puts a waiting rank to sleep.
            "OPENBLAS_NUM_THREADS=1",  # It counts the work of one thread.
            "OMP_THREAD_LIMIT=1",
        ]
        probed = Widelp(widelp.program, f"{widelp.launcher} env {shlex.join(settings)}")
        outcome = probed.solve(ranks, words, folder)
        run = widelp_run(name, outcome)
        if run.status != "optimal":
            raise MeasureError(f"{name} on {ranks} ranks ended with {run.status}")
        traces = read_traces(Path(scratch), ranks)
    memory = outcome.report["memory"]
    peaks = zip(memory["peak_bytes"], memory["idle_bytes"], strict=True)
    most = max(peak - idle for peak, idle in peaks)
    free = sum(critical_path(traces, FREE_NETWORK).values())
    parts = dict.fromkeys(PARTS, 0.0) | critical_path(traces, network)
    return PathRun(name, ranks, run.columns, run.iterations, most, *network, free, parts)


def median_paths(runs: Sequence[PathRun]) -> list[PathRun]:
    """For each number of ranks, in increasing order, the medians over its repeats."""

    def typical(repeats: list[PathRun]) -> PathRun:
        figures = ("iterations", "most_memory_bytes", "free_seconds")
        medians = {name: median(getattr(run, name) for run in repeats) for name in figures}
        middle = sorted(repeats, key=lambda run: run.seconds)[(len(repeats) - 1) // 2 :]
        middle = middle[: 2 - len(repeats) % 2]  # The parts must add up to the median path.
        parts = {name: median(run.parts[name] for run in middle) for name in PARTS}
        return replace(repeats[0], parts=parts, **medians)

    counts = sorted({run.ranks for run in runs})
    return [typical([run for run in runs if run.ranks == ranks]) for ranks in counts]


def write_paths(path: Path, runs: Sequence[PathRun]) -> None:
    rows = [asdict(run) for run in runs]
    for row in rows:
        row |= {f"{name}_seconds": seconds for name, seconds in row.pop("parts").items()}
    write_rows(path, rows)


def read_paths(path: Path) -> list[PathRun]:
    types: dict[str, Any] = {f.name: f.type for f in fields(PathRun) if f.name != "parts"}
    with path.open(newline="") as file:
        try:
            return [
                PathRun(
                    **{name: parse(row[name]) for name, parse in types.items()},
                    parts={name: float(row[f"{name}_seconds"]) for name in PARTS},
                )
                for row in csv.DictReader(file)
            ]
        except (KeyError, TypeError, ValueError) as error:
            raise MeasureError(f"{path} is damaged: {error}") from error

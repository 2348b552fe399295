"""The other solvers, and the race that finds the fastest of them."""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from support.hardware import cores
from support.runs import Run

TOLERANCE = 1e-8  # widelp's default.
SHORT_SECONDS = 1  # A winner that is faster than this is repeated as often as widelp.
LEAST_ENTRANTS = 2  # So many run on a model however long its race has taken.

# With the presolve settings to try. The likely winners come first, since the best time so far
# limits all the others. A `default` is given no option at all.
PEERS = {
    "clp-dual": ("off", "on"),
    "clp-primal": ("off", "on"),
    "clp-default": ("on",),
    "highs-ipx": ("off", "on"),
    "clp-sprint": ("off", "on"),
    "highs-simplex": ("off",),
    "highs-default": ("on",),
    "highs-hipo": ("on",),
    "highs-pdlp": ("off", "on"),
    "ortools-pdlp": ("off",),
    "highs-crossover": ("on",),
    "clp-barrier": ("on",),
    "pot-emd": ("off",),
}
SPECIALIST = "pot-emd"  # It solves only transport models, so it is outside the race and its ratios.
GENERALISTS = tuple(name for name in PEERS if name != SPECIALIST)
INTERIOR_PEERS = ("highs-ipx", "clp-barrier", "highs-hipo", "highs-pdlp", "ortools-pdlp")
VERTEX_PEERS = tuple(name for name in GENERALISTS if name not in INTERIOR_PEERS)


class Entrant(NamedTuple):
    solver: str
    presolve: str

    def ran(self, run: Run) -> bool:
        return (run.solver, run.presolve) == self


def line_up(solvers: Sequence[str]) -> list[Entrant]:
    """Every method has one try before any has a second."""
    entrants = [Entrant(s, setting) for s in solvers if s in GENERALISTS for setting in PEERS[s]]
    return sorted(entrants, key=lambda entrant: PEERS[entrant.solver].index(entrant.presolve))


ENTRANTS = line_up(GENERALISTS)
CUT_SHORT = ("stopped", "time_limit")  # Such a run's figures are lower bounds.


class Worker:
    """A peer program that has read a model (see peer_worker.py). `ready` is empty if it failed."""

    def __init__(self, program: str, path: Path, blas_kernel: str) -> None:
        script = Path(__file__).with_name("peer_worker.py")
        blas = {"OPENBLAS_NUM_THREADS": str(cores())}
        blas |= {"OPENBLAS_CORETYPE": blas_kernel} if blas_kernel else {}
        start = time.perf_counter()
        self.process = subprocess.Popen(
            [sys.executable, str(script), program, str(path), str(cores()), str(TOLERANCE)],
            env=os.environ | blas,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.ready = self.reply()
        self.start_seconds = time.perf_counter() - start
        if program == "clp":  # Its users start no interpreter and save no copy of the model.
            self.start_seconds = self.ready.get("read_seconds", 0)

    def reply(self) -> dict[str, Any]:
        assert self.process.stdout
        return dict(json.loads(self.process.stdout.readline() or "{}"))

    def solve(self, algorithm: str, presolve: str, limit: float) -> dict[str, Any]:
        """Fields of a Run."""
        if self.ready and self.process.poll() is None:
            print(algorithm, presolve, limit, file=self.process.stdin, flush=True)
            if reply := self.reply():
                whole = {"process_seconds": self.start_seconds + reply["solve_seconds"]}
                return self.ready | reply | whole
        return {"status": "failed"}


class Peers:
    """All peer programs for one model. Each reads it when first needed, and only once."""

    def __init__(self, model: str, path: Path, blas_kernel: str) -> None:
        self.model, self.path, self.blas_kernel = model, path, blas_kernel
        self.workers: dict[str, Worker] = {}

    def solve(self, entrant: Entrant, limit: float) -> Run:
        program, algorithm = entrant.solver.split("-")
        if program not in self.workers:
            self.workers[program] = Worker(program, self.path, self.blas_kernel)
        fields = self.workers[program].solve(algorithm, entrant.presolve, limit)
        fields |= {"presolve": entrant.presolve, "blas_kernel": self.blas_kernel}
        return Run(self.model, entrant.solver, cores(), **fields)

    def close(self) -> None:
        for worker in self.workers.values():
            worker.process.communicate()


@dataclass
class Rules:
    time_limit: float
    challenge_limit: float  # For the entrants that come after a right answer.
    repeats: int
    full: bool  # Every entrant has the whole time limit.
    race_limit: float = math.inf  # Of wall time, after which no more entrants start.

    def limit(self, best: Run | None) -> float:
        if self.full or best is None:
            return self.time_limit
        return min(best.solve_seconds, self.challenge_limit, self.time_limit)


def race(
    solve: Callable[[Entrant, float], Run],
    entrants: Sequence[Entrant],
    rules: Rules,
    earlier: Sequence[Run] = (),
) -> Iterator[Run]:
    """Each entrant has only as long as the fastest right answer so far took, `earlier` included.

    One that ran earlier runs again only if it was stopped, and would now have longer.
    """
    start = time.perf_counter()
    right = [run for run in earlier if run.status == "optimal"]
    best = min(right, key=lambda run: run.solve_seconds, default=None)
    spent, started = 0.0, 0
    for entrant in entrants:
        limit = rules.limit(best)
        tries = [run for run in earlier if entrant.ran(run)]
        if started >= LEAST_ENTRANTS and spent + time.perf_counter() - start > rules.race_limit:
            break
        started += 1
        if any(run.status not in CUT_SHORT or run.solve_seconds >= limit for run in tries):
            spent += tries[0].process_seconds
            continue
        run = solve(entrant, limit)
        if run.status == "stopped" and limit == rules.time_limit:
            run.status = "time_limit"
        if run.status == "optimal" and (best is None or run.solve_seconds < best.solve_seconds):
            best = run
        yield run
    if best and best not in right and best.solve_seconds < SHORT_SECONDS:
        for _ in range(rules.repeats - 1):
            yield solve(Entrant(best.solver, best.presolve), rules.time_limit)

"""Holds one model for one peer program, and solves it afresh on each request.

    python3 peer_worker.py PROGRAM MODEL.mps THREADS TOLERANCE

A request is a line `ALGORITHM on|off SECONDS` (presolve, time limit), and every reply a line of
JSON. Each solve has a process of its own, so it inherits nothing from the last one and can be
stopped at any moment. Each program has its own worker, since the libraries of HiGHS and OR-Tools
clash in one process.
"""

import json
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module, metadata
from itertools import takewhile
from pathlib import Path
from typing import Any

Reply = dict[str, Any]
Answer = float | str  # An objective that the peer calls optimal, or else a status.


def peak_bytes(pid: int) -> int:
    """Unlike getrusage, this leaves out the program that started the process."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def ended(objective: Answer, seconds: float, peak: int) -> Reply:
    if isinstance(objective, str):
        return {"status": objective, "solve_seconds": seconds, "peak_bytes": peak}
    return {
        "status": "optimal",
        "objective": objective,
        "solve_seconds": seconds,
        "peak_bytes": peak,
    }


def stopped(limit: float, peak: int) -> Reply:
    return {"status": "stopped", "solve_seconds": limit, "peak_bytes": peak}


def solve_in_child(solve: Callable[[], Answer], limit: float) -> Reply:
    source, sink = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            signal.setitimer(signal.ITIMER_REAL, limit)  # The signal's default action ends us.
            start = time.perf_counter()
            objective = solve()
            seconds = time.perf_counter() - start
            signal.setitimer(signal.ITIMER_REAL, 0)
            os.write(sink, json.dumps([objective, seconds]).encode())
        except Exception as error:  # The peer's own failure, of any type.
            print(error, file=sys.stderr)
        finally:
            os._exit(0)
    os.close(sink)
    with os.fdopen(source) as pipe:
        answer = pipe.read()
    _, status, usage = os.wait4(child, 0)
    peak = 1024 * usage.ru_maxrss
    if os.waitstatus_to_exitcode(status) == -signal.SIGALRM:
        return stopped(limit, peak)
    objective, seconds = json.loads(answer) if answer else ("failed", 0)
    return ended(objective, seconds, peak)


class Highs:
    def __init__(self, path: str, threads: int, tolerance: float) -> None:
        self.highs = import_module("highspy").Highs()
        self.version = f"HiGHS {metadata.version('highspy')}"
        self.set(output_flag=False, threads=threads, solve_relaxation=True)
        self.tolerance = tolerance
        self.idle_peak = peak_bytes(os.getpid())
        start = time.perf_counter()
        if self.highs.readModel(path).name == "kError":
            raise OSError(f"HiGHS cannot read {path}")
        self.read_seconds = time.perf_counter() - start
        self.read_peak = peak_bytes(os.getpid())

    def set(self, **options: object) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value).name == "kError":
                raise ValueError(f"{self.version} refuses the option {name} = {value}")

    def solve(self, algorithm: str, presolve: str, limit: float) -> Reply:
        def run() -> Answer:
            if algorithm != "default":
                crosses = algorithm == "crossover"
                self.set(solver="ipx" if crosses else algorithm, presolve=presolve)
                self.set(run_crossover="on" if crosses else "off", kkt_tolerance=self.tolerance)
            self.highs.run()
            status = self.highs.getModelStatus().name
            if status == "kOptimal":
                return float(self.highs.getObjectiveValue())
            return "unknown" if status == "kUnknown" else "failed"

        return solve_in_child(run, limit)


class Ortools:
    def __init__(self, path: str, threads: int, tolerance: float) -> None:
        import_module("numpy")  # Or the first solve would import it, on its own time.
        self.pdlp = import_module("ortools.pdlp.python.pdlp")
        self.version = f"OR-Tools {metadata.version('ortools')}"
        self.optimal = import_module("ortools.pdlp.solve_log_pb2").TERMINATION_REASON_OPTIMAL
        self.settings = import_module("ortools.pdlp.solvers_pb2").PrimalDualHybridGradientParams()
        criteria = self.settings.termination_criteria.simple_optimality_criteria
        criteria.eps_optimal_absolute = criteria.eps_optimal_relative = tolerance
        self.idle_peak = peak_bytes(os.getpid())
        start = time.perf_counter()
        self.model = self.pdlp.read_quadratic_program_or_die(path)
        self.read_seconds = time.perf_counter() - start
        self.settings.num_threads = threads
        self.read_peak = peak_bytes(os.getpid())

    def solve(self, _algorithm: str, presolve: str, limit: float) -> Reply:
        def run() -> Answer:
            self.settings.presolve_options.use_glop = presolve == "on"
            result = self.pdlp.primal_dual_hybrid_gradient(self.model, self.settings)
            if result.solve_log.termination_reason != self.optimal:
                return "failed"
            scaled = self.model.objective_vector @ result.primal_solution
            return float(self.model.apply_objective_scaling_and_offset(scaled))

        return solve_in_child(run, limit)


class Pot:
    """POT's network simplex, on a model with a column for each route, source by source."""

    def __init__(self, path: str, threads: int, tolerance: float) -> None:
        numpy = import_module("numpy")
        self.emd = import_module("ot").emd
        self.version = f"POT {metadata.version('pot')}"
        reader = Highs(path, threads, tolerance)
        model = reader.highs.getLp()
        rows, sides = numpy.array(model.a_matrix_.index_), numpy.array(model.row_lower_)
        sources = int(rows[0::2].max()) + 1
        self.supplies, self.demands = sides[:sources], sides[sources:]
        source, sink = numpy.divmod(numpy.arange(model.num_col_), max(1, len(self.demands)))
        if not numpy.array_equal(rows, numpy.column_stack([source, sources + sink]).ravel()):
            raise ValueError(f"{path} is no table of routes")
        self.costs = numpy.array(model.col_cost_).reshape(sources, -1)
        self.idle_peak, self.read_peak = reader.idle_peak, peak_bytes(os.getpid())
        self.read_seconds = reader.read_seconds

    def solve(self, _algorithm: str, _presolve: str, limit: float) -> Reply:
        def run() -> Answer:
            _, log = self.emd(self.supplies, self.demands, self.costs, numItermax=10**9, log=True)
            return "failed" if log["warning"] else float(log["cost"])

        return solve_in_child(run, limit)


class ClpPrompt:
    """The clp program, driven through its prompt: its own clock counts only CPU time."""

    def __init__(self, folder: str) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(["clp"], cwd=folder, stdin=pipe, stdout=pipe, bufsize=0)
        self.log = b""
        self.await_prompt(None)

    def __enter__(self) -> "ClpPrompt":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()

    def await_prompt(self, limit: float | None) -> None:
        assert self.process.stdout
        start = time.perf_counter()
        while not self.log.endswith(b"Clp:"):
            left = None if limit is None else max(0, start + limit - time.perf_counter())
            if not select.select([self.process.stdout], [], [], left)[0]:
                raise TimeoutError
            piece = self.process.stdout.read(1 << 16)
            if not piece:
                raise EOFError("clp ended unasked")
            self.log += piece

    def ask(self, command: str, limit: float | None = None) -> float:
        """Returns the seconds that the command took, and leaves its output in `log`."""
        assert self.process.stdin
        self.log = b""
        start = time.perf_counter()
        self.process.stdin.write(f"{command}\n".encode())
        self.await_prompt(limit)
        return time.perf_counter() - start


def is_maximization(path: str) -> bool:
    """Clp passes over an MPS file's OBJSENSE."""
    with open(path, errors="replace") as file:
        head = "".join(takewhile(lambda line: not line.startswith("ROWS"), file))
    return bool(re.search(r"^OBJSENSE\s+MAX", head, re.MULTILINE))


class Clp:
    """Clp cannot be forked from outside, so each solve restores a binary copy of the model."""

    def __init__(self, path: str, _threads: int, tolerance: float) -> None:
        self.tolerance = tolerance
        self.sense = "maximize" if is_maximization(path) else "minimize"
        self.folder = tempfile.TemporaryDirectory()
        Path(self.folder.name, "model.mps").symlink_to(Path(path).resolve())
        with ClpPrompt(self.folder.name) as clp:
            self.version = "Clp " + clp.log.decode().split("version ")[1].split(",")[0]
            self.idle_peak = peak_bytes(clp.process.pid)
            self.read_seconds = clp.ask("import model.mps")
            if b"Model was imported" not in clp.log:
                raise OSError(f"Clp cannot read {path}")
            self.read_peak = peak_bytes(clp.process.pid)
            clp.ask("presolve off")  # Or it saves the presolved model.
            clp.ask("saveModel model.saved")

    def solve(self, algorithm: str, presolve: str, limit: float) -> Reply:
        *settings, command = {
            "default": ["solve"],
            "primal": ["primalSimplex"],
            "dual": ["dualSimplex"],
            "sprint": ["sprint 500", "primalSimplex"],
            "barrier": ["crossover off", "barrier"],
        }[algorithm]
        if algorithm != "default":
            settings += [f"{side}Tolerance {self.tolerance}" for side in ("primal", "dual")]
        with ClpPrompt(self.folder.name) as clp:
            for setting in [
                "restoreModel model.saved",
                self.sense,
                f"presolve {presolve}",
                *settings,
            ]:
                clp.ask(setting)
            try:
                seconds = clp.ask(command, limit)
            except TimeoutError:
                return stopped(limit, peak_bytes(clp.process.pid))
            except EOFError:
                return ended("failed", 0, 0)
            answer = re.search(rb"Optimal objective (\S+) - ", clp.log)
            objective: Answer = float(answer[1]) if answer else "failed"
            return ended(objective, seconds, peak_bytes(clp.process.pid))


def main() -> None:
    program, path, threads, tolerance = sys.argv[1:]
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(
        os.open(os.devnull, os.O_WRONLY), 1
    )  # Whatever a peer prints must not pass for a reply.
    programs: dict[str, type[Highs | Ortools | Pot | Clp]]
    programs = {"highs": Highs, "ortools": Ortools, "pot": Pot, "clp": Clp}
    try:
        peer = programs[program](path, int(threads), float(tolerance))
    except (OSError, EOFError, ImportError, ValueError) as error:
        sys.exit(f"{program}: {error}")
    print(json.dumps({"version": peer.version, "read_seconds": peer.read_seconds}), file=replies)
    for request in sys.stdin:
        algorithm, presolve, limit = request.split()
        reply = peer.solve(algorithm, presolve, float(limit))
        reply["memory_bytes"] = max(reply.pop("peak_bytes"), peer.read_peak) - peer.idle_peak
        print(json.dumps(reply), file=replies)


if __name__ == "__main__":
    main()

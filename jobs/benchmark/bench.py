"""What all parts of the benchmark work with: the options, the program and the record."""

import argparse
import math
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from support.hardware import describe_hardware
from support.program import JOBS, ROOT_ALLOWED, MeasureError, Widelp
from support.runs import Run, announce, widelp_run

from .cases import Case
from .record import Facts, Record, Row
from .standings import judged

# Of a study: the label of each row, and what measures its other cells.
Tasks = Iterator[tuple[str, Callable[[], Row]]]


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.ranks: int = max(args.ranks)
        self.widelp = Widelp(args.widelp, args.launcher)
        self.record = Record(args.output, Facts(describe_hardware(), args.columns, args.seed))

    def file_of(self, case: Case) -> Path:
        return case.prepare(self.widelp, self.ranks, self.args.output / "models" / case.group)

    def time_widelp(
        self, model: str, words: Sequence[object], ranks: int, objective: float = math.nan
    ) -> list[Run]:
        """Repeats the solve as far as the options allow, or until a run has no right answer."""
        args, runs = self.args, list[Run]()
        crosses = "--crossover" in words
        while len(runs) < (1 if crosses and args.short else args.repeats):
            options = ["--time-limit", args.time_limit, *words]
            outcome = self.widelp.solve(ranks, options, args.output)
            if outcome.report:
                run = judged(widelp_run(model, outcome), objective)
            else:
                print(outcome.failure(), file=sys.stderr)
                run = Run(model, "widelp", ranks, "failed")
            if crosses and run.status == "optimal":
                run.status = "optimal" if outcome.report.get("vertex") else "no vertex"
            announce(run)
            runs.append(run)
            if run.status != "optimal" or (len(runs) + 1) * outcome.seconds > args.repeat_limit:
                break
        return runs

    def python(self, *words: object, statuses: Sequence[int] = (0,), **variables: str) -> str:
        """Gives the output of a Python program, which finds the package built beside widelp."""
        package = Path(shutil.which(self.widelp.program) or "").resolve().parents[1] / "python"
        paths = [str(package), str(JOBS), *filter(None, [os.environ.get("PYTHONPATH")])]
        command = [sys.executable, *map(str, words)]
        variables["PYTHONPATH"] = os.pathsep.join(paths)
        environment = ROOT_ALLOWED | dict(os.environ) | variables
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if done.returncode not in statuses:
            cause = ((done.stderr or done.stdout).strip().splitlines() or ["no message"])[-1]
            raise MeasureError(f"'{shlex.join(command)}' failed: {cause}")
        return done.stdout

    def job(self, script: str, *words: object, statuses: Sequence[int] = (0,)) -> None:
        """Runs a script of jobs/ with this benchmark's program and launcher."""
        program = "--widelp", self.widelp.program, "--launcher", self.widelp.launcher
        self.python(JOBS / script, *words, *program, statuses=statuses)

"""The parts of the benchmark that each fill one table, a row at a time."""

import sys
from collections.abc import Callable
from typing import NamedTuple

from support.program import MeasureError

from . import delegated, solves
from .bench import Bench, Tasks
from .loops import ROUNDS


class Study(NamedTuple):
    tasks: Callable[[Bench], Tasks]
    title: str
    subject: str  # The heading of the first column.
    note: str


STUDIES = {
    "restated": Study(
        solves.restated,
        "Restated models",
        "Model",
        "widelp's solve time on each form, over that on the plain model. Units differ by up to 100 "
        "either way. The side row has an entry in every column, and changes the optimum.",
    ),
    "loops": Study(
        delegated.loops,
        "Loops of re-solves",
        "Loop",
        f"Seconds for {ROUNDS} edits and re-solves of a covering model, from Python. widelp keeps "
        "a `Problem`, and HiGHS its basis and factor. widelp's answers choose the columns and cuts "
        "for both. The ratio is HiGHS's time over widelp's, without the first solve. Losses are "
        "bold. The last column is widelp's median for an edit and the calls.",
    ),
    "paths": Study(
        delegated.paths,
        "Critical paths, not wall times",
        "Model",
        "Seconds to read or generate a model and solve it, and the speed-up, as with a core for "
        "each rank: the longest chain of measured processor time, on one host, plus a modelled "
        "network of 2 µs and 10 GB/s. Ranks that compete for memory channels would take "
        "longer.",
    ),
    "startup": Study(solves.startup, "Start-up", "Command", "Milliseconds of the whole process."),
    "scaling": Study(
        delegated.scaling,
        "Scaling",
        "Model",
        "The median and the range of the wall seconds of a solve. The phases, and a prediction for "
        "more ranks, are in `scaling/scaling.md`.",
    ),
    "memory": Study(
        solves.memory,
        "Memory of a rank",
        "Model",
        "The highest peak of any rank above the idle process, while it reads MPS, solves and "
        "writes the solution.",
    ),
    "border": Study(
        solves.border,
        "A large dense border",
        "`--linear-solver`",
        "`plants` on 16 ranks, and the highest peak of any above the idle process.",
    ),
    "kept": Study(
        delegated.kept,
        "Re-solves after many changes",
        "Model",
        "A kept `Problem`'s share of a cold solve's time, after changes of up to 1% to every cost "
        "or side.",
    ),
    "larger": Study(solves.larger, "Larger models", "`--generate`", "One run each."),
    "streamed": Study(solves.streamed, "A model that is not stored", "`--generate`", "One run."),
    "oracles": Study(
        delegated.oracles,
        "Oracles and rules",
        "Example",
        "Seconds of one run on one rank, beside a plain loop around hot-started HiGHS, or POT's "
        "lazy solver. Losses are bold.",
    ),
    "methods": Study(
        delegated.methods,
        "Each method",
        "Method",
        f"On one rank, with a limit of {delegated.METHOD_SECONDS} s, which a miss counts as.",
    ),
    "answers": Study(
        delegated.answers,
        "Right answers",
        "Collection",
        "In the mean, a miss counts as the time limit.",
    ),
}


def measure_study(bench: Bench, name: str) -> bool:
    """A row that fails is shown so, is tried again by --resume, and does not stop the others."""
    rows = bench.record.table(name) if bench.args.resume else {}
    for label, measure in STUDIES[name].tasks(bench):
        if label not in rows or "Failure" in rows[label]:
            try:
                rows[label] = measure()
            except MeasureError as error:
                print(f"error: {error}", file=sys.stderr)
                rows[label] = {"Failure": "no result"}
            print(f"{name}: {label}: {rows[label]}", flush=True)
            bench.record.save_table(name, rows)
    return not any("Failure" in row for row in rows.values())

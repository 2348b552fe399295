"""The studies that another script measures."""

import csv
import json
import math
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from support.comparison import shifted_mean
from support.display import number, on_ranks
from support.program import JOBS
from support.runs import read_csv
from support.scaling.paths import median_paths, read_paths

from .bench import Bench, Tasks
from .cases import Case, own_cases
from .loops import LOOPS
from .record import Row

CONES = ("cone-a", "cone-b", "cone-c", "cone-d", "affine")
METHODS = ("auto", "newton", "interior", *CONES, "penalty", "penalty-extended")
METHOD_SECONDS = 3


def written_rows(run: Callable[[Path], object]) -> list[dict[str, str]]:
    """The rows of the CSV file that `run` writes."""
    with tempfile.TemporaryDirectory() as scratch:
        run(path := Path(scratch, "rows.csv"))
        with path.open(newline="") as file:
            return list(csv.DictReader(file))


def loops(bench: Bench) -> Tasks:
    def measure(name: str, columns: int, ranks: int) -> Row:
        words = name, columns, bench.args.seed, ranks, bench.args.time_limit
        # NumPy's idle threads would spin on the ranks' cores. HiGHS's simplex method uses no BLAS.
        row = bench.python("-m", "benchmark.loops", *words, OPENBLAS_NUM_THREADS="1")
        return dict(json.loads(row))

    for divisor, ranks in ((500, 1), (50, bench.ranks)):
        columns = max(1000, bench.args.columns // divisor)
        for name in LOOPS:
            label = f"{name}, {columns:,} columns, {on_ranks(ranks)}"
            yield label, partial(measure, name, columns, ranks)


def scaling_study(bench: Bench, name: str, *words: object) -> Path:
    """Runs scaling.py, and gives the folder of its results."""
    folder: Path = bench.args.output / name
    if folder.exists():
        shutil.rmtree(folder)
    bench.job("scaling.py", "strong", *words, "--seed", bench.args.seed, "--output", folder)
    return folder


def paths(bench: Bench) -> Tasks:
    def measure(name: str, *model: object) -> Row:
        words = *model, "--repeats", repeats, "--critical-path", "--ranks", *bench.args.path_ranks
        found = median_paths(
            read_paths(scaling_study(bench, f"paths-{name}", *words) / "paths.csv")
        )
        return {
            on_ranks(path.ranks): f"{number(path.seconds)} ({number(path.speed_up(found[0]))}×)"
            for path in found
        }

    def measure_file(case: Case) -> Row:
        text = bench.file_of(case)
        bench.widelp.require(bench.ranks, ["convert", text, text.with_suffix(".wlp")])
        return measure(case.name, "--model", text.with_suffix(".wlp"))

    repeats = 1 if bench.args.short else bench.args.repeats
    sizes = {"planted": 5} if bench.args.short else {"planted": 10, "matching": 4, "stochastic": 1}
    for family, factor in sizes.items():
        columns = factor * bench.args.columns
        model = "--family", family, "--columns", columns
        yield f"{family}, {columns:,} columns", partial(measure, family, *model)
    for case in own_cases(bench.args.columns, bench.args.seed):
        if case.name in ("facility", "energy") and not bench.args.short:
            yield case.name, partial(measure_file, case)


def scaling(bench: Bench) -> Tasks:
    def measure() -> Row:
        words = "--columns", columns, "--repeats", 7 * bench.args.repeats
        folder = scaling_study(bench, "scaling", *words, "--ranks", 1, bench.ranks)
        runs = [run for run in read_csv(folder / "runs.csv") if run.columns == columns]
        one, all_ranks = ([r.solve_seconds for r in runs if r.cores == n] for n in (1, bench.ranks))
        cells = (
            f"{number(median(times))} ({number(min(times))} to {number(max(times))})"
            for times in (one, all_ranks)
        )
        row: Row = dict(zip(map(on_ranks, (1, bench.ranks)), cells, strict=True))
        return row | {"Speed-up": median(one) / median(all_ranks)}

    columns = 10 * bench.args.columns
    yield f"planted, {columns:,} columns", measure


def kept(bench: Bench) -> Tasks:
    def measure(family: str) -> Row:
        args = bench.args
        words = "--kept", "--families", family, "--columns", args.columns, "--seed", args.seed
        options = "--ranks", bench.ranks, "--repeats", args.repeats, "--csv"
        (row,) = written_rows(partial(bench.job, "warm_start.py", *words, *options))
        return {"Kept over cold": float(row["warm_over_cold"])}

    for family in ("transport", "vertex", "cover", "planted"):
        yield family, partial(measure, family)


def oracles(bench: Bench) -> Tasks:
    def measure(words: str) -> Row:
        script = JOBS / "compare_oracles.py"
        (row,) = written_rows(partial(bench.python, script, "--examples", *words.split(), "--csv"))
        ours, theirs = float(row["seconds"]), float(row["peer_seconds"])
        peer = f"{number(theirs)} ({row['peer']})" if row["peer"] else "not run"
        return {
            "widelp": ours,
            "Peer": f"**{peer}**" if theirs < ours else peer,
            "Peak GB, widelp": float(row["peak_bytes"]) / 1e9,
        }

    def scaled(count: int, power: float = 0.5) -> int:
        return max(3, round(count * math.pow(bench.args.columns / 1e6, power)))

    for words in (
        f"cutting --kinds {scaled(400)}",
        f"flow --side {scaled(30, 0.25)} --commodities {scaled(4000)}",
        f"transport --points {scaled(12500)}",
        f"transport --points {scaled(50000)} --alone",
    ):
        yield f"`{words}`", partial(measure, words)


def check_folder(bench: Bench, folder: Path, limit: float, *words: object) -> Row:
    options = folder, "--time-limit", limit, *words, "--csv"
    rows = written_rows(partial(bench.job, "check_models.py", *options, statuses=(0, 1)))
    right = [row for row in rows if row["result"] == "right"]
    errors = [error for row in right if not math.isnan(error := float(row["error"]))]
    times = [float(row["solve_seconds"]) for row in right] + [limit] * (len(rows) - len(right))
    return {
        "Right": f"{len(right)} of {len(rows)}",
        "Wrong": sum(row["result"] == "WRONG" for row in rows),
        "Largest error in the objective": f"{max(errors):.0e}" if errors else "",
        "Shifted geometric mean, s": shifted_mean(times),
    }


def methods(bench: Bench) -> Tasks:
    for folder in bench.args.folder[:1]:
        for method in METHODS:
            measure = partial(check_folder, bench, folder, METHOD_SECONDS, "--method", method)
            yield f"`{method}` on {folder.resolve().name}", measure


def answers(bench: Bench) -> Tasks:
    for folder in [*bench.args.folder, *bench.args.check_folder]:
        for ranks in (1, 3):
            measure = partial(check_folder, bench, folder, bench.args.time_limit, "--ranks", ranks)
            yield f"{folder.resolve().name}, {on_ranks(ranks)}", measure

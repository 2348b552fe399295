"""The studies that run the program themselves."""

from functools import partial
from statistics import median
from typing import Any

import numpy as np
from support.display import on_ranks
from support.program import MeasureError, Widelp
from support.runs import Run, typical

from .bench import Bench, Tasks
from .cases import GENERAL, Case, Textbook, own_cases
from .forms import FORMS
from .lp import read_mps, write_mps
from .peers import CUT_SHORT
from .record import Row
from .standings import Figure, solve_time
from .textbook import diet, plants


def seconds_of(runs: list[Run]) -> float | str:
    return typical(runs, solve_time) if runs[-1].status == "optimal" else runs[-1].status


def restated(bench: Bench) -> Tasks:
    def measure(name: str) -> Row:
        folder = bench.args.output / "models" / "restated"
        (case,) = (c for c in own_cases(bench.args.columns // 5, bench.args.seed) if c.name == name)
        path = case.prepare(bench.widelp, bench.ranks, folder)
        lp, plain = read_mps(path), bench.time_widelp(name, [path], bench.ranks)
        if isinstance(seconds := seconds_of(plain), str):
            raise MeasureError(f"{name} ended with {seconds}")
        row: Row = {"Size": f"{plain[0].rows:,} × {plain[0].columns:,}", "Plain, s": seconds}
        for title, form in FORMS.items():
            if (other := form.restate(lp, np.random.default_rng(bench.args.seed))) is lp:
                row[title] = "the same"
                continue
            write_mps(other, path := folder / "restated.mps")
            objective = form.factor * plain[0].objective
            runs = bench.time_widelp(f"{name}, {title.lower()}", [path], bench.ranks, objective)
            status = runs[-1].status
            ratio = Figure(typical(runs, solve_time) / seconds, status in CUT_SHORT)
            row[title] = str(ratio) if status in ("optimal", *CUT_SHORT) else status
        return row

    for name in ("assignment", "markov", "cover"):
        yield name, partial(measure, name)


def startup(bench: Bench) -> Tasks:
    def measure(words: list[object]) -> Row:
        write_mps(diet(30, np.random.default_rng(bench.args.seed)), tiny)
        row: Row = {}
        for heading, program, ranks in (
            ("No launcher", Widelp(bench.widelp.program), 1),
            (f"Launched on {on_ranks(bench.ranks)}", bench.widelp, bench.ranks),
        ):
            outcomes = [program.call(ranks, words) for _ in range(bench.args.repeats)]
            if outcomes[-1].exit_status != 0:
                raise outcomes[-1].failure()
            row[heading] = 1000 * median(outcome.seconds for outcome in outcomes)
        return row

    tiny = bench.args.output / "tiny.mps"
    yield "`--version`", partial(measure, ["--version"])
    yield "a solve of 20 × 50", partial(measure, ["solve", tiny])


def highest_peak(report: dict[str, Any]) -> float:
    """Of any rank, above the idle process."""
    held = report["memory"]
    return float(np.subtract(held["peak_bytes"], held["idle_bytes"]).max())


def memory(bench: Bench) -> Tasks:
    def peak(ranks: int, words: list[object]) -> float:
        outcome = bench.widelp.solve(ranks, words, bench.args.output)
        if outcome.exit_status != 0:
            raise outcome.failure()
        return highest_peak(outcome.report)

    def measure(name: str, options: list[str]) -> Row:
        (case,) = (c for c in own_cases(bench.args.columns, bench.args.seed) if c.name == name)
        words = [bench.file_of(case), *options, "--solution", bench.args.output / "memory.sol"]
        alone = peak(1, words)
        return {"MB on 1 rank": alone / 1e6, "Share on 4": f"{peak(4, words) / alone:.0%}"}

    for label in ("planted", "matching", "stochastic", "energy", "energy --spread-rows on"):
        name, *options = label.split()
        yield f"`{label}`", partial(measure, name, options)


def border(bench: Bench) -> Tasks:
    def measure() -> Row:
        case = Case("plants", GENERAL, Textbook(plants, bench.args.columns, bench.args.seed))
        words = [bench.file_of(case), "--linear-solver", "blocks"]
        outcome = bench.widelp.solve(16, words, bench.args.output)
        if (report := outcome.report).get("status") != "optimal":
            raise outcome.failure()
        return {
            "Method": report["method"],
            "Iterations": report["iterations"],
            "MB of a rank": highest_peak(report) / 1e6,
        }

    yield "`blocks`", measure


def solve_once(bench: Bench, ranks: int, words: str) -> Row:
    """Without a time limit: these are the longest solves."""
    options = ["--generate", *words.split(), "--seed", bench.args.seed]
    outcome = bench.widelp.solve(ranks, options, bench.args.output)
    if (report := outcome.report).get("status") != "optimal":
        raise outcome.failure()
    passes = {"Passes": float(report["passes"])} if "passes" in report else {}
    return {
        "Ranks": ranks,
        "Size": f"{report['rows']:,} × {report['columns']:,}",
        "Non-zeros": report["nonzeros"] or "not stored",
        "Method": report["method"],
        "Seconds": report["seconds"]["solve"],
        "Peak GB of all ranks": report["peak_memory_bytes"] / 1e9,
        **passes,
    }


def larger(bench: Bench) -> Tasks:
    n = bench.args.columns
    tall = f"--rows {n // 5} --columns {5 * n} --density {min(1, 50 / n):g}"
    for ranks, words in (
        (bench.ranks, f"planted --columns {10 * n}"),
        (bench.ranks, f"planted --columns {100 * n}"),
        (bench.ranks, f"cover --columns {23 * n} --density 0.1"),
        (1, f"matching --rows {10 * n + 1000} --columns {100 * n}"),
        (bench.ranks, f"planted {tall}"),
        (bench.ranks, f"vertex {tall} --tolerance 1e-4"),
        (bench.ranks, f"stochastic --rows {n // 5}"),
        (bench.ranks, f"stochastic --rows {2 * n}"),
    ):
        yield f"`{words}`", partial(solve_once, bench, ranks, words)


def streamed(bench: Bench) -> Tasks:
    words = f"planted --columns {1000 * bench.args.columns} --stream"
    yield f"`{words}`", partial(solve_once, bench, bench.ranks, words)

#!/usr/bin/env python3
"""Times a solve from an earlier solution (--start) against a cold one, after small changes.

Each right-hand side changes by its own random factor, and in `cover` each cost too. In `transport`
only the costs do. The exit status is 0 only if both solves are optimal and agree.
"""

import argparse
import importlib
import random
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from support.command import count, make_parser, positive, run_command
from support.comparison import relative_error
from support.display import number, on_ranks
from support.families import Recipe, add_size_options
from support.program import Widelp
from support.runs import typical, widelp_run, write_rows

CHANGES_COSTS = {"cover": True, "vertex": False, "planted": False, "transport": True}
KEEPS_SIDES = {"transport"}  # Supply equals demand, so nearly any change is infeasible.
AGREEMENT = 5e-8


class Comparison(NamedTuple):
    family: str
    ranks: int
    warm_over_cold: float
    passed: bool


def parse_arguments() -> argparse.Namespace:
    parser = make_parser(__doc__, ranks=[2])
    add = parser.add_argument
    add("--families", nargs="+", choices=CHANGES_COSTS, default=[*CHANGES_COSTS], help="generators")
    add("--change", type=positive, default=0.01, help="the largest relative change")
    add("--seed", type=count, default=1, help="of the model and of the changes")
    add("--repeats", type=count, default=3, help="of each solve; the median counts")
    add("--kept", action="store_true", help="keep a Problem of the Python package, not a file")
    add("--csv", type=Path, help="write the ratios to this file too")
    add_size_options(parser)
    return parser.parse_args()


def perturb(
    source: Path, target: Path, costs: bool, change: float, seed: int, sides: bool = True
) -> None:
    """`source` is MPS as widelp writes it: free form, with no blanks in names."""
    generator = random.Random(seed)
    section, objective = "", None
    with source.open() as lines, target.open("w") as changed:
        for line in lines:
            if not line.startswith(" "):
                section = line.strip()
            elif section == "ROWS" and line.split()[0] == "N":
                objective = line.split()[1]
            elif (section == "RHS" and sides) or (
                section == "COLUMNS" and costs and f" {objective} " in line
            ):
                words = line.split()
                for k in range(1, len(words), 2):
                    if (words[k] == objective) == (section == "COLUMNS"):
                        factor = 1 + generator.uniform(-change, change)
                        words[k + 1] = repr(float(words[k + 1]) * factor)
                line = f" {' '.join(words)}\n"
            changed.write(line)


def compare_kept(family: str, model: Path, ranks: int, args: argparse.Namespace) -> Comparison:
    """Each repeat changes the model anew, and goes on from the one before."""
    package, numpy = map(importlib.import_module, ("widelp", "numpy"))
    generator = numpy.random.default_rng(args.seed)
    ratios, passed = [], True
    with package.Problem.read(model, ranks=ranks) as kept:
        costs, (lower, upper) = kept.costs(), kept.row_bounds()
        kept.solve()
        for _ in range(args.repeats):
            if CHANGES_COSTS[family]:
                kept.set_costs(
                    costs * (1 + generator.uniform(-args.change, args.change, costs.size))
                )
            if family not in KEEPS_SIDES:
                factors = 1 + generator.uniform(-args.change, args.change, lower.size)
                kept.set_row_bounds(lower * factors, upper * factors)
            warm = kept.solve()
            with kept.copy() as fresh:
                cold = fresh.solve(warm=False)
            ratios.append(warm.seconds / cold.seconds)
            passed &= cold.status == warm.status == "optimal"
            passed &= relative_error(warm.objective, cold.objective) <= AGREEMENT
    each = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    print(
        f"{family}, {on_ranks(ranks)}: kept over cold {statistics.median(ratios):.2f} ({each})",
        flush=True,
    )
    return Comparison(family, ranks, statistics.median(ratios), passed)


def compare(
    widelp: Widelp, family: str, folder: Path, args: argparse.Namespace
) -> Iterator[Comparison]:
    model, changed, solution = (folder / name for name in ("model.mps", "changed.mps", "model.sol"))
    recipe = Recipe(family, args.rows, args.columns, args.density, args.seed)
    model = model.with_suffix(".wlp") if args.kept else model
    widelp.require(max(args.ranks), ["generate", *recipe.words(), "--output", model])
    if args.kept:
        yield from (compare_kept(family, model, ranks, args) for ranks in args.ranks)
        return
    widelp.require(max(args.ranks), ["solve", model, "--solution", solution])
    perturb(
        model, changed, CHANGES_COSTS[family], args.change, args.seed, family not in KEEPS_SIDES
    )
    for ranks in args.ranks:
        cold, warm = (
            [widelp_run(family, widelp.solve(ranks, words, folder)) for _ in range(args.repeats)]
            for words in ([changed], [changed, "--start", solution])
        )
        cold_time, warm_time = (
            typical(runs, lambda run: run.solve_seconds) for runs in (cold, warm)
        )
        error = relative_error(warm[0].objective, cold[0].objective)
        print(
            f"{family}, {on_ranks(ranks)}: "
            f"cold {cold[0].status} in {cold[0].iterations} steps, {number(cold_time)} s; "
            f"warm {warm[0].status} in {warm[0].iterations} steps, {number(warm_time)} s; "
            f"warm over cold {warm_time / cold_time:.2f}; the objectives differ by {error:.1e}",
            flush=True,
        )
        passed = error <= AGREEMENT and all(run.status == "optimal" for run in cold + warm)
        yield Comparison(family, ranks, warm_time / cold_time, passed)


def main() -> bool:
    args = parse_arguments()
    widelp = Widelp(args.widelp, args.launcher)
    comparisons: list[Comparison] = []
    for family in args.families:
        with tempfile.TemporaryDirectory() as scratch:
            comparisons += compare(widelp, family, Path(scratch), args)
    if args.csv:
        write_rows(args.csv, [comparison._asdict() for comparison in comparisons])
    return all(comparison.passed for comparison in comparisons)


if __name__ == "__main__":
    run_command(main)

#!/usr/bin/env python3
"""Runs a scaling study, and writes runs.csv, scaling.md and plots.

    jobs/scaling.py strong --columns 1e7 --ranks 1 2 4 --output strong
    jobs/scaling.py weak --columns 2e6 --ranks 1 2 4 --output weak
    jobs/scaling.py strong --columns 1e7 --critical-path --ranks 1 4 16 64 --output paths
    jobs/scaling.py tables --output weak --latency 30 --bandwidth 1.2

A strong study keeps the model, and a weak one has --columns for each rank. A critical path, kept in
paths.csv, is the time with a core for each rank, and can be measured on fewer. `tables` redoes the
tables, plots and prediction of a finished study. Options after `--` go to `widelp solve`.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from support.command import count, make_parser, parse, positive, run_command
from support.families import GENERATORS, WITH_LOCAL_ROWS, Recipe, add_size_options
from support.hardware import describe_hardware
from support.program import BOUND_LAUNCHER, MeasureError, Widelp
from support.runs import Run, announce, read_csv, widelp_run, write_csv
from support.scaling.cost_model import Network, calibration_ranks
from support.scaling.page import write_results
from support.scaling.paths import (
    PathRun,
    find_probe,
    measure_path,
    median_paths,
    read_paths,
    write_paths,
)
from support.scaling.study import CALIBRATION, group_runs


def parse_arguments() -> argparse.Namespace:
    parser = make_parser(__doc__, ranks=[1, 2], launcher=BOUND_LAUNCHER)
    add = parser.add_argument
    add("kind", choices=("strong", "weak", "tables"))
    add("--output", type=Path, required=True, help="the folder of results")
    add("--model", type=Path, help="a file, in place of a generated model; strong studies only")
    add(
        "--family",
        choices=GENERATORS + WITH_LOCAL_ROWS,
        default="planted",
        help="of the generated model",
    )
    add_size_options(parser)
    add("--stream", action="store_true", help="make its columns in each pass, and store none")
    add("--seed", type=count, default=1, help="of the generated model")
    add("--repeats", type=count, default=3, help="runs on each number of ranks")
    add(
        "--critical-path",
        type=count,
        nargs="*",
        metavar="RANKS",
        help="measure it on these rank counts too; without any, on --ranks in place of wall times",
    )
    add("--latency", type=positive, default=2, help="in critical paths and predictions, in µs")
    add("--bandwidth", type=positive, default=10, help="in the same, in GB/s")
    args = parse(parser)
    if args.critical_path == []:
        args.critical_path, args.ranks = args.ranks, []
    if args.model and args.kind == "weak":
        parser.error("a weak study grows its model, so it cannot take --model")
    if args.model and args.stream:
        parser.error("only a generated model can be streamed")
    return args


def source(args: argparse.Namespace, ranks: int, divisor: int = 1) -> list[object]:
    """The model, and the options of its solve."""
    if args.model:
        return [args.model, *args.solve_options]
    columns = args.columns * (ranks if args.kind == "weak" else 1) // divisor
    recipe = Recipe(args.family, args.rows, columns, args.density, args.seed)
    stream = ["--stream"] if args.stream else []
    return ["--generate", *recipe.words(), *stream, *args.solve_options]


def model_name(args: argparse.Namespace) -> str:
    if args.model:
        return str(args.model.name)
    has_own_rows = args.family in ("transport", *WITH_LOCAL_ROWS)
    return str(args.family) if has_own_rows else f"{args.family}, {args.rows} rows"


def plan(args: argparse.Namespace) -> Iterator[tuple[str, int, list[object]]]:
    """The name, ranks and source of each timed run in one round."""
    for ranks in sorted(set(args.ranks)):
        yield model_name(args), ranks, source(args, ranks)
    if args.ranks and not args.model:
        ranks = calibration_ranks(args.ranks)
        yield CALIBRATION, ranks, source(args, ranks, divisor=4)
        if args.family in WITH_LOCAL_ROWS and ranks > 1:
            yield CALIBRATION, 1, source(args, ranks, divisor=4)


def measure(args: argparse.Namespace, network: Network) -> None:
    """Goes round by round, so that a passing disturbance does not fall on one rank count."""
    widelp = Widelp(args.widelp, args.launcher)
    if args.critical_path:
        find_probe(widelp.program)
    if any((args.output / name).exists() for name in ("runs.csv", "paths.csv")):
        raise MeasureError(f"{args.output} holds a study already: use another --output")
    args.output.mkdir(parents=True, exist_ok=True)
    (args.output / "hardware.txt").write_text(describe_hardware() + "\n")
    runs: list[Run] = []
    for name, ranks, words in list(plan(args)) * args.repeats:
        run = widelp_run(name, widelp.solve(ranks, words, args.output))
        announce(run)
        if run.status != "optimal":
            raise MeasureError(f"{name} on {ranks} ranks ended with {run.status}")
        runs.append(run)
        write_csv(args.output / "runs.csv", runs)
    paths: list[PathRun] = []
    for ranks in sorted(set(args.critical_path or [])) * args.repeats:
        name = model_name(args)
        paths.append(measure_path(widelp, name, ranks, source(args, ranks), args.output, network))
        print(f"{name:<24} critical path  ranks {ranks:<26} {paths[-1].seconds:8.3f} s", flush=True)
        write_paths(args.output / "paths.csv", paths)


def main() -> bool:
    args = parse_arguments()
    network = Network(args.latency * 1e-6, args.bandwidth * 1e9)
    if args.kind != "tables":
        measure(args, network)
    timed, probed = args.output / "runs.csv", args.output / "paths.csv"
    paths = read_paths(probed) if probed.exists() else []
    study = group_runs(read_csv(timed)) if timed.exists() or not paths else None
    hardware = (args.output / "hardware.txt").read_text().strip()
    write_results(args.output, study, median_paths(paths), network, hardware)
    return True


if __name__ == "__main__":
    run_command(main)

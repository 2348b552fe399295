#!/usr/bin/env python3
"""Runs a scaling study, and writes runs.csv, scaling.md and plots.

    jobs/scaling.py strong --columns 1e7 --ranks 1 2 4 --output strong
    jobs/scaling.py weak --columns 2e6 --ranks 1 2 4 --output weak
    jobs/scaling.py tables --output weak --latency 30 --bandwidth 1.2

A strong study keeps the model, and a weak one has --columns for each rank. `tables` redoes the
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
    add("--latency", type=positive, default=2, help="of the predicted network, in µs")
    add("--bandwidth", type=positive, default=10, help="of the predicted network, in GB/s")
    args = parse(parser)
    if args.model and args.kind == "weak":
        parser.error("a weak study grows its model, so it cannot take --model")
    if args.model and args.stream:
        parser.error("only a generated model can be streamed")
    return args


def plan(args: argparse.Namespace) -> Iterator[tuple[str, int, list[object]]]:
    """The name, ranks and source of each run in one round."""

    def generated(ranks: int, divisor: int = 1) -> list[object]:
        columns = args.columns * (ranks if args.kind == "weak" else 1) // divisor
        return [
            "--generate",
            *Recipe(args.family, args.rows, columns, args.density, args.seed).words(),
            *(["--stream"] if args.stream else []),
        ]

    for ranks in sorted(set(args.ranks)):
        if args.model:
            yield args.model.name, ranks, [args.model]
        elif args.family in ("transport", *WITH_LOCAL_ROWS):
            yield args.family, ranks, generated(ranks)
        else:
            yield f"{args.family}, {args.rows} rows", ranks, generated(ranks)
    if not args.model:
        ranks = calibration_ranks(args.ranks)
        yield CALIBRATION, ranks, generated(ranks, divisor=4)
        if args.family in WITH_LOCAL_ROWS and ranks > 1:
            yield CALIBRATION, 1, generated(ranks, divisor=4)


def measure(args: argparse.Namespace) -> None:
    """Goes round by round, so that a passing disturbance does not fall on one rank count."""
    widelp = Widelp(args.widelp, args.launcher)
    if (args.output / "runs.csv").exists():
        raise MeasureError(f"{args.output} holds a study already: use another --output")
    args.output.mkdir(parents=True, exist_ok=True)
    (args.output / "hardware.txt").write_text(describe_hardware() + "\n")
    runs: list[Run] = []
    for name, ranks, source in list(plan(args)) * args.repeats:
        run = widelp_run(name, widelp.solve(ranks, [*source, *args.solve_options], args.output))
        announce(run)
        if run.status != "optimal":
            raise MeasureError(f"{name} on {ranks} ranks ended with {run.status}")
        runs.append(run)
        write_csv(args.output / "runs.csv", runs)


def main() -> bool:
    args = parse_arguments()
    if args.kind != "tables":
        measure(args)
    study = group_runs(read_csv(args.output / "runs.csv"))
    network = Network(args.latency * 1e-6, args.bandwidth * 1e9)
    write_results(args.output, study, network, (args.output / "hardware.txt").read_text().strip())
    return True


if __name__ == "__main__":
    run_command(main)

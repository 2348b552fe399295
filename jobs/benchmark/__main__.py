"""Measures the chosen parts, and writes what the record then holds. See options.py."""

from support.command import run_command

from .bench import Bench
from .cases import list_cases, select
from .contest import measure_bandwidth, measure_case
from .options import parse_arguments
from .page import write_results
from .record import Record, read_facts
from .studies import STUDIES, measure_study


def main() -> bool:
    args = parse_arguments()
    if not args.parts:
        write_results(Record(args.output, read_facts(args.output / "facts.json")))
        return True
    cases = list_cases(args.columns, args.seed, args.applications, args.folder)
    cases = select(cases, args.only, args.skip)
    bench = Bench(args)
    try:
        for case in cases if "models" in args.parts else []:
            bench.file_of(case)
        if "bandwidth" in args.parts:
            measure_bandwidth(bench)
        for case in cases:
            measure_case(bench, case)
        verdicts = [measure_study(bench, name) for name in STUDIES if name in args.parts]
    finally:
        write_results(bench.record)
    return all(verdicts)


if __name__ == "__main__":
    run_command(main)

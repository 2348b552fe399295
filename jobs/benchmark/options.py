"""Measures widelp beside HiGHS, Clp, OR-Tools and POT, and writes tables and plots.

    jobs/benchmark.sh --short --folder MODELS MORE_MODELS
    jobs/benchmark.sh --parts all --folder MODELS MORE_MODELS --check-folder OTHER_MODELS

The peers race: each is stopped once it has taken as long as the fastest right answer so far.
Results are saved as they come. A later call with the same --output replaces only what it measures,
or with --resume adds what is missing. `--parts` with nothing after it only writes the tables again.
"""

import argparse
import math
from pathlib import Path

from support.command import count, make_parser, positive
from support.program import BOUND_LAUNCHER

from .peers import PEERS
from .studies import STUDIES

RACE_PARTS = ("models", "bandwidth", "widelp", "vertex", "peers")
USUAL_STUDIES = ("restated", "loops", "paths", "startup")
PARTS = (*RACE_PARTS, *STUDIES)

SHORT = {
    "ranks": [2],
    "time_limit": 20,
    "vertex_limit": 3,
    "repeat_limit": 3,
    "peer_limit": 3,
    "race_limit": 3,
}


def make_options() -> argparse.ArgumentParser:
    parser = make_parser(__doc__, ranks=[2, 1], launcher=BOUND_LAUNCHER)
    parser.prog = "benchmark.sh"

    add = parser.add_argument_group("what to measure").add_argument
    add("--output", type=Path, required=True, help="the folder of results")
    add("--folder", type=Path, nargs="+", action="extend", default=[], help="with a reference.tsv")
    add("--check-folder", type=Path, nargs="+", action="extend", default=[], help="for `answers`")
    add("--applications", type=Path, metavar="SCRIPT", help="writes families: SCRIPT NAME OUT.mps")
    usual = f"{' '.join(RACE_PARTS)}; and {' '.join(USUAL_STUDIES)}, unless --only is given"
    add("--parts", nargs="*", choices=(*PARTS, "all"), help=f"without it: {usual}")
    add("--only", nargs="+", default=["*"], metavar="NAME", help="names or patterns of models")
    add("--skip", nargs="+", default=[], metavar="NAME", help="names or patterns of models")
    add("--peers", nargs="+", choices=PEERS, default=[*PEERS], metavar="PEER", help="in this order")
    add("--columns", type=count, default=10**6, help="scales every generated model")
    add("--seed", type=count, default=2718, help="of the generated models")
    add("--path-ranks", type=count, nargs="+", default=[1, 4, 16, 64], help="of critical paths")
    add("--resume", action="store_true", help="keep all results, but stopped peers get more time")

    add = parser.add_argument_group("how long to take; limits are in seconds").add_argument
    preset = ", ".join(f"{name.replace('_', '-')} {value}" for name, value in SHORT.items())
    add("--short", action="store_true", help=f"other defaults: {preset}")
    add("--repeats", type=count, default=3, help="of widelp, and of a peer that wins within 1 s")
    add("--time-limit", type=positive, default=120, help="for any one solve")
    for name, meaning in {
        "vertex": "for widelp with crossover, but at least twice its time without",
        "repeat": "widelp's runs are not repeated beyond this, start-up and reading included",
        "peer": "for a peer, but at least 1.5 times widelp's time",
        "challenge": "for the peers after an answer",
        "race": "after two peers, no more are started on a model whose race has taken this long",
    }.items():
        add(f"--{name}-limit", type=positive, default=math.inf, help=meaning)
    add("--prove", type=positive, metavar="F", help="stop challengers at F times the target's time")
    add("--full", action="store_true", help="no race: every peer has the whole time limit")
    return parser


def parse_arguments(words: list[str] | None = None) -> argparse.Namespace:
    parser = make_options()
    if parser.parse_args(words).short:
        parser.set_defaults(**SHORT)
    args = parser.parse_args(words)
    if args.parts is None:
        args.parts = [*RACE_PARTS, *(USUAL_STUDIES if args.only == ["*"] else ())]
    if "all" in args.parts:
        args.parts = list(PARTS)
    return args

#!/usr/bin/env python3
"""Times the examples' oracles under widelp, and in the plain loop around hot-started HiGHS.

`transport` is a rule, and stands beside POT's lazy solver. It needs the Python package and highspy.
The exit status is 0 only if the optima agree.
"""

import argparse
import math
import resource
import runpy
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse  # type: ignore[import-untyped]
from support.runs import write_rows

EXAMPLES = Path(__file__).parents[1] / "docs/examples"
ARTIFICIAL_COST = 1e4
LEAST_GAIN = 1e-7
PRIMAL_SIMPLEX = 4  # It suits new columns.


def plain_loop(lower: Any, upper: Any, find: Callable[[Any, float], Any]) -> float:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
    matrix = sparse.eye_array(len(lower), format="csc")[:, lower > 0]
    cost = np.full(matrix.shape[1], ARTIFICIAL_COST)
    while cost.size:
        bounds = np.zeros(cost.size), np.full(cost.size, np.inf)
        highs.addCols(
            cost.size, cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        highs.run()
        prices = np.array(highs.getSolution().row_dual)
        found = find(prices, 1)
        matrix = sparse.csc_array(found.matrix)
        cost = np.zeros(matrix.shape[1]) + found.cost
        gains = cost - prices @ matrix < -LEAST_GAIN
        cost, matrix = cost[gains], matrix[:, gains]
    return float(highs.getObjectiveValue())


def lazy_transport(pot: Any, sources: Any, sinks: Any) -> float:
    masses = np.ones(len(sources))
    options = {"numItermax": 10**12, "return_matrix": False}
    return float(pot.emd2_lazy(sources, sinks, masses, masses, **options))


class Contest(NamedTuple):
    name: str
    ours: Callable[[], Any]
    peer: str
    theirs: Callable[[], float]


def example(name: str) -> dict[str, Any]:
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def cutting(args: argparse.Namespace) -> Contest:
    orders = example("cutting_stock")["Orders"](args.kinds)
    loop = partial(plain_loop, orders.amounts, np.full(args.kinds, np.inf), orders.best_patterns)
    return Contest("cutting stock", orders.solve, "the plain loop", loop)


def flow(args: argparse.Namespace) -> Contest:
    network = example("multicommodity_flow")["Network"](args.side, args.commodities)
    loop = partial(plain_loop, network.row_lower, network.row_upper, network.shortest_paths)
    return Contest("flow", network.solve, "the plain loop", loop)


def transport(args: argparse.Namespace) -> Contest:
    module = example("optimal_transport")
    clouds = module["clouds"](args.points)
    pot = None if args.alone else import_module("ot.lp")  # Here, so that the import is not timed.
    theirs = partial(lazy_transport, pot, *clouds)
    return Contest("transport", partial(module["transport"], *clouds), "POT", theirs)


CONTESTS = {"cutting": cutting, "flow": flow, "transport": transport}


def race(contest: Contest, alone: bool) -> dict[str, Any]:
    started = time.perf_counter()
    result = contest.ours()
    ours = time.perf_counter() - started
    peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    line = f"{contest.name}: widelp {result.status} in {result.iterations} rounds and {ours:.2f} s"
    passed, theirs = result.status == "optimal", math.nan
    if not alone:
        started = time.perf_counter()
        passed &= math.isclose(result.objective, contest.theirs(), rel_tol=1e-6, abs_tol=1e-8)
        theirs = time.perf_counter() - started
        line += f", {contest.peer} {theirs:.2f} s; ratio {ours / theirs:.2f}"
    print(line, flush=True)
    return {
        "example": contest.name,
        "passed": passed,
        "seconds": ours,
        "peak_bytes": peak,  # Of this process so far.
        "peer": "" if alone else contest.peer,
        "peer_seconds": theirs,
    }


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--examples", nargs="+", choices=CONTESTS, default=["cutting", "flow"])
    add("--kinds", type=int, default=400, help="of pieces to cut")
    add("--side", type=int, default=30, help="of the grid")
    add("--commodities", type=int, default=4000)
    add("--points", type=int, default=12500, help="on each side of the transport")
    add("--alone", action="store_true", help="run no peer")
    add("--csv", type=Path, help="write the times to this file too")
    args = parser.parse_args()
    rows = [race(CONTESTS[name](args), args.alone) for name in args.examples]
    if args.csv:
        write_rows(args.csv, rows)
    return all(row["passed"] for row in rows)


if __name__ == "__main__":
    raise SystemExit(not main())

#!/usr/bin/env python3
"""Times the examples' oracles under widelp, and in the plain loop around hot-started HiGHS.

It needs the Python package and highspy. The exit status is 0 only if the optima agree.
"""

import argparse
import runpy
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse  # type: ignore[import-untyped]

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


def race(name: str, model: Any, *loop: Any) -> bool:
    started = time.perf_counter()
    result = model.solve()
    between = time.perf_counter()
    theirs = plain_loop(*loop)
    ours, plain = between - started, time.perf_counter() - between
    print(
        f"{name}: widelp {result.status} in {result.iterations} rounds and {ours:.2f} s, "
        f"the plain loop {plain:.2f} s; ratio {ours / plain:.2f}",
        flush=True,
    )
    return bool(result.status == "optimal" and np.isclose(result.objective, theirs, rtol=1e-6))


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", type=int, default=400, help="of pieces to cut")
    parser.add_argument("--side", type=int, default=30, help="of the grid")
    parser.add_argument("--commodities", type=int, default=4000)
    args = parser.parse_args()
    orders = runpy.run_path(str(EXAMPLES / "cutting_stock.py"))["Orders"](args.kinds)
    network = runpy.run_path(str(EXAMPLES / "multicommodity_flow.py"))["Network"](
        args.side, args.commodities
    )
    unlimited = np.full(args.kinds, np.inf)
    cuts = race("cutting stock", orders, orders.amounts, unlimited, orders.best_patterns)
    return (
        race("flow", network, network.row_lower, network.row_upper, network.shortest_paths) and cuts
    )


if __name__ == "__main__":
    raise SystemExit(not main())

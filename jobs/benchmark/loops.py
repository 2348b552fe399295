"""Loops of edits and re-solves, in a kept Problem of widelp and in hot-started HiGHS.

    python3 -m benchmark.loops LOOP COLUMNS SEED RANKS SECONDS

It prints a row of the table as JSON. widelp's answers choose the edits, and HiGHS is given the same
ones. It is a program of its own, since a process that has started MPI should start no mpirun.
"""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from support.comparison import relative_error

from .lp import Lp, add_columns, in_highs
from .standings import AGREEMENT, Figure, marked
from .textbook import diet

ROUNDS = 30
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4  # HiGHS's strategies.


class Edit(NamedTuple):
    ours: Callable[[Any], object]
    theirs: Callable[[Any], object]


# The first model, and what gives the next edit from widelp's last result.
Loop = tuple[Lp, Callable[[Any], Edit]]


def new_columns(lp: Lp) -> Loop:
    """From half of the columns; each round adds the 10 others of least reduced cost."""
    half = (lp.cost.size + lp.row_lower.size) // 2
    waiting = np.arange(lp.cost.size) >= half

    def edit(result: Any) -> Edit:
        new = np.where(waiting, lp.cost - result.row_duals @ lp.matrix, math.inf).argsort()[:10]
        waiting[new] = False
        columns = lp.cost[new], lp.matrix[:, new], lp.lower[new], lp.upper[new]
        return Edit(lambda p: p.add_columns(*columns), lambda h: add_columns(h, *columns))

    vectors = {name: getattr(lp, name)[:half] for name in ("cost", "lower", "upper")}
    return replace(lp, matrix=lp.matrix[:, :half], **vectors), edit


def new_cuts(lp: Lp) -> Loop:
    """Each round cuts the answer off: a random tenth of the columns must carry 10% more."""
    random = np.random.default_rng(lp.cost.size)

    def edit(result: Any) -> Edit:
        row = (random.random(lp.cost.size) < 0.1).astype(float)
        side, places = 1.1 * row @ result.x + 0.1, np.flatnonzero(row)
        return Edit(
            lambda p: p.add_rows(row[None], side, math.inf),
            lambda h: h.addRow(side, math.inf, places.size, places, row[places]),
        )

    return lp, edit


def cost_sweep(lp: Lp) -> Loop:
    """Each round makes the first nutrient's carriers 2% dearer."""
    places, costs = lp.matrix.tocsr()[[0]].indices, lp.cost.copy()

    def edit(_result: Any) -> Edit:
        costs[places] *= 1.02
        new = costs[places]
        return Edit(
            lambda p: p.change_costs(places, new),
            lambda h: h.changeColsCost(places.size, places, new),
        )

    return lp, edit


def side_sweep(lp: Lp) -> Loop:
    """Each round needs 5% more of the first nutrient."""
    sides: Iterator[float] = iter(lp.row_lower[0] * 1.05 ** np.arange(1, ROUNDS + 1))

    def edit(_result: Any) -> Edit:
        change = 0, next(sides), math.inf
        return Edit(lambda p: p.change_row_bounds(*change), lambda h: h.changeRowBounds(*change))

    return lp, edit


# With the simplex method whose last basis stays feasible.
LOOPS = {
    "new columns": (new_columns, PRIMAL_SIMPLEX),
    "new cuts": (new_cuts, DUAL_SIMPLEX),
    "a sweep of a cost": (cost_sweep, PRIMAL_SIMPLEX),
    "a sweep of a side": (side_sweep, DUAL_SIMPLEX),
}


class Step(NamedTuple):
    """The first has no edit."""

    edit: Edit | None
    objective: float
    seconds: float
    beyond_solve: float


def run_widelp(loop: Loop, ranks: int, limit: float) -> list[Step]:
    lp, next_edit = loop
    steps: list[Step] = []
    with import_module("widelp").Problem(lp.row_lower, lp.row_upper, ranks=ranks) as problem:
        problem.add_columns(lp.cost, lp.matrix, lp.lower, lp.upper)
        result = None
        for _ in range(ROUNDS + 1):
            edit = next_edit(result) if result else None
            start = time.perf_counter()
            if edit:
                edit.ours(problem)
            result = problem.solve(time_limit=limit)
            seconds = time.perf_counter() - start
            if result.status != "optimal":
                sys.exit(f"error: widelp ended with {result.status}")
            steps.append(Step(edit, result.objective, seconds, seconds - result.seconds))
    return steps


def run_highs(lp: Lp, steps: list[Step], strategy: int, limit: float) -> list[Figure]:
    """The seconds of each step. The last is a bound if a limit stopped it.

    The first solve has `limit`, and so have all the others together.
    """
    highs, times = in_highs(lp), list[Figure]()
    highs.setOptionValue("time_limit", limit)
    for step in steps:
        start = time.perf_counter()
        if step.edit:
            highs.setOptionValue("time_limit", limit + times[0].value)  # Its clock runs on.
            highs.setOptionValue("simplex_strategy", strategy)
            step.edit.theirs(highs)
        highs.run()
        status = highs.getModelStatus().name
        times.append(Figure(time.perf_counter() - start, status == "kTimeLimit"))
        if status == "kTimeLimit":
            break
        error = relative_error(highs.getObjectiveValue(), step.objective)
        if status != "kOptimal" or not error <= AGREEMENT:
            sys.exit(f"error: HiGHS ended with {status}, and the optima differ by {error:.1e}")
    return times


def compare(name: str, columns: int, seed: int, ranks: int, limit: float) -> dict[str, object]:
    make, strategy = LOOPS[name]
    loop = make(diet(columns, np.random.default_rng(seed)))
    steps = run_widelp(loop, ranks, limit)
    first, *later = run_highs(loop[0], steps, strategy, limit)
    ours = sum(step.seconds for step in steps[1:])
    theirs = Figure(sum(f.value for f in later), [first, *later][-1].is_bound)
    return {
        "First solve, widelp": steps[0].seconds,
        "First solve, HiGHS": str(first),
        "Re-solves, widelp": ours,
        "Re-solves, HiGHS": str(theirs) if later else "not reached",
        "Ratio": marked(theirs._replace(value=theirs.value / ours)) if later else "",
        "ms beyond a solve": 1000 * median(step.beyond_solve for step in steps[1:]),
    }


if __name__ == "__main__":
    loop_name, *counts, seconds_allowed = sys.argv[1:]
    size, loop_seed, loop_ranks = map(int, counts)
    print(json.dumps(compare(loop_name, size, loop_seed, loop_ranks, float(seconds_allowed))))

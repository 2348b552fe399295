"""Capacities under random demand by Benders' method, with an oracle of cuts.

    python benders.py [SCENARIOS]

The columns are the plants' capacities, and then the expected fine of each group of scenarios.
"""

import sys

import numpy as np
import widelp
from numpy.typing import NDArray

PLANTS, MARKETS, GROUPS = 40, 60, 10


class Plan:
    def __init__(self, scenarios: int) -> None:
        random = np.random.default_rng(1)
        self.serves = random.random((MARKETS, PLANTS)) * (random.random((MARKETS, PLANTS)) < 0.15)
        self.demand = random.lognormal(3, 0.5, (GROUPS, scenarios // GROUPS, MARKETS))
        self.fine = random.uniform(2, 8, MARKETS) / scenarios  # For a unit short in one scenario.
        self.cost = random.uniform(3, 6, PLANTS)

    def cuts(self, x: NDArray[np.float64], is_ray: bool) -> widelp.Rows | None:
        """A group's fine is at least that of the markets that are short at x."""
        if is_ray:  # No cost is negative, so no ray is ever asked about.
            return None
        duals = (self.demand > self.serves @ x[:PLANTS]) * self.fine
        slopes = duals.sum(1) @ self.serves
        return widelp.Rows(np.c_[slopes, np.eye(GROUPS)], lower=(duals * self.demand).sum((1, 2)))

    def solve(self, verbose: bool = False) -> widelp.Result:
        problem = widelp.Problem(ranks=1)
        problem.add_columns(np.r_[self.cost, np.ones(GROUPS)])
        return problem.solve_with(widelp.RowOracle(self.cuts), verbose=verbose)


if __name__ == "__main__":
    Plan(int(sys.argv[1]) if sys.argv[1:] else 1000).solve(verbose=True)
